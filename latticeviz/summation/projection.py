"""The potential averaged over the cells of a grid: the paper's canonical tensor."""

import math
from collections.abc import Sequence

import numpy as np

from latticeviz.arrays import Array, used
from latticeviz.errors import BudgetError
from latticeviz.grid import Grid
from latticeviz.kernels import gaussians as sums
from latticeviz.kernels.gaussians import GaussianSum
from latticeviz.summation.accuracy import Accuracy
from latticeviz.summation.assembly import Assembly
from latticeviz.summation.cell_sums import Cells, cell_sums, clearance
from latticeviz.summation.slices import reaching
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical


def cells_of(grid: Grid) -> list[Cells]:
    return [Cells(*each) for each in zip(grid.lower, grid.spacing.tolist(), grid.shape, strict=True)]


def grid_gaussians(assemblies: Sequence[Assembly], accuracy: Accuracy, grid: Grid) -> GaussianSum:
    scales, size = accuracy.scales, math.hypot(*grid.spacing)
    if grid.spacing.min() < 1e-12 * scales.spacing:
        raise BudgetError(f"grid: found cells {grid.spacing.min():g} wide; keep them above 1e-12 of the spacing")
    target = accuracy.target(np.array([grid.lower, grid.upper]).T, max(min(size / 4, scales.hole), scales.core))
    gaps = [clearance(a.combs, c) for each in assemblies for a, c in zip(each.axes, cells_of(grid), strict=True)]
    # A cell that holds many sites is judged by one site's share of it.
    volume = float(np.minimum(grid.spacing, scales.spacing).prod())
    return sums.for_cells(target, scales.core, min(size, scales.spacing), volume, min(gaps, default=size))


def project(
    assemblies: Sequence[Assembly], gaussians: GaussianSum, grid: Grid, negligible: float, budget: Budget
) -> Canonical:
    window, cells = np.array([grid.lower, grid.upper]).T, cells_of(grid)
    plans = []
    for assembly in assemblies:
        reached = reaching(assembly, gaussians.weights, np.array([gaussians.t] * 3), window, negligible)
        if reached.any():
            blocks = reached.max(axis=0)
            plans.append((assembly.only(blocks), reached[:, blocks]))
    numbers = sum(
        (len(a) + 2 * len(a.combs)) * n for each, _ in plans for a, n in zip(each.axes, grid.shape, strict=True)
    )
    budget.require("the canonical vectors", 8.0 * numbers * len(gaussians), 200.0 * numbers * len(gaussians))
    tensors = []
    for assembly, reached in plans:
        term, block = np.nonzero(reached)
        vectors: list[Array] = []
        index: list[Array] = []
        for axis, factor, along in zip(assembly.axes, assembly.index, cells, strict=True):
            budget.check()
            needed, column = used(term * len(axis) + factor[block], len(gaussians) * len(axis))
            every = axis.factors(cell_sums(axis.combs, along, gaussians.t)).reshape(-1, along.count)
            vectors.append((every if len(needed) == len(every) else every[needed]).T)
            index.append(column)
        tensors.append(Canonical(gaussians.weights[term] * assembly.weight[block], vectors, index))
    return Canonical.sum(tensors, grid.shape)
