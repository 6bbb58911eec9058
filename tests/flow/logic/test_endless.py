import pytest
from logic_helpers import written

from ranvier.flow.digital import Logic
from ranvier.flow.errors import InputError
from ranvier.flow.logic import yosys


def test_a_loop_that_never_ends_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(yosys, "MAX_READING", 0.2)
    loop = "genvar i; generate for (i = 0; i >= 0; i = i) begin : b wire w; end endgenerate"
    with pytest.raises(InputError, match="Look for a loop that never ends"):
        Logic([written(tmp_path, f"module m (input a, output y);\n{loop}\nassign y = a;\nendmodule\n")], "m", {})


@pytest.mark.parametrize(("operator", "said"), [("*", "a product"), ("%", "a quotient")])
def test_wide_arithmetic_is_refused_before_it_is_built(tech, tmp_path, operator, said):
    text = f"module m (input [199:0] a, b, output [199:0] y);\nassign y = a {operator} b;\nendmodule\n"
    with pytest.raises(InputError, match=f"'m' has {said} of two signals"):
        Logic([written(tmp_path, text)], "m", {}).mapped(tech)
