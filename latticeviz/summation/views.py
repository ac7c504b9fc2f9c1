"""A potential on planes of any direction."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from latticeviz.arrays import Array, chunks
from latticeviz.errors import BudgetError
from latticeviz.lattice.frames import hashable
from latticeviz.summation.potential import Potential, solver_of
from latticeviz.summation.slices import Line
from latticeviz.summation.solver import Solver
from latticeviz.tensor.budget import Budget

# What a plane may cost: factors of a separable sum, or else rough nanoseconds point by point.
MAX_FACTOR_COST, POINTWISE_BUDGET = 300_000, 1.5e9
KEPT_SOLVERS = 3
_solvers: WeakKeyDictionary[Potential, dict[object, Solver]] = WeakKeyDictionary()


def solver_in(potential: Potential, axes: Array) -> Solver:
    """Along the rows of `axes`."""
    own = solver_of(potential)
    if np.array_equal(axes, own.frame.axes):
        return own
    known, key = _solvers.get(potential, {}), hashable(axes)
    if key not in known:
        solver = Solver(potential.scene, axes, own.defects_only)
        _solvers[potential] = known = dict([*known.items(), (key, solver)][-KEPT_SOLVERS:])
    return known[key]


@dataclass(frozen=True, eq=False)
class Plane:
    """`solver` is None if the values were taken point by point, and then on fewer points than were asked for."""

    values: Array
    solver: Solver | None


def plane_values(potential: Potential, axes: Array, lines: Sequence[Line], budget: Budget) -> Plane:
    """The lines run along the rows of `axes`, the first two evenly spaced and the last a single height."""
    start = time.monotonic()

    def check() -> None:
        # A slice that is nearly done is worth showing even if a newer one is wanted, or a steady drag would show none.
        if (elapsed := time.monotonic() - start) > 0.3:
            budget.check()
        if elapsed > 2 * budget.seconds:
            raise BudgetError(f"this slice takes over {2 * budget.seconds:g} s; zoom in, or use a smaller crystal")

    plain = np.array_equal(axes, axes.astype(bool))
    order = axes.argmax(axis=1) if plain else np.arange(3)
    try:
        solver = solver_in(potential, np.eye(3) if plain else axes)
        separable = solver.factor_cost <= MAX_FACTOR_COST
    except BudgetError:
        separable = False
    if separable:
        return Plane(solver.on_lines([lines[n] for n in np.argsort(order)], check).transpose(order)[..., 0], solver)
    cost = solver_of(potential).cost_per_point()
    side = int(np.clip((POINTWISE_BUDGET / max(cost, 1)) ** 0.5, 32, 256))
    if lines[0].blur:
        raise BudgetError(
            "on this plane so large a crystal is summed point by point; zoom in, or show the defects only"
        )
    u, v = (np.linspace(*_edges(line.x), 2 * side + 1)[1::2] for line in lines[:2])
    points = np.stack(np.meshgrid(u, v, lines[2].x, indexing="ij"), axis=-1).reshape(-1, 3) @ axes
    values = np.empty(len(points))
    for part in chunks(len(points), cost, 2e8):
        check()
        values[part] = potential.at(points[part])
    return Plane(values.reshape(side, side), None)


def _edges(centres: Array) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half
