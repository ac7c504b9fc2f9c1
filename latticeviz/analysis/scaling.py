"""How time and memory grow, measured on this machine. The benchmarks and the dashboard both run this."""

import itertools
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from latticeviz.analysis.direct import DirectSum
from latticeviz.arrays import Array
from latticeviz.grid import Grid
from latticeviz.lattice.scene import Scene
from latticeviz.summation.potential import solve

PIXELS = 512
_heights = itertools.count()


def rock_salt(ions: int, vacancies: int = 0, tolerance: float = 1e-6, seed: int = 0) -> Scene:
    """A cube of ions³ unit charges one apart, with each vacancy an edit of its own, as clicks would make them."""
    corners = list(itertools.product((0, 1), repeat=3))
    basis = [{"species": "AB"[sum(c) % 2], "at": np.divide(c, 2), "charge": (-1) ** sum(c)} for c in corners]
    sites = np.random.default_rng(seed).integers([ions // 2] * 3 + [8], size=(vacancies, 4)).tolist()
    edits = [{"do": "remove", "where": {"cells": [(n, n + 1) for n in cell], "basis": [b]}} for *cell, b in sites]
    crystal = {"cell": 2 * np.eye(3), "basis": basis, "repeat": [ions // 2] * 3}
    return Scene(crystal=crystal, edits=edits, tolerance=tolerance)


def slice_axes(ions: int) -> tuple[Array, Array, Array]:
    """Across the whole cube. Each call gives another height, so that no earlier slice can be reused."""
    x = np.linspace(-2, ions + 1, PIXELS)
    return x, x, np.array([ions // 2 + 0.3 + 1e-6 * (next(_heights) % 100_000)])


def slice_work(ions: int, vacancies: int, tolerance: float = 1e-6) -> Callable[[], object]:
    scene, axes = rock_salt(ions, vacancies, tolerance), slice_axes(ions)
    return lambda: solve(scene).on_axes(*axes)


def tucker_work(points: int) -> Callable[[], object]:
    scene = rock_salt(32, 2)
    return lambda: solve(scene).tucker(Grid([-4] * 3, [36] * 3, [points] * 3), 1e-6)


@dataclass(frozen=True)
class Curve:
    """`prepare(value)` makes a fresh scene and returns the work to time."""

    label: str
    values: tuple[float, ...]
    prepare: Callable[..., Callable[[], object]]


CURVES = {
    "size": Curve("ions along a side", (16, 128, 1280, 10**4, 10**6, 10**8), lambda n: slice_work(n, 100)),
    "defects": Curve("vacancies", (1, 10, 100, 1000, 10**4, 10**5), lambda n: slice_work(128, n)),
    "tolerance": Curve("tolerance", (1e-2, 1e-4, 1e-6, 1e-8, 1e-10), lambda eps: slice_work(128, 100, eps)),
    "grid": Curve("grid points along a side", (320, 1280, 5120, 20_480, 102_400), tucker_work),
}


def seconds_of(curve: Curve, value: float, repeats: int) -> float:
    """The median of runs from fresh scenes."""
    times = []
    for _ in range(repeats):
        work, start = curve.prepare(value), time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def bytes_of(curve: Curve, value: float) -> int:
    """The most that the work has allocated at one time."""
    work = curve.prepare(value)
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def direct_seconds(ions: int, vacancies: int = 100) -> float:
    """An estimate for the whole slice by the direct sum, from as many of its points as take a tenth of a second."""
    direct, count = DirectSum(rock_salt(ions, vacancies)), max(4, int(2e7 / ions**3))
    points = np.random.default_rng(0).uniform(0, ions, (count, 3))
    start = time.perf_counter()
    direct.at(points)
    return (time.perf_counter() - start) * PIXELS**2 / count
