"""The factors that reuse their pivots, against LAPACK."""

import numpy as np
import pytest
from scipy import sparse

from ranvier.flow.errors import DesignError
from ranvier.flow.periodic.lu import Factoriser, product, product_transposed


def test_matrices_of_one_pattern_are_solved_both_ways_round():
    random = np.random.default_rng(1)
    shape = sparse.csr_array((random.random((60, 60)) < 0.08) + np.eye(60, k=1) + np.eye(60, k=-59))
    pattern, known = (shape.indices, shape.indptr), random.normal(size=(60, 5))
    factorised, unsigned = Factoriser(pattern), [part.astype(np.uint32) for part in pattern]
    for _ in range(5):
        entries = random.normal(size=shape.nnz)
        matrix, factors = sparse.csr_array((entries, *pattern)).toarray(), factorised(entries)
        assert factors.solve(known) == pytest.approx(np.linalg.solve(matrix, known), rel=1e-6)
        assert factors.solve_transposed(known) == pytest.approx(np.linalg.solve(matrix.T, known), rel=1e-6)
        assert product(*unsigned, entries, known) == pytest.approx(matrix @ known)
        assert product_transposed(*unsigned, entries, known) == pytest.approx(matrix.T @ known)


@pytest.mark.parametrize("tiny", [0, 1e-17])
def test_a_pivot_that_vanishes_is_chosen_again(tiny):
    factorised = Factoriser((np.array([0, 1, 0, 1], np.int32), np.array([0, 2, 4], np.int32)))
    first = factorised(np.array([4.0, 1, 1, 4]))
    assert factorised(np.array([5.0, 2, 1, 3])).order is first.order
    assert factorised(np.array([tiny, 1.0, 1, tiny])).solve(np.array([[1.0], [2]])).ravel() == pytest.approx([2, 1])
    with pytest.raises(DesignError, match="singular"):
        factorised(np.ones(4))
