"""The Tucker route and range separation against the full canonical tensor."""

import numpy as np
import pytest
from scenes import caesium_chloride, cell, cubic, kernel, random_scene, rock_salt

import latticeviz as lv
from latticeviz.analysis.direct import list_sites
from latticeviz.summation import routes
from latticeviz.summation.potential import solver_of
from latticeviz.tensor.budget import Budget, Cancelled
from latticeviz.tensor.conversion import to_canonical
from latticeviz.tensor.rhosvd import reduce, truncate

IN_STEP, OFF_STEP = lv.Grid([-2, -2, -2], [9, 8, 4], [44, 40, 24]), lv.Grid([-2.1, -1, 0.3], [9, 8, 4], [47, 31, 23])
DEFECTIVE = rock_salt([4, 3, 1]).remove(cells=cell(1, 1, 0), basis=[0]).insert("I", 2, [0.4, 0.5, 0.6])
SCENES = [cubic([8, 4, 1]), DEFECTIVE, caesium_chloride([6, 6, 2], kernel=kernel("yukawa"))]


def distance(array, dense):
    return np.linalg.norm(array - dense) / np.linalg.norm(dense)


def check_routes(potential, grid, tolerance):
    dense = potential.canonical(grid).to_dense()
    blocks, tucker = potential.assembled_tucker(grid, tolerance), potential.tucker(grid, tolerance, route="tucker")
    assert distance(sum(block.to_dense() for block in blocks), dense) <= tolerance
    error = distance(tucker.to_dense(), dense)
    assert error <= min(tolerance, tucker.bound + 1e-14)
    assert tucker.error == pytest.approx(error, abs=0.04 * tolerance)
    cut = truncate(tucker, 3)
    assert distance(cut.to_dense(), dense) <= cut.bound + 1e-14
    separated = potential.range_separated(grid, tolerance)
    allowed = (separated.error + 0.02 * tolerance) * np.linalg.norm(separated.long.core)
    assert separated.error <= tolerance
    assert np.linalg.norm(separated.to_dense() - dense) <= allowed + 1e-14 * np.linalg.norm(dense)
    assert all(each.grid == grid for each in (*blocks, tucker, cut, separated, separated.long))


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize(("grid", "tolerance"), [(IN_STEP, 1e-2), (IN_STEP, 1e-11), (OFF_STEP, 1e-6)])
def test_routes_keep_the_tolerance(scene, grid, tolerance):
    check_routes(lv.solve(scene), grid, tolerance)


@pytest.mark.filterwarnings("ignore::latticeviz.AccuracyWarning")
@pytest.mark.parametrize("seed", range(8))
def test_routes_on_random_scenes(seed):
    scene, rng = random_scene(seed).replace(tolerance=1e-3), np.random.default_rng(seed)
    sites, size = list_sites(scene.replace(edits=[])).positions, np.abs(scene.crystal.cell).max()
    grid = lv.Grid(sites.min(axis=0) - size, sites.max(axis=0) + size * rng.random(3), rng.integers(1, 30, 3))
    check_routes(lv.solve(scene), grid, 10.0 ** -rng.integers(2, 8))


def test_a_window_on_a_giant_crystal():
    check_routes(lv.solve(rock_salt([10**6] * 3, tolerance=1e-4)), lv.Grid([-2] * 3, [3] * 3, [20] * 3), 1e-5)


def test_blocks_share_a_reference_of_lower_rank_than_the_canonical_one():
    potential = lv.solve(cubic([8, 4, 1]).remove(cells=[[2, 4], [1, 3], [0, 1]]))
    crystal, hole = potential.assembled_tucker(IN_STEP, 1e-6)
    assert hole.core == pytest.approx(-crystal.core)
    assert max(crystal.ranks) < potential.canonical(IN_STEP).rank / 2
    assert distance(crystal.to_dense(), lv.solve(cubic([8, 4, 1])).canonical(IN_STEP).to_dense()) < 1e-5
    assert reduce([crystal, hole], 1e-3).grid == IN_STEP


