"""The ways from a scene's sources to a compressed tensor on a grid."""

from dataclasses import replace

import numpy as np

from latticeviz.arrays import chunks
from latticeviz.errors import InputError, shown
from latticeviz.grid import Grid
from latticeviz.kernels.gaussians import GaussianSum
from latticeviz.summation import projection
from latticeviz.summation.smooth import SmoothCells, polynomials_for
from latticeviz.summation.solver import Solver
from latticeviz.summation.tucker_sum import TuckerSum
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.request import Ranks, Request, checked_tolerance
from latticeviz.tensor.rhosvd import Reduction, embedded, reduced
from latticeviz.tensor.separated import Local, RangeSeparated
from latticeviz.tensor.tucker import Tucker

ROUTES = "canonical", "tucker"
# The assembled Tucker sum's share of the error.
REFERENCE_SHARE = 0.02
# The cut is at most this t times the grid's longest side, which bounds the long-range ranks whatever the scene.
LONG_RANGE = 48.0


def reduce_potential(
    solver: Solver,
    grid: Grid,
    budget: Budget,
    route: str,
    tolerance: float | None = None,
    ranks: Ranks = None,
    sweeps: int = 0,
) -> Reduction:
    if not isinstance(route, str) or route not in ROUTES:
        raise InputError(f"route: found {shown(route)}; use 'canonical' or 'tucker'")
    request = Request.checked(tolerance, ranks, sweeps)
    if route == "canonical":
        return reduced(solver.canonical(grid, budget), request, budget)
    blocks = TuckerSum(solver, grid, budget)
    if request.tolerance is not None:
        tensors, offset = blocks.assembled(REFERENCE_SHARE * request.tolerance)
        rest = (request.tolerance - offset) / (1 + offset)
        return reduced(tensors, replace(request, tolerance=rest), budget, offset)
    # The error at given ranks is not known beforehand, so the reference is tightened until it is a small part of it.
    allowed = 1e-8
    while True:
        tensors, offset = blocks.assembled(allowed)
        reduction = reduced(tensors, request, budget, offset)
        if offset <= REFERENCE_SHARE * reduction.error:
            return reduction
        allowed = min(offset, REFERENCE_SHARE * reduction.error) / 4


def assembled_tucker(solver: Solver, grid: Grid, tolerance: float, budget: Budget) -> list[Tucker]:
    tolerance = checked_tolerance(tolerance)
    return TuckerSum(solver, grid, budget).assembled(tolerance)[0]


def range_separated(solver: Solver, grid: Grid, tolerance: float, budget: Budget) -> RangeSeparated:
    request = Request(checked_tolerance(tolerance))
    gaussians = projection.grid_gaussians(solver.assemblies, solver.accuracy, grid)
    cut = min(1 / solver.scales.spacing, LONG_RANGE / float(np.subtract(grid.upper, grid.lower).max()))
    # Each term's share, so that both parts leave out just what the canonical tensor does.
    negligible = solver.accuracy.negligible / max(len(gaussians), 1)
    wide, narrow = gaussians[gaussians.t <= cut], gaussians[gaussians.t > cut]
    per_term = sum(
        (len(a) + 2 * len(a.combs)) * n
        for each, _ in projection.reaching_blocks(solver.assemblies, narrow, grid, negligible * len(narrow))
        for a, n in zip(each.axes, grid.shape, strict=True)
    )
    budget.require("the short-range vectors", 8.0 * per_term, 100.0 * per_term * len(narrow))
    long = _long_range(solver, wide, grid, negligible * len(wide), request, budget)
    short: list[Local] = []
    for part in chunks(len(narrow), per_term, 4e6):
        some = narrow[part]
        short.append(Local(projection.project(solver.assemblies, some, grid, negligible * len(some), budget)))
        budget.require("the short-range vectors", long.nbytes + sum(each.nbytes for each in short))
    return RangeSeparated(long, short, cut, grid)


def _long_range(
    solver: Solver, wide: GaussianSum, grid: Grid, negligible: float, request: Request, budget: Budget
) -> Reduction:
    every = projection.cells_of(grid)
    counts = {cells: polynomials_for(cells, float(wide.t.max(initial=0))) for cells in every}
    counts = {cells: count for cells, count in counts.items() if 2 * count <= cells.count}
    numbers = [cells.count * count for cells, count in counts.items()]
    flops = sum(8.0 * cells.count * count**2 for cells, count in counts.items())
    budget.require("the long-range basis", 8.0 * sum(numbers) + 24.0 * max(numbers, default=0), flops)
    smooth = {}
    for cells, count in counts.items():
        budget.check()
        smooth[cells] = SmoothCells(cells, count)
    plans = projection.reaching_blocks(solver.assemblies, wide, grid, negligible)
    tensor = projection.sampled(plans, wide, [smooth.get(cells, cells) for cells in every], budget)
    return embedded(reduced(tensor, request, budget), [smooth[c].basis if c in smooth else None for c in every], grid)
