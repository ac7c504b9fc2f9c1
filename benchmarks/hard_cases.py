"""Where the method gains least: solve and 64 × 64 points of a plane, beside the direct sum and FMM3D."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from harness import duration, error, has, table, timed

import latticeviz as lv
from latticeviz.analysis.direct import list_sites
from latticeviz.analysis.scaling import rock_salt
from latticeviz.summation.accuracy import Scales

X = np.linspace(0.1, 31, 64)
FLAT = np.stack(np.meshgrid(X, X, [15.3], indexing="ij"), axis=-1).reshape(-1, 3)
TILTED = FLAT + np.outer(FLAT[:, :2] @ [0.37, 0.21] - 9, [0, 0, 1])


def disordered() -> lv.Scene:
    sites = list_sites(rock_salt(24))
    places = sites.positions + np.random.default_rng(0).uniform(-0.3, 0.3, sites.positions.shape)
    ions = [{"species": "A", "at": at, "charge": charge} for at, charge in zip(places, sites.charges, strict=True)]
    return lv.Scene(edits=[{"do": "insert", "sites": ions}])


def triclinic() -> lv.Scene:
    return lv.Scene(crystal=dict(lv.preset("triclinic").crystal) | {"repeat": [24] * 3})


CASES = {
    "64 ions": (lambda: rock_salt(4), FLAT),
    "13,824 disordered ions": (disordered, FLAT),
    "Triclinic, 27,648 ions": (triclinic, FLAT),
    "Oblique plane, 32³ rock salt": (lambda: rock_salt(32, 100), TILTED),
}


def row(name: str, make: Callable[[], lv.Scene], points: np.ndarray, peer: bool) -> list[str]:
    def prepare() -> Callable[[], Any]:
        scene = make()
        return lambda: lv.solve(scene).on_axes(X, X, [15.3]).ravel() if points is FLAT else lv.solve(scene).at(points)

    scene = make()
    ours, direct = timed(prepare, 3), timed(lambda: lambda: lv.DirectSum(scene).at(points), 3)
    cells = [
        name,
        duration(ours.seconds),
        error(ours.values, direct.values, Scales.of(scene).scale),
        duration(direct.seconds),
        "",
    ]
    if peer:
        import fmm3dpy

        sites = list_sites(scene)
        given = {"sources": sites.positions.T, "charges": sites.charges, "targets": points.T}
        cells[-1] = duration(timed(lambda: lambda: fmm3dpy.lfmm3d(eps=1e-4, pgt=1, **given), 3).seconds)
    return cells


def rows() -> Iterator[list[str]]:
    peer = has("fmm3dpy")
    return (row(name, *case, peer) for name, case in CASES.items())


def main() -> None:
    table(__doc__, ["Scene", "latticeviz", "Its error", "Direct sum", "FMM3D"], rows())
