"""The canonical tensor's entries against exact cell averages."""

import itertools
import warnings

import numpy as np
import pytest
from scenes import KERNELS, cell, crystal, cubic, excess, kernel, rock_salt, scale, site
from scipy import special

import latticeviz as lv
from latticeviz.analysis.direct import list_sites


def newton_antiderivative(x, y, z):
    """F with ∂³F / ∂x ∂y ∂z = 1 / r."""
    r, total = np.sqrt(x * x + y * y + z * z), 0
    for a, b, c in (x, y, z), (y, z, x), (z, x, y):
        across = np.hypot(a, b)
        total = total + a * b * np.arcsinh(c / np.where(across > 0, across, 1))
        total = total - a * a / 2 * np.arctan(b * c / np.where(a != 0, a * r, 1))
    return total


def newton_averages(scene, edges):
    sites, total = list_sites(scene), 0
    for position, charge in zip(sites.positions, sites.charges, strict=True):
        corners = np.meshgrid(*(e - x for e, x in zip(edges, position, strict=True)), indexing="ij")
        total = total + charge * newton_antiderivative(*corners)
    for axis, each in enumerate(edges):
        total = np.diff(total, axis=axis) / (each[1] - each[0])
    return total


def edges_of(grid):
    return [np.linspace(a, b, n + 1) for a, b, n in zip(grid.lower, grid.upper, grid.shape, strict=True)]


def by_quadrature(scene, centres, widths):
    nodes, weights = special.roots_legendre(8)
    offsets = np.array(list(itertools.product(nodes, repeat=3))) * widths / 2
    values = lv.DirectSum(scene).at((centres[:, None] + offsets).reshape(-1, 3)).reshape(len(centres), -1)
    return values @ np.einsum("a,b,c->abc", weights, weights, weights).ravel() / 8


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("shift", [0, 1e-9, 1e-4, 0.125, 0.0731], ids=str)
@pytest.mark.parametrize("shape", [(20, 16, 12), (7, 9, 11), (2, 1, 3)])
def test_newton_entries_with_the_singular_cells(shape, shift, tolerance):
    scene = rock_salt([2, 1, 1], tolerance=tolerance).remove(cells=cell(1, 0, 0), basis=[3])
    grid = lv.Grid(np.full(3, -1 - shift), np.array([4, 3, 2]) - shift, shape)
    got = lv.solve(scene).canonical(grid).to_dense()
    assert excess(got, newton_averages(scene, edges_of(grid)), 1, tolerance) <= 1


def test_newton_entries_of_an_oblique_crystal():
    vectors = [[1, 0.2, 0.1], [-0.3, 1, 0], [0.2, 0.1, 1.1]]
    scene = crystal([site("A", (0, 0, 0), 1)], [3, 2, 3], vectors).insert("B", -2, [0.5, 0.5, 0.5])
    grid = lv.Grid([-1] * 3, [4] * 3, [10, 11, 12])
    got = lv.solve(scene).canonical(grid).to_dense()
    assert excess(got, newton_averages(scene, edges_of(grid)), scale(scene), 1e-6) <= 1


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("cells", [40, 37])
def test_entries_of_every_kernel(name, cells):
    scene = cubic([3, 3, 2], kernel=kernel(name), tolerance=1e-7).substitute("X", -2, cells=cell(1, 1, 1))
    grid = lv.Grid([-1] * 3, [3] * 3, [cells] * 3)
    index = np.random.default_rng(0).integers(cells, size=(80, 3))
    centres = grid.lower + (index + 0.5) * grid.spacing
    clear = np.linalg.norm(centres[:, None] - list_sites(scene).positions, axis=2).min(axis=1) > 0.35
    got = lv.solve(scene).canonical(grid).to_dense()[tuple(index[clear].T)]
    assert excess(got, by_quadrature(scene, centres[clear], grid.spacing), scale(scene), 1e-7) <= 1


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("cells", [40, 37, 401])
def test_the_cell_at_a_vacancy_is_right_or_warned_of(name, cells):
    scene = cubic([3, 3, 2], kernel=kernel(name), tolerance=1e-7).remove(cells=cell(1, 1, 1))
    grid, middle = lv.Grid([-1] * 3, [3] * 3, [cells] * 3), cells // 2
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        got = lv.solve(scene).canonical(grid).mapped([slice(middle, middle + 1)] * 3).to_dense().ravel()
    assert len(caught) == (name == "lennard-jones")
    want = by_quadrature(scene, np.full((1, 3), grid.centres(0)[middle]), grid.spacing)
    assert excess(got, want, scale(scene), caught[0].message.reached if caught else 1e-7) <= 1


def test_thirty_thousand_points_an_axis():
    scene, grid = cubic([8, 4, 1]).remove(cells=cell(2, 2, 0)), lv.Grid([-1] * 3, [9] * 3, [30_000] * 3)
    potential = lv.solve(scene)
    canonical, tucker = potential.canonical(grid), potential.tucker(grid, 1e-4)
    assert canonical.shape == tucker.shape == grid.shape
    assert tucker.error <= 1e-4
    index = np.random.default_rng(0).integers(30_000, size=(30, 3))
    got = np.prod([f[i] for f, i in zip(canonical.factors, index.T, strict=True)], axis=0) @ canonical.weights
    assert excess(got, by_quadrature(scene, grid.lower + (index + 0.5) * grid.spacing, grid.spacing), 1, 1e-6) <= 1


@pytest.mark.parametrize(
    "cut",
    [[[8, 16], [8, 16], [0, 1]], [[4, 12], [4, 12], [0, 1]], [[1, 16, 4], [1, 16, 4], [0, 1]]],
    ids=["L", "O", "two-level"],
)
def test_shapes_of_two_blocks_have_twice_the_rank(cut):
    whole, grid = cubic([16, 16, 1]), lv.Grid([-2] * 3, [18, 18, 2], [80, 80, 16])
    scene = whole.remove(cells=cut)
    tensor = lv.solve(scene).canonical(grid)
    assert tensor.rank == 2 * lv.solve(whole).canonical(grid).rank
    layer = [*edges_of(grid)[:2], np.array([0, 0.25])]
    assert excess(tensor.to_dense()[:, :, 8:9], newton_averages(scene, layer), 1, 1e-6) <= 1
