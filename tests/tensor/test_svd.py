import numpy as np
import pytest

from latticeviz.tensor import svd
from latticeviz.tensor.budget import Budget


@pytest.mark.parametrize("shape", [(5, 9), (40, 1), (50, 9), (61, 20), (1001, 12), (3000, 7), (200, 30)])
def test_shortened_columns_are_coordinates_in_an_orthonormal_basis(shape, monkeypatch):
    monkeypatch.setattr(svd, "MAX_ROWS", 60)
    matrix = np.random.default_rng(0).normal(size=shape)
    matrix[:, shape[1] // 2 :] *= matrix[:, :1] > 5  # columns of zeros
    matrix[:, 0] += 1
    small, lift = svd.shortened(matrix, Budget())
    basis = lift(np.eye(len(small)))
    assert len(small) == min(shape)
    assert basis.T @ basis == pytest.approx(np.eye(len(small)), abs=1e-14)
    assert lift(small) == pytest.approx(matrix, abs=1e-13)
