import numpy as np
import pytest
from scenes import caesium_chloride

import latticeviz as lv
from latticeviz.tensor.budget import Budget, Cancelled


@pytest.mark.parametrize("seed", range(24))
def test_the_error_is_the_true_one_and_within_the_tolerance(seed):
    rng = np.random.default_rng(seed)
    shape, tolerance = rng.choice([1, 2, 3, 17, 64, 100, 129], 3), 10 ** rng.uniform(-11, -0.5)
    grid, potential = lv.Grid((-2, -2, -2), (5, 5, 5), shape), lv.solve(caesium_chloride([3, 2, 2]))
    tensor = potential.tucker(grid, 1e-7) if seed % 2 else potential.canonical(grid)
    trains = lv.qtt(tensor, tolerance)
    rebuilt, dense = trains.to_tensor(), tensor.to_dense()
    assert (isinstance(tensor, type(rebuilt)), rebuilt.grid) == (True, grid)
    true = np.linalg.norm(rebuilt.to_dense() - dense) / np.linalg.norm(dense)
    assert trains.error == pytest.approx(true, rel=1e-6, abs=1e-13)
    assert trains.error <= tolerance


def test_known_ranks_and_storage():
    x = np.linspace(0, 1, 1024)[:, None]
    trains = lv.qtt(lv.Canonical([2.0], [np.exp(x), np.sin(9 * x), np.cos(5 * x)]), 1e-10)
    assert (trains.max_rank, trains.mean_rank) == (2, pytest.approx(5 / 3))
    assert trains.nbytes == 8 * (1 + 10 * 2 + 2 * (4 + 8 * 8 + 4))


def test_zero_and_incompressible_vectors():
    vectors = np.random.default_rng(0).normal(size=(3, 50, 4)) * [1, 0, 1, 1]
    tensor = lv.Canonical([1, 1, 0, 1], vectors)
    assert np.allclose(lv.qtt(tensor, 1e-14).to_tensor().to_dense(), tensor.to_dense(), rtol=0, atol=1e-12)
    assert lv.qtt(0 * tensor, 1e-6).error == 0


def test_refusals():
    tensor = lv.Canonical([1.0], np.ones((3, 1000, 1)))
    with pytest.raises(lv.InputError, match="QTT tolerance: found 2"):
        lv.qtt(tensor, 2)
    with pytest.raises(lv.InputError, match="tensor: found 'a'"):
        lv.qtt("a", 1e-3)
    with pytest.raises(lv.InputError, match="the QTT of the vectors would take"):
        lv.qtt(tensor, 1e-3, Budget(memory=1e3))
    (budget := Budget()).cancel.set()
    with pytest.raises(Cancelled, match=r"^$"):
        lv.qtt(tensor, 1e-3, budget)
