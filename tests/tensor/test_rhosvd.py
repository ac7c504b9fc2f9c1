"""The Tucker reduction against the full array."""

import numpy as np
import pytest
from scenes import caesium_chloride, cell, cubic, kernel, rock_salt

import latticeviz as lv
from latticeviz.tensor.budget import Budget, Cancelled
from latticeviz.tensor.canonical import Canonical
from latticeviz.tensor.rhosvd import reduce_canonical

GRID = lv.Grid([-2, -2, -2], [9, 8, 4], [66, 50, 30])
SCENES = [
    cubic([8, 4, 1]),
    rock_salt([4, 3, 1]).remove(cells=cell(1, 1, 0), basis=[0]).insert("I", 2, [0.4, 0.5, 0.6]),
    caesium_chloride([6, 6, 2], kernel=kernel("yukawa")),
]


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-6, 1e-11])
def test_error_is_true_and_the_bound_bounds_it(scene, tolerance):
    potential = lv.solve(scene)
    dense, tucker = potential.canonical(GRID).to_dense(), potential.tucker(GRID, tolerance)
    error = np.linalg.norm(tucker.to_dense() - dense) / np.linalg.norm(dense)
    assert error <= tolerance
    assert tucker.error == pytest.approx(error, abs=0.02 * tolerance)
    assert error <= tucker.bound + 1e-14
    for mode, factor in enumerate(tucker.factors):
        assert factor.T @ factor == pytest.approx(np.eye(tucker.ranks[mode]), abs=1e-12)
        values = np.linalg.svd(np.moveaxis(dense, mode, 0).reshape(dense.shape[mode], -1), compute_uv=False)
        rank, allowed = tucker.ranks[mode], tolerance * np.linalg.norm(dense)
        assert tucker.singular_values[mode][:rank] == pytest.approx(values[:rank], abs=0.02 * allowed)
        # No more than a plain HOSVD would keep at a third of the tolerance.
        assert rank <= (np.sqrt(np.cumsum(values[::-1] ** 2)) > allowed / 3).sum()


def test_canonical_to_dense_and_exact_ranks():
    rng = np.random.default_rng(0)
    tensor = Canonical(rng.normal(size=4), [rng.normal(size=(n, 4)) for n in (9, 3, 7)])
    dense = np.einsum("r,ar,br,cr->abc", tensor.weights, *tensor.factors)
    assert tensor.to_dense() == pytest.approx(dense, abs=1e-13)
    assert reduce_canonical(tensor, 1e-12, Budget()).ranks == (4, 3, 4)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_the_size_of_the_entries_does_not_matter(size):
    tensor = lv.solve(SCENES[0]).canonical(GRID)
    plain, scaled = (reduce_canonical(Canonical(tensor.weights * s, tensor.factors), 1e-4, Budget()) for s in (1, size))
    assert scaled.ranks == plain.ranks
    assert scaled.to_dense() / size == pytest.approx(plain.to_dense(), rel=1e-9)


def test_over_budget_is_refused_with_advice():
    with pytest.raises(lv.InputError, match=r"would take an estimated .* MB .* use a coarser"):
        reduce_canonical(lv.solve(SCENES[1]).canonical(GRID), 1e-6, Budget(memory=1e4))


def test_cancelled_work_stops():
    budget = Budget()
    budget.cancel.set()
    with pytest.raises(Cancelled, match=r"^$"):
        reduce_canonical(lv.solve(SCENES[0]).canonical(GRID), 1e-6, budget)
