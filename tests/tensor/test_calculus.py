import itertools
import operator

import numpy as np
import pytest
from scenes import rock_salt

import latticeviz as lv
from latticeviz.tensor.budget import Budget

FORMATS = ["canonical", "shared", "tucker"]
GRID = lv.Grid((0, 0, 0), (1, 2, 3), (4, 5, 6))


def random_tensor(kind, grid, rng):
    ranks = [rng.integers(1, 6)] * 3 if kind == "canonical" else rng.integers(1, 6, 3)
    vectors = [rng.normal(size=each) * 10 ** rng.uniform(-3, 3) for each in zip(grid.shape, ranks, strict=True)]
    if kind == "tucker":
        return lv.Tucker(rng.normal(size=ranks), vectors, grid=grid)
    if kind == "shared":
        return lv.Canonical(rng.normal(size=9), vectors, [rng.integers(r, size=9) for r in ranks], grid=grid)
    return lv.Canonical(rng.normal(size=ranks[0]), vectors, grid=grid)


def assert_same(tensor, dense, grid):
    assert tensor.grid == grid
    assert np.linalg.norm(tensor.to_dense() - dense) <= 1e-13 * np.linalg.norm(dense)
    assert tensor.norm() == pytest.approx(np.linalg.norm(dense), rel=1e-12, abs=0)


@pytest.mark.parametrize("kinds", list(itertools.product(FORMATS, repeat=2)))
def test_algebra_matches_dense_arrays(kinds):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        grid = lv.Grid((0, 0, 0), (1, 2, 3), rng.integers(1, 30, 3))
        a, b = (random_tensor(kind, grid, rng) for kind in kinds)
        x, y, b.grid = a.to_dense(), b.to_dense(), None
        for tensor, dense in (a + b, x + y), (b - a, y - x), (a.hadamard(b), x * y):
            assert_same(tensor, dense, grid)
        assert type(a + b) is (lv.Tucker if "tucker" in kinds else lv.Canonical)
        assert type(a.hadamard(b)) is (lv.Tucker if kinds == ("tucker", "tucker") else lv.Canonical)
        for tensor, dense in (-a, -x), (a * 3, 3 * x), (np.float64(2) * a, 2 * x), (a / 4, x / 4), (0 * a, 0 * x):
            assert_same(tensor, dense, grid)
        assert a.dot(b) == pytest.approx(np.vdot(x, y), abs=1e-13 * np.linalg.norm(x) * np.linalg.norm(y))
        assert np.array_equal(a.to_dense(), x)


@pytest.mark.parametrize("kind", FORMATS)
def test_integral_and_derivative_match_dense_arrays(kind):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        grid = lv.Grid((-1, 0, 2), (1, 3, 2.5), rng.integers(3, 9, 3))
        tensor = random_tensor(kind, grid, rng)
        dense, h = tensor.to_dense(), grid.spacing
        fine = np.kron(dense, np.ones((4, 4, 4))) * h.prod() / 64
        low, high = np.sort(rng.integers(np.add(fine.shape, 1), size=(2, 3)), axis=0)
        within = 1e-13 * np.abs(fine).sum()
        assert tensor.integral() == pytest.approx(fine.sum(), abs=within)
        box = tensor.integral(grid.lower + low * h / 4, grid.lower + high * h / 4)
        assert box == pytest.approx(fine[tuple(map(slice, low, high))].sum(), abs=within)
        for axis in range(3):
            assert_same(tensor.derivative(axis), np.gradient(dense, h[axis], axis=axis, edge_order=2), grid)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_small_difference_keeps_its_digits_on_a_huge_grid(kind):
    rng, grid = np.random.default_rng(1), lv.Grid((0, 0, 0), (1, 1, 1), [20_000] * 3)
    a, b = random_tensor(kind, grid, rng), random_tensor("canonical", grid, rng)
    b *= 1e-10 * a.norm() / b.norm()
    assert ((a + b) - a).norm() == pytest.approx(b.norm(), rel=1e-4, abs=0)
    assert (a * 1e200).norm() == pytest.approx(1e200 * a.norm(), rel=1e-12)
    assert a.hadamard(a).integral() == pytest.approx(a.dot(a) * grid.spacing.prod(), rel=1e-11, abs=0)


