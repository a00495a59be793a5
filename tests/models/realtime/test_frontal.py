"""The frontal algebra against dense NumPy."""

import numpy as np
import pytest

from rt_hetero.models.realtime.laplace.frontal import Factor, Pattern


@pytest.mark.parametrize(("size", "width"), [(5, 3), (70, 9), (100, 45), (64, 2), (200, 90)])
def test_the_factor_gives_what_dense_algebra_does(size, width):
    rng = np.random.default_rng(0)
    rows = np.repeat(np.arange(3 * size), 4)
    columns = np.minimum(
        rows // 3 + rng.integers(width, size=len(rows)) * (np.arange(len(rows)) % 4 > 0), size - 1
    )
    slopes, weights, dense = (
        rng.normal(size=len(rows)),
        rng.uniform(1, 2, 3 * size),
        np.zeros((3 * size, size)),
    )
    np.add.at(dense, (rows, columns), slopes)
    precision = dense.T * weights @ dense
    covariance = np.linalg.inv(precision)

    pattern = Pattern(rows, columns, size)
    jacobian, pairs = pattern.matrices(slopes)
    factor = Factor(pattern, pairs.T @ weights, np.ones(size))
    assert factor.explained == pytest.approx(covariance.sum())
    np.testing.assert_allclose(jacobian.toarray(), dense)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(precision)[1])
    np.testing.assert_allclose(factor.solution(), covariance.sum(axis=1))
    np.testing.assert_allclose(factor.solve(np.eye(size)), covariance, atol=1e-10)
    twice_off_diagonal = factor.covariance() * (2 - np.eye(pattern.shape[1]))
    np.testing.assert_allclose(pairs @ twice_off_diagonal.ravel(), np.diag(dense @ covariance @ dense.T))
    white = np.linalg.cholesky(precision).T @ factor.random(20_000, rng)
    np.testing.assert_allclose(np.cov(white), np.eye(size), atol=0.05)
