"""Crystals too large to list, against published lattice sums."""

import math
import warnings

import numpy as np
import pytest
from scenes import caesium_chloride, cell, crystal, cubic, kernel, rock_salt, site

import latticeviz as lv

CHAIN, SQUARE, CUBE = 2 * math.log(2), 1.615542626712825, 1.747564594633182
CELLS = 50_000_000
GIANT = rock_salt([CELLS] * 3, tolerance=1e-10)


@pytest.mark.parametrize(
    ("point", "constant"),
    [
        ([CELLS, CELLS, CELLS], CUBE),
        ([CELLS, CELLS, 0], (CUBE + SQUARE) / 2),
        ([CELLS, 0, 0], (CUBE + 2 * SQUARE + CHAIN) / 4),
    ],
    ids=["centre", "face", "edge"],
)
def test_madelung_constants(point, constant):
    assert lv.solve(GIANT).at_sites([point]) == pytest.approx([-constant], rel=1e-10)


def test_energy_per_ion():
    # The six faces each hold a share 1 / (2 · CELLS) of the ions.
    want = -(CUBE + 6 * (SQUARE - CUBE) / 2 / (2 * CELLS)) / 2
    assert GIANT.site_count == 10**24
    assert lv.solve(GIANT).energy() / 1e24 == pytest.approx(want, rel=2e-10)


def test_one_vacancy_among_all_those_ions():
    scene = GIANT.remove(cells=cell(*[CELLS // 2] * 3), basis=[0])
    assert (scene.site_count, scene.net_charge) == (10**24 - 1, -1)
    values = lv.solve(scene).at_sites([[CELLS] * 3, [CELLS + 1, CELLS, CELLS]])
    assert values == pytest.approx([-CUBE, CUBE - 1], abs=2e-10)


def test_lennard_jones_lattice_sums():
    scene = cubic([10**6] * 3, kernel={"name": "lennard-jones", "epsilon": 0.25, "sigma": 1}, tolerance=1e-10)
    assert lv.solve(scene).at_sites([[500_000] * 3]) == pytest.approx([6.202149045048 - 8.401923974828], rel=1e-10)


def test_bulk_surface_gives_the_bulk_constant():
    potential = lv.solve(caesium_chloride([32] * 3, surface="bulk", tolerance=1e-9))
    assert potential.at_sites([[16] * 3]) * math.sqrt(3) / 2 == pytest.approx([-1.762674773070988], rel=1e-8)


def test_cancelling_blocks_warn():
    potential = lv.solve(caesium_chloride([10**8] * 3, tolerance=1e-12))
    for sample in lambda: potential.at([[5e7] * 3]), lambda: potential.on_axes(5e7, 5e7, 5e7 + 0.2), potential.energy:
        with pytest.warns(lv.AccuracyWarning, match="float64 reaches an estimated") as caught:
            sample()
        assert caught[0].message.reached > 1e-12


@pytest.mark.parametrize("cells", [100, 10**4, 10**6, 10**8])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9, 1e-12])
def test_a_missed_promise_is_never_silent(cells, tolerance):
    # Inversion through the middle swaps the two sub-lattices, so V(middle + u) = −V(middle − u) exactly.
    middle, ways = (cells - 0.5) / 2, np.random.default_rng(0).integers(-64, 64, (20, 3)) / 32 + 1 / 64
    potential = lv.solve(caesium_chloride([cells] * 3, tolerance=tolerance))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        one, other = potential.at(middle + ways), potential.at(middle - ways)
    claimed = max([tolerance, *(each.message.reached for each in caught)])
    assert (np.abs(one + other) <= 2 * claimed * np.maximum(np.abs(one), 2 / math.sqrt(3))).all()


@pytest.mark.parametrize(
    "scene",
    [
        rock_salt([64] * 3, tolerance=1e-10),
        caesium_chloride([100] * 3),
        cubic([10**8] * 3, tolerance=1e-10),
        crystal([site("A", (0, 0, 0), 1)], [16, 16, 1], kernel=kernel("lennard-jones")).remove(cells=cell(3, 3, 0)),
    ],
)
def test_ordinary_scenes_do_not_warn(scene):
    potential, x = lv.solve(scene), np.linspace(-1, 20, 43)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        potential.at_sites([[3, 3, 0]]), potential.on_axes(x, x, [0.0]), potential.energy()
    assert caught == []