@pytest.mark.parametrize("route", routes.ROUTES)
@pytest.mark.parametrize("rank", [4, 22])
def test_given_ranks(route, rank):
    potential = lv.solve(DEFECTIVE)
    tucker = potential.tucker(IN_STEP, ranks=(rank, rank, 12), route=route, sweeps=2)
    error = distance(tucker.to_dense(), potential.canonical(IN_STEP).to_dense())
    assert (tucker.ranks, len(tucker.sweep_errors), tucker.grid) == ((rank, rank, 12), 3, IN_STEP)
    assert tucker.error == pytest.approx(error, rel=0.03)
    assert error <= tucker.bound


def test_canonical_to_tucker_to_canonical_lowers_the_rank():
    potential = lv.solve(DEFECTIVE)
    before, after = potential.canonical(IN_STEP), to_canonical(potential.tucker(IN_STEP, 1e-2), 1e-2)
    assert after.rank < before.rank
    assert after.grid == before.grid == IN_STEP
    assert distance(after.to_dense(), before.to_dense()) <= 2e-2


def test_range_separation_of_scattered_vacancies_on_a_fine_grid():
    scene, rng = rock_salt([6, 6, 6]), np.random.default_rng(0)
    for *where, basis in rng.integers([6, 6, 6, 8], size=(30, 4)).tolist():
        scene = scene.remove(cells=cell(*where), basis=[basis])
    potential, grid = lv.solve(scene), lv.Grid([-2] * 3, [14] * 3, [1024, 1000, 64])
    canonical, separated = potential.canonical(grid), potential.range_separated(grid, 1e-10)
    assert separated.shape == grid.shape
    assert separated.nbytes < canonical.nbytes / 2
    for picks in [rng.integers(1024, size=40), slice(None, None, -7), None], [np.array([-1]), None, slice(9, 10)]:
        assert separated.mapped(picks).to_dense() == pytest.approx(canonical.mapped(picks).to_dense(), abs=1e-7)
    with pytest.raises(lv.InputError, match=r"maps: found .* indices within"):
        separated.mapped([np.array([1024]), None, None])


def test_a_grid_that_nothing_reaches():
    potential = lv.solve(cubic([2, 2, 2], kernel=kernel("yukawa")))
    grid = lv.Grid([1e4] * 3, [1e4 + 1] * 3, [4, 5, 6])
    tensors = potential.tucker(grid, ranks=2, route="tucker"), potential.range_separated(grid, 1e-6)
    for tensor in *tensors, *potential.assembled_tucker(grid, 1e-6):
        assert tensor.to_dense() == pytest.approx(np.zeros(grid.shape), abs=1e-9)


@pytest.mark.parametrize(
    "work",
    [
        lambda solver, budget: routes.reduce_potential(solver, IN_STEP, budget, "tucker", 1e-6),
        lambda solver, budget: routes.assembled_tucker(solver, IN_STEP, 1e-6, budget),
        lambda solver, budget: routes.range_separated(solver, IN_STEP, 1e-6, budget),
    ],
)
def test_the_budget_is_kept(work):
    solver, cancelled = solver_of(lv.solve(DEFECTIVE)), Budget()
    cancelled.cancel.set()
    with pytest.raises(lv.InputError, match=r"would take an estimated .* MB"):
        work(solver, Budget(memory=1e4))
    with pytest.raises(Cancelled, match=r"^$"):
        work(solver, cancelled)


def test_bad_input():
    potential = lv.solve(DEFECTIVE)
    with pytest.raises(lv.InputError, match="route: found 'qtt'; use 'canonical' or 'tucker'"):
        potential.tucker(IN_STEP, 1e-3, route="qtt")
    for method in potential.tucker, potential.assembled_tucker, potential.range_separated:
        with pytest.raises(lv.InputError, match="grid: found 64"):
            method(64, 1e-3)
        with pytest.raises(lv.InputError, match="tolerance: found 0"):
            method(IN_STEP, 0)
