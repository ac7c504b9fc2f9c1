"""Lattice sums whose values are known, for unit charges at a nearest-neighbour distance of 1 unless stated."""

import math

import numpy as np
import pytest
from scenes import caesium_chloride, crystal, rock_salt, site

import latticeviz as lv

# OEIS A085469 for the cube.
CHAIN, SQUARE, CUBE = 2 * math.log(2), 1.615542626712825, 1.747564594633182
FCC = np.array([[0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]])
# Hexagonal lattices in their rectangular cell: two kinds of layer, and the cell of ideal close packing.
LAYER_A, LAYER_B = np.array([[0, 0, 0], [0.5, 0.5, 0]]), np.array([[0, 1 / 3, 0], [0.5, 5 / 6, 0]])
HCP, HCP_CELL = np.vstack([LAYER_A, np.add(LAYER_B, [0, 0, 0.5])]), np.diag(np.sqrt([1, 3, 8 / 3]))


def sites(places, charge):
    return [site("A", at, charge) for at in places]


def middle(scene, basis=(0,)):
    """Potentials at basis sites of the middle cell."""
    cell = np.array(scene.crystal.shape) // 2
    return lv.solve(scene).at_sites((cell + scene.crystal.fractions[list(basis)]) @ scene.crystal.cell)


def bulk(basis, cell=None):
    return crystal(basis, [100] * 3, cell, "bulk", tolerance=1e-10)


def test_rock_salt():
    assert -middle(rock_salt([100] * 3, surface="bulk", tolerance=1e-11)) == pytest.approx([CUBE], rel=1e-11)


def test_caesium_chloride():
    scene = caesium_chloride([100] * 3, surface="bulk", tolerance=1e-10)
    assert -middle(scene) * math.sqrt(3) / 2 == pytest.approx([1.762674773070988], rel=1e-10)  # OEIS A181152


def test_zincblende():
    scene = bulk(sites(FCC, 1) + sites(FCC + 0.25, -1))
    assert -middle(scene) * math.sqrt(3) / 4 == pytest.approx([1.638055053389], rel=1e-10)


def test_ideal_wurtzite():
    scene = bulk(sites(HCP, 1) + sites(np.add(HCP, [0, 0, 3 / 8]), -1), HCP_CELL)
    assert -middle(scene) * math.sqrt(3 / 8) == pytest.approx([1.64132162737], rel=1e-10)


def test_square_and_chain():
    square = sites([[0, 0, 0], [0.5, 0.5, 0]], 1) + sites([[0.5, 0, 0], [0, 0.5, 0]], -1)
    scene = crystal(square, [10**5, 10**5, 1], 2 * np.eye(3), tolerance=1e-11)
    assert -middle(scene) == pytest.approx([SQUARE], rel=1e-10)
    scene = crystal(square[::2], [10**6, 1, 1], 2 * np.eye(3), tolerance=1e-11)
    assert -middle(scene) == pytest.approx([CHAIN], rel=1e-10)


def test_honeycomb():
    def sheet(count):
        # The mean over a cation's three possible partners, whose polar edges cancel.
        partners = np.array([[0, 1 / 3, 0], [0.5, -1 / 6, 0], [-0.5, -1 / 6, 0]])
        bases = [sites(LAYER_A, 1) + sites(LAYER_A + partner, -1) for partner in partners]
        cell = np.diag([math.sqrt(3), 3, 1])
        return -np.mean([middle(crystal(basis, [count, count, 1], cell, tolerance=1e-9)) for basis in bases])

    # What the edges leave falls as 1/count.
    assert 2 * sheet(200_000) - sheet(100_000) == pytest.approx(1.542219721706505, rel=1e-9)  # OEIS A246966


def test_rock_salt_face_edge_and_corner():
    side = 2 * 10**8
    potential = lv.solve(rock_salt([side // 2] * 3, tolerance=1e-10))
    face, edge, corner = -potential.at_sites([[side // 2, side // 2, 0], [side // 2, 0, 0], [0, 0, 0]])
    assert face == pytest.approx((CUBE + SQUARE) / 2, rel=1e-8)
    assert edge == pytest.approx((CUBE + 2 * SQUARE + CHAIN) / 4, rel=1e-8)
    assert corner == pytest.approx((CUBE + 3 * SQUARE + 3 * CHAIN) / 8, rel=1e-8)


def test_the_corner_converges_as_one_over_the_side():
    def excess(side):
        corner = -lv.solve(rock_salt([side // 2] * 3, tolerance=1e-10)).at_sites([[0, 0, 0]])[0]
        return side * (corner - (CUBE + 3 * SQUARE + 3 * CHAIN) / 8)

    assert excess(10) == pytest.approx(0.19, abs=0.005)
    assert excess(1000) == pytest.approx(excess(10_000), rel=1e-3)


def test_a_cube_of_a_thousand_ions():
    potential = lv.solve(rock_salt([5] * 3, tolerance=1e-12))
    got = [*-potential.at_sites([[0, 0, 0], [4, 4, 4]]), -2 * potential.energy() / 1000]
    assert got == pytest.approx([1.363204195173, 1.747500502341, 1.705475825768], rel=2e-12)


def test_fluorite():
    scene = bulk(sites(FCC, 2) + sites(FCC + 0.25, -1) + sites((FCC + 0.75) % 1, -1))
    assert middle(scene, (0, 4)) == pytest.approx([-7.565852208172, 4.070723018905], rel=1e-10)


def test_perovskite():
    scene = bulk(sites([[0.5] * 3], 2) + sites([[0] * 3], 4) + sites(np.eye(3) / 2, -2))
    assert middle(scene, (0, 1, 2)) == pytest.approx([-5.387209649807, -12.377468028340, 6.455908802291], rel=1e-10)


@pytest.mark.parametrize(
    ("places", "cell", "sixth", "twelfth"),
    [
        pytest.param([[0] * 3], np.eye(3), 8.401923974828, 6.202149045048, id="sc"),
        pytest.param([[0] * 3, [0.5] * 3], np.eye(3) * 2 / math.sqrt(3), 12.253667867292, 9.114183268075, id="bcc"),
        pytest.param(FCC, np.eye(3) * math.sqrt(2), 14.453921043744, 12.131880196545, id="fcc"),
        pytest.param(HCP, HCP_CELL, 14.454897277842, 12.132293769099, id="hcp"),
    ],
)
def test_inverse_power_sums(places, cell, sixth, twelfth):
    def summed(**kernel):
        return middle(crystal(sites(places, 1), [10**5] * 3, cell, kernel=kernel, tolerance=1e-11))[0]

    got = summed(name="buckingham", a=0, rho=1, c=-1)
    assert got == pytest.approx(sixth, rel=1e-10)
    assert got + summed(name="lennard-jones", epsilon=0.25, sigma=1) == pytest.approx(twelfth, rel=1e-10)
