from collections import Counter
from statistics import fmean

from hypothesis import given
from hypothesis import strategies as st

from ranvier.flow.primitives.centroid import common_centroid
from ranvier.flow.primitives.fingers import Fet, plan_rows

counts = st.lists(st.integers(1, 40), min_size=1, max_size=12)


def places(pattern, index):
    middle = (len(pattern[0]) - 1) / 2, (len(pattern) - 1) / 2
    return [(x - middle[0], y - middle[1]) for y, row in enumerate(pattern) for x, n in enumerate(row) if n == index]


@given(counts)
def test_every_capacitor_gets_its_units_and_even_ones_are_centred(counts):
    pattern = common_centroid(counts)
    for index, count in enumerate(counts):
        units = places(pattern, index)
        assert len(units) == count
        if count % 2 == 0 or sum(n % 2 for n in counts) == 1:
            assert [sum(axis) for axis in zip(*units, strict=True)] == [0, 0]


def test_dispersion_evens_out_a_curved_gradient():
    pattern = common_centroid([1, 1, *(2**bit for bit in range(1, 8))])
    spreads = [fmean(x * x + y * y for x, y in places(pattern, index)) for index in range(5, 9)]
    assert max(spreads) / min(spreads) < 1.1


@given(st.lists(st.integers(1, 9), min_size=1, max_size=5), st.integers(1, 4), st.booleans(), st.integers(0, 2))
def test_each_finger_lies_between_its_own_source_and_drain(shares, rows, shared_source, dummies):
    fets = tuple(Fet(f"d{n}", "g", "s" if shared_source else f"s{n}", k * rows) for n, k in enumerate(shares))
    for row in plan_rows(fets, rows, dummies, "b"):
        assert Counter(gate for gate in row.gates if gate is not None) == dict(enumerate(shares))
        for place, gate in enumerate(row.gates):
            if gate is not None:
                assert set(row.diffusions[place : place + 2]) == {fets[gate].s, fets[gate].d}


@given(st.integers(1, 12), st.integers(1, 4))
def test_a_pair_has_one_centroid_and_equal_drains(share, rows):
    plan = plan_rows((Fet("a", "g", "s", share * rows), Fet("b", "h", "s", share * rows)), rows, 1, "bulk")
    drains = Counter(net for row in plan for net in row.diffusions)
    assert drains["a"] == drains["b"]
    if share % 2 == 0 or rows % 2 == 0:
        sums = [sum(x for row in plan for x, gate in enumerate(row.gates) if gate == index) for index in (0, 1)]
        assert sums[0] == sums[1]
