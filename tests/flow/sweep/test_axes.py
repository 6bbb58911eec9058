import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.sweep.axes import read_axes


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("tt, ss,ff,ss", "tt ss ff"),
        ("0.1:0.4:0.1", "0.1 0.2 0.3 0.4"),
        ("1um,2um:7um:2um", "1um 2um 4um 6um"),
        ("500fF:1.5pF:0.5p", "500fF 1000fF 1500fF"),
        ("1k:1Meg:log4", "1k 10k 100k 1000k"),
        ("0:1V:500mV", "0V 0.5V 1V"),
        ("40:-40:40", "40 0 -40"),
        ("-40:40:lin3", "-40 0 40"),
        ("1pF:10pF:log4", "1pF 2.15pF 4.64pF 10pF"),
        ("1.8V:1.801V:lin4", "1.8V 1.800333V 1.800667V 1.801V"),
        ("1e-12:3e-12:1e-12", "1e-12 2e-12 3e-12"),
        ("0%:1%:5000ppm", "0% 0.5% 1%"),
        ("[0,85],{a:1,b:[2,3]},'x,y'", "[0,85] {a:1,b:[2,3]} 'x,y'"),
        ("2nd.py:gain,../a.spice", "2nd.py:gain ../a.spice"),
    ],
)
def test_values(written, values):
    assert read_axes([f"key={written}"])[0].values == tuple(values.split())


@pytest.mark.parametrize(
    ("over", "said"),
    [
        ([], "nothing to sweep"),
        (["a"], "needs a key and its values"),
        (["a=1,,2"], "empty value"),
        (["a=1:5"], "is not a range"),
        (["a=1um..5um"], "is not a range"),
        (["a=1:0.5:5"], "longer than its range"),  # Matlab's order
        (["a=1:5:0"], "step that is 0"),
        (["a=1um:5pF:1um"], "in one unit"),
        (["a=1V:2A:1V"], "in one unit"),
        (["a=1um:5um:1"], "in one unit"),
        (["a=0:1:log5"], "one side of 0"),
        (["a=1:2:lin1"], "two values or more"),
        (["a=1:1:lin5"], "ends where it starts"),
        (["a=0:1e99:1e-99"], "limit of 10,000"),
        (["a=1:200:1", "b=1:200:1"], "40,000 points"),
        (["a.b=1", "a={b: 2}"], "changes the same key"),
        (["params.w=1,2"], "would be replaced by --over"),
        (["name=a,b"], "cannot be swept"),
    ],
)
def test_refusals(over, said):
    with pytest.raises(InputError, match=said):
        read_axes(over, ["params.w=3"])
