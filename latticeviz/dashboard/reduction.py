"""The grid tensors behind the picture, and their error cell by cell."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from latticeviz.analysis.grids import grid_for
from latticeviz.arrays import Array
from latticeviz.grid import Grid
from latticeviz.summation.potential import Potential, solver_of
from latticeviz.summation.routes import range_separated, reduce_potential
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical
from latticeviz.tensor.rhosvd import Reduction, reduce_canonical, truncate
from latticeviz.tensor.separated import RangeSeparated

Inputs = tuple[Potential, Grid, float, str, int]


@dataclass(frozen=True, eq=False)
class Reduced:
    potential: Potential
    grid: Grid
    canonical: Canonical
    tucker: Reduction
    separated: RangeSeparated | None
    tolerance: float
    seconds: float
    uncut: "Reduced | None" = None

    @property
    def approximation(self) -> Reduction | RangeSeparated:
        """With range separation, `tucker` holds only the long range."""
        return self.separated or self.tucker


def reduction_inputs(potential: Potential, centre: Sequence[float], settings: dict[str, Any]) -> Inputs:
    """What `reduce` takes, short of its budget. The grid of a large crystal lies around `centre`."""
    grid = grid_for(potential.scene, solver_of(potential).scales.spacing, settings["grid_points"], np.array(centre))
    return potential, grid, settings["tucker_tolerance"], settings["route"], settings["sweeps"]


def reduce(potential: Potential, grid: Grid, tolerance: float, route: str, sweeps: int, budget: Budget) -> Reduced:
    start, solver = time.perf_counter(), solver_of(potential).along(np.eye(3))
    canonical, separated = solver.canonical(grid, budget), None
    budget = replace(budget, held=canonical.nbytes)
    if route == "separated":
        separated = range_separated(solver, grid, tolerance, budget)
        tucker = separated.long
    elif route == "canonical" and not sweeps:
        tucker = reduce_canonical(canonical, tolerance, budget)
    else:
        tucker = reduce_potential(solver, grid, budget, route, tolerance, sweeps=sweeps)
    return Reduced(potential, grid, canonical, tucker, separated, tolerance, time.perf_counter() - start)


def cut(reduced: Reduced, rank: int, budget: Budget) -> Reduced:
    if not rank or reduced.separated:
        return reduced
    return replace(reduced, tucker=truncate(reduced.tucker, rank), uncut=reduced)


def tensor_slice(reduced: Reduced, axes: Array, window: Array, most: tuple[int, int]) -> tuple[Array, Array, Array]:
    """The Tucker and the canonical tensor's cells in a window, at most so many along each side, and their area."""
    grid, order = reduced.grid, np.abs(axes).argmax(axis=1)
    picks: list[Array] = [np.empty(0)] * 3
    area = []
    for axis, ends, limit in zip(order, window, (*most, 1), strict=True):
        low, step = grid.lower[axis], grid.spacing[axis]
        first, last = np.floor((ends - low) / step + 1e-6).clip(0, grid.shape[axis] - 1).astype(int)
        shown = min(last - first + 1, limit)
        picks[axis] = first + ((np.arange(shown) + 0.5) * (last - first + 1) / shown).astype(int)
        area.append([low + first * step, low + (last + 1) * step])
    tucker, canonical = (
        each.mapped(picks).to_dense().transpose(order)[..., 0] for each in (reduced.approximation, reduced.canonical)
    )
    return tucker, canonical, np.array(area[:2])


def cell_errors(reduced: Reduced, axis: int, height: float, budget: Budget) -> tuple[float, float]:
    """The median and the worst |Tucker − canonical| / max(|canonical|, scale) over the grid's cells in one plane."""
    axes = np.roll(np.eye(3), 2 - axis, axis=0)
    window = axes @ np.array([reduced.grid.lower, reduced.grid.upper]).T
    window[2] = height
    tucker, canonical, _ = tensor_slice(reduced, axes, window, (1200, 1200))
    errors = np.abs(tucker - canonical) / np.maximum(np.abs(canonical), solver_of(reduced.potential).scales.scale)
    return float(np.median(errors)), float(errors.max())
