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
from latticeviz.summation.smooth import SmoothCells
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical

Sampler = Cells | SmoothCells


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


def reaching_blocks(
    assemblies: Sequence[Assembly], gaussians: GaussianSum, grid: Grid, negligible: float
) -> list[tuple[Assembly, Array]]:
    """The blocks that matter on the grid, and which of their terms do: (terms, blocks)."""
    window, plans = np.array([grid.lower, grid.upper]).T, []
    for assembly in assemblies if len(gaussians) else ():
        reached = assembly.reaching(gaussians.weights, np.array([gaussians.t] * 3), window, negligible)
        if reached.any():
            blocks = reached.max(axis=0)
            plans.append((assembly.only(blocks), reached[:, blocks]))
    return plans


def require_vectors(assemblies: Sequence[Assembly], terms: int, shape: Sequence[int], budget: Budget) -> None:
    numbers = sum((len(a) + 2 * len(a.combs)) * n for each in assemblies for a, n in zip(each.axes, shape, strict=True))
    budget.require("the canonical vectors", 8.0 * numbers * terms, 200.0 * numbers * terms)


def axis_vectors(assembly: Assembly, samplers: Sequence[Sampler], t: Array, budget: Budget) -> list[Array]:
    """(terms, factors, n) for each axis. Axes that are alike, as in a cube, are summed once."""
    sums: dict[tuple, Array] = {}
    vectors = []
    for axis, along in zip(assembly.axes, samplers, strict=True):
        budget.check()
        combs, key = axis.combs, (along, axis.combs.key)
        if key not in sums:
            sums[key] = cell_sums(combs, along, t) if isinstance(along, Cells) else along.coordinates(combs, t)
        vectors.append(axis.factors(sums[key]))
    return vectors


def block_terms(assembly: Assembly, reached: Array, weights: Array, sums: Sequence[Array]) -> Canonical:
    term, block = np.nonzero(reached)
    vectors, index = [], []
    for each, factor in zip(sums, assembly.index, strict=True):
        every = each.reshape(-1, each.shape[2])
        needed, column = used(term * each.shape[1] + factor[block], len(every))
        vectors.append((every if len(needed) == len(every) else every[needed]).T)
        index.append(column)
    return Canonical(weights[term] * assembly.weight[block], vectors, index)


def sampled(
    plans: Sequence[tuple[Assembly, Array]], gaussians: GaussianSum, samplers: Sequence[Sampler], budget: Budget
) -> Canonical:
    shape = [along.count for along in samplers]
    require_vectors([assembly for assembly, _ in plans], len(gaussians), shape, budget)
    tensors = [
        block_terms(assembly, reached, gaussians.weights, axis_vectors(assembly, samplers, gaussians.t, budget))
        for assembly, reached in plans
    ]
    return Canonical.sum(tensors, shape)


def project(
    assemblies: Sequence[Assembly], gaussians: GaussianSum, grid: Grid, negligible: float, budget: Budget
) -> Canonical:
    tensor = sampled(reaching_blocks(assemblies, gaussians, grid, negligible), gaussians, cells_of(grid), budget)
    tensor.grid = grid
    return tensor