def test_products_and_differences_of_potentials_lose_only_rounding():
    grid, potential = lv.Grid((-2, -2, -2), (7, 7, 5), (150, 140, 30)), lv.solve(rock_salt([3, 3, 2]))
    a, b = potential.canonical(grid), potential.tucker(grid, 1e-8)
    x, y = a.to_dense(), b.to_dense()
    assert_same(b.hadamard(b), y * y, grid)
    assert_same(a + b, x + y, grid)
    assert (a - b).norm() == pytest.approx(np.linalg.norm(x - y), rel=1e-6)


def test_a_norm_that_cannot_keep_its_digits_says_so():
    rng = np.random.default_rng(0)
    a = lv.Canonical(np.ones(40), rng.normal(size=(3, 60, 40)))
    with pytest.warns(lv.AccuracyWarning, match="norm: the terms cancel"):
        (a - a)._norm(Budget(memory=2e5))


@pytest.mark.parametrize("kind", ["canonical", "tucker"])
def test_the_derivative_converges_to_minus_the_field_at_second_order(kind):
    potential, errors = lv.solve(rock_salt([2, 2, 1], tolerance=1e-10)), []
    for n in 16, 32, 64:
        grid = lv.Grid((0.1, 0.2, 2), (1.1, 1.4, 3), [n] * 3)
        tensor = potential.canonical(grid) if kind == "canonical" else potential.tucker(grid, 1e-10)
        picked = [0, n // 2, n - 1]
        points = list(itertools.product(*(grid.centres(axis)[picked] for axis in range(3))))
        slopes = [tensor.derivative(axis).mapped([np.array(picked)] * 3).to_dense().ravel() for axis in range(3)]
        errors.append(np.abs(np.transpose(slopes) + potential.field(points)).max())
    assert np.log2(errors[1] / errors[2]) == pytest.approx(2, abs=0.15)
    assert errors[2] < 1e-3


def ones(shape, rank=1, grid=None):
    return lv.Canonical(np.ones(rank), [np.ones((n, rank)) for n in shape], grid=grid)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, lv.Canonical.dot, lv.Canonical.hadamard])
@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (ones((4, 5, 7)), r"operand: found shape \(4, 5, 7\)"),
        (ones(GRID.shape, grid=lv.Grid((0, 0, 0), (1, 1, 1), GRID.shape)), "operand: found a tensor on Grid"),
        ("text", "operand: found 'text'"),
    ],
)
def test_mismatched_operands_are_refused(operation, other, cause):
    with pytest.raises(lv.InputError, match=cause):
        operation(ones(GRID.shape, grid=GRID), other)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda a: a * a, "factor: found a tensor.*hadamard"),
        (lambda a: a * np.nan, "factor: found nan"),
        (lambda a: a / 0, "divisor: found 0"),
        (lambda a: a.derivative(3), "axis: found 3"),
        (lambda a: ones((2, 2, 2), grid=lv.Grid(GRID.lower, GRID.upper, [2] * 3)).derivative(0), "found 2 cells"),
        (lambda a: ones((4, 5, 6)).integral(), "grid: found None"),
        (lambda a: ones((4, 5, 7), grid=GRID), r"a Grid of shape \(4, 5, 7\)"),
        (lambda a: a.integral((-1, 0, 0)), "box lower: .*keep it in the grid"),
        (lambda a: a.integral((1, 1, 1), (0.5, 2, 2)), "box upper: .*at least lower"),
        (lambda a: a.integral(upper=(1, 1)), "box upper: .*three finite numbers"),
        (lambda a: lv.Canonical([1, 2], a.factors), r"vectors\[0\]: found 1 columns"),
        (lambda a: lv.Canonical([1], a.factors[:2]), "vectors: found 2"),
        (lambda a: lv.Canonical([1j], a.factors), "weights: .*real numbers"),
        (lambda a: lv.Canonical([1], a.factors, [[0], [0], [1]]), r"index\[2\]: found"),
        (lambda a: lv.Tucker(np.ones((1, 1)), a.factors), r"core: found shape \(1, 1\)"),
        (lambda a: lv.Tucker(np.ones((1, 2, 1)), a.factors), "core: .*match the factors' columns"),
        (lambda a: ones((4, 5, 6), 20_000).hadamard(ones((4, 5, 6), 20_000)), "a product of rank 400,000,000"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(lv.InputError, match=cause):
        call(ones(GRID.shape, grid=GRID))
