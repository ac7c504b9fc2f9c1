import runpy
from pathlib import Path

import numpy as np
import pytest

import latticeviz as lv

ROOT = Path(__file__).parents[2]
CASE = runpy.run_path(str(ROOT / "benchmarks/galerkin.py"))
GRID = lv.Grid([-8] * 3, [8] * 3, (200, 210, 220))
ONE = lv.Canonical([1.0], [np.ones((n, 1)) for n in GRID.shape], grid=GRID)


@pytest.mark.parametrize("kind", ["canonical", "tucker"])
def test_s_orbitals_converge_to_the_boys_function_at_second_order(kind):
    scene, basis = lv.Scene(tolerance=1e-8), CASE["BASIS"]
    for charge, at in CASE["CHARGES"]:
        scene = scene.insert("A", charge, at)
    exact = [[CASE["closed_form"](g, h) for g in basis] for h in basis]
    potential, sizes, errors = lv.solve(scene), [128, 512, 2048], []
    for n in sizes:
        grid = lv.Grid([-6] * 3, [6] * 3, [n] * 3)
        tensor = potential.canonical(grid) if kind == "canonical" else potential.tucker(grid, 1e-7)
        errors.append(np.abs(lv.galerkin(tensor, basis) - exact).max())
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(-2, abs=0.1)
    assert errors[-1] < 1e-4 * np.max(exact)


def test_orbitals_are_normalised():
    powers = [(0, 0, 0), (1, 0, 0), (0, 1, 2), (3, 1, 1)]
    basis = [lv.GaussianOrbital((0.1, 0, -0.3), 0.9, each) for each in powers]
    assert lv.galerkin(ONE, basis) == pytest.approx(np.eye(4), abs=1e-12)
    assert lv.galerkin(ONE, []).shape == (0, 0)


def test_any_separable_function_against_dense_arrays():
    rng, grid = np.random.default_rng(0), lv.Grid((0, 0, 0), (1, 2, 3), (5, 6, 7))
    tensor = lv.Tucker(rng.normal(size=(2, 2, 2)), [rng.normal(size=(n, 2)) for n in grid.shape], grid=grid)
    basis = [(np.sin, np.cos, np.exp), (np.square, lambda y: 1, np.sqrt)]
    x, y, z = np.meshgrid(*map(grid.centres, range(3)), indexing="ij")
    dense = [f(x) * g(y) * h(z) for f, g, h in basis]
    want = np.einsum("kabc,mabc,abc->km", dense, dense, tensor.to_dense()) * grid.spacing.prod()
    assert lv.galerkin(tensor, basis) == pytest.approx(want, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lv.GaussianOrbital((0, 0), 1), "centre: found"),
        (lambda: lv.GaussianOrbital((0, 0, 0), -1), "exponent: found -1"),
        (lambda: lv.GaussianOrbital((0, 0, 0), 1, (0, 0.5, 0)), "powers: found"),
        (lambda: lv.galerkin(None, []), "tensor: found None"),
        (lambda: lv.galerkin(lv.Canonical([1], ONE.factors), []), "grid: found None"),
        (lambda: lv.galerkin(ONE, lv.GaussianOrbital((0, 0, 0), 1)), "basis: .*give a list"),
        (lambda: lv.galerkin(ONE, [np.sin]), r"basis\[0\]: found"),
        (lambda: lv.galerkin(ONE, [(np.sin, lambda y: 1j * y, np.sin)]), r"basis\[0\]\[1\]: .*real number"),
        (lambda: lv.galerkin(ONE, [(np.sin,) * 3] * 20_000), "the Galerkin matrix would take"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(lv.InputError, match=cause):
        call()
