"""Measured errors."""

from dataclasses import dataclass

import numpy as np

from latticeviz.analysis.direct import DirectSum, listed_count
from latticeviz.arrays import Array
from latticeviz.lattice.sites import extent, point_defects
from latticeviz.summation.potential import Potential, solve, solver_of
from latticeviz.summation.slices.lines import Line
from latticeviz.summation.slices.plan import Slice
from latticeviz.summation.solver import Solver

# Site–point pairs that a check may cost.
MAX_PAIRS = 4e7
MIN_POINTS, MAX_POINTS = 4, 8


@dataclass(frozen=True)
class Measured:
    """The worst |V − reference| / max(|reference|, scale) over sample points."""

    error: float
    points: int
    direct: bool

    @property
    def reference(self) -> str:
        return "the direct sum" if self.direct else "a tighter sum"


def _in_cores(solver: Solver, points: Array) -> Array:
    probes = solver.sources.probes(points @ solver.frame.axes.T)
    found = solver.contacts_at(probes, min(solver.scales.core, solver.scales.hole))
    return np.isin(np.arange(len(points)), found.mine)


def _as_in_a_slice(potential: Potential, axes: list[Array]) -> Array:
    """On so few points `on_axes` may sum site by site, which would only compare the direct sum with itself."""
    solver = solver_of(potential)
    return potential.on_axes(*axes) if solver.frame.is_turned else Slice(solver, [Line(x) for x in axes]).values()


def measure_error(potential: Potential, window: Array | None = None) -> Measured:
    """Of a slice, on a seeded mesh in a (3, 2) window, or around the scene. One point lies beside a defect."""
    scene, scales = potential.scene, solver_of(potential).scales
    if window is None:
        window = extent(scene, np.eye(3)) + scales.spacing * np.array([-1, 1])
    sites = max(listed_count(scene), 1)
    direct = sites * MIN_POINTS**2 <= MAX_PAIRS
    count = int(np.clip((MAX_PAIRS / 10 / sites) ** 0.5, MIN_POINTS, MAX_POINTS)) if direct else MAX_POINTS
    rng = np.random.default_rng(0)
    thinnest = np.argmin(np.ptp(window, axis=1))
    axes = [rng.uniform(low, high, 1 if axis == thinnest else count) for axis, (low, high) in enumerate(window)]
    defects = point_defects(scene).within(np.eye(3), window + scales.spacing * np.array([-1, 1]))
    if len(defects):
        for axis, x in zip(axes, defects.positions[-1], strict=True):
            axis[0] = x + 0.21 * scales.spacing if len(axis) > 1 else axis[0]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    clear = ~_in_cores(solver_of(potential), points)
    reference = DirectSum(scene) if direct else solve(scene.replace(tolerance=max(scene.tolerance / 1000, 1e-12)))
    want = reference.at(points[clear])
    errors = np.abs(_as_in_a_slice(potential, axes).ravel()[clear] - want) / np.maximum(np.abs(want), scales.scale)
    return Measured(float(errors.max(initial=0)), len(want), direct)
