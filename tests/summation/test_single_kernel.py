"""One Newton kernel on the paper's five grids: the rank, and the cells against their exact averages."""

import itertools

import numpy as np
import pytest
from scenes import cubic
from scipy import special

import latticeviz as lv

NEAR = 8


def corner_integral(x, y, z):
    """∫ 1 / r over the box from the origin to (x, y, z), which are not negative."""
    r, total = np.sqrt(x * x + y * y + z * z), 0
    for a, b, c in (x, y, z), (y, z, x), (z, x, y):
        total = total + a * b * np.arcsinh(c / np.maximum(np.hypot(a, b), 1e-30)) - a * a / 2 * np.arctan2(b * c, a * r)
    return total


def exact_averages(cells):
    """Over the unit cells whose lower corners are these on each axis. Far off, the closed form loses its digits."""
    nodes, weights = special.roots_legendre(4)
    averages = 0
    for (a, u), (b, v), (c, w) in itertools.product(zip((nodes + 1) / 2, weights / 2, strict=True), repeat=3):
        x, y, z = np.ix_(cells + a, cells + b, cells + c)
        averages = averages + u * v * w / np.sqrt(x * x + y * y + z * z)
    near = corner_integral(*np.ix_(*[np.arange(NEAR + 1.0)] * 3))
    averages[:NEAR, :NEAR, :NEAR] = np.diff(np.diff(np.diff(near, axis=0), axis=1), axis=2)
    return averages


@pytest.mark.parametrize(("n", "rank"), [(4608, 34), (9216, 37), (18432, 39), (36864, 41), (73728, 43)])
@pytest.mark.parametrize("half_width", [0.5, 10])
def test_rank_and_relative_error_of_each_cell(n, rank, half_width):
    tensor = lv.solve(cubic([1, 1, 1])).canonical(lv.Grid([-half_width] * 3, [half_width] * 3, [n] * 3))
    cells = np.unique(np.r_[np.arange(NEAR), np.geomspace(NEAR, n // 2 - 1, 40).round().astype(int)])
    want = exact_averages(cells) * n / (2 * half_width)
    assert tensor.rank <= rank
    for side in n // 2 + cells, n // 2 - 1 - cells:
        assert np.abs(tensor.mapped([side] * 3).to_dense() / want - 1).max() <= 1e-6
