"""The factors that reuse their pivots, against LAPACK."""

import numpy as np
import pytest

from ranvier.flow.errors import DesignError
from ranvier.flow.periodic.lu import Factoriser, Pattern


def test_matrices_of_one_pattern_are_solved_both_ways_round():
    random = np.random.default_rng(1)
    shape = (random.random((60, 60)) < 0.08) + np.eye(60, k=1) + np.eye(60, k=-59)
    pattern, known = Pattern.of(np.flatnonzero(shape), 60), random.normal(size=(60, 5))
    factorised = Factoriser(pattern)
    for _ in range(5):
        matrix = shape * random.normal(size=shape.shape)
        factors = factorised(entries := matrix[shape > 0])
        assert factors.solve(known) == pytest.approx(np.linalg.solve(matrix, known), rel=1e-6)
        assert factors.solve_transposed(known) == pytest.approx(np.linalg.solve(matrix.T, known), rel=1e-6)
        assert pattern.times(entries, known) == pytest.approx(matrix @ known)


@pytest.mark.parametrize("tiny", [0, 1e-17])
def test_a_pivot_that_vanishes_is_chosen_again(tiny):
    factorised = Factoriser(Pattern.of(np.arange(4), 2))
    first = factorised(np.array([4.0, 1, 1, 4]))
    assert factorised(np.array([5.0, 2, 1, 3])).order is first.order
    assert factorised(np.array([tiny, 1.0, 1, tiny])).solve(np.array([[1.0], [2]])).ravel() == pytest.approx([2, 1])
    with pytest.raises(DesignError, match="singular"):
        factorised(np.ones(4))
