"""A solver's slice, planned so that its cost is known before the work: afresh, or as a change to a recent one."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from latticeviz.arrays import EPS, Array
from latticeviz.errors import BudgetError
from latticeviz.kernels.gaussians import GaussianSum
from latticeviz.summation import recent
from latticeviz.summation.merging import assemble
from latticeviz.summation.slices.levels import LevelledSum
from latticeviz.summation.slices.lines import Line, window_of
from latticeviz.summation.solver import Solver
from latticeviz.summation.sources import Part


class Slice:
    """The lines run along the solver's own axes."""

    def __init__(self, solver: Solver, lines: Sequence[Line]) -> None:
        self.solver, self._lines = solver, lines
        self._gaussians = gaussians = solver.gaussians_for(window_of(lines))
        self._peak, negligible = float(np.abs(gaussians.weights).sum()), solver.accuracy.negligible
        self._key, self._earlier, change = None, None, None
        # Taking an ion away again must not leave its peak's rounding behind.
        noise = recent.MAX_STEPS * EPS * solver.scales.largest_charge * self._peak
        if recent.MIN_VALUES <= math.prod(len(line.x) for line in lines) <= recent.MAX_VALUES and noise <= negligible:
            self._key = gaussians, solver.crystal_key, *((line.x.tobytes(), line.blur) for line in lines)
            self._defects, earlier = solver.sources[solver.sources.part >= Part.BOXES], recent.RECENT.get(self._key)
            if earlier and (change := recent.change_since(earlier, self._defects)) is not None:
                self._earlier, self._steps = earlier.values, earlier.steps + bool(len(change))
        if change is None:
            self._sum, self._steps = LevelledSum(solver.assemblies, gaussians, lines, negligible), 0
        else:
            assemblies = [assemble(change, thorough=False)] if len(change) else []
            self._sum = LevelledSum(assemblies, gaussians, lines, negligible / recent.MAX_STEPS)

    def values(self, check: Callable[[], object] = tuple) -> Array:
        """(len x, len y, len z). `check` is called now and then, and may raise to stop the work."""
        solver, lines, values = self.solver, self._lines, self._sum.values(check)
        if self._earlier is not None:
            values += self._earlier
        if self._key is not None:
            recent.RECENT.put(self._key, recent.Summed(self._defects, values.copy(order="K"), self._steps))
        if not any(line.blur for line in lines) and solver.accuracy.vacancies_lose_digits(self._peak):
            self._mend_vacancies(values)
        if solver.accuracy.may_lose_digits:
            marks = [np.unique([line.x.min(), line.middle, line.x.max()]) for line in lines]
            probes = solver.sources.probes(np.stack(np.meshgrid(*marks), axis=-1).reshape(-1, 3))
            solver.accuracy.warn_if_noisy(values, float(np.max(solver.rounding(probes, self._gaussians))))
        return values

    def _mend_vacancies(self, values: Array) -> None:
        """Close to a vacancy, it and its site cancel badly. Those few points are done one by one."""
        solver, lines, scales = self.solver, self._lines, self.solver.scales
        narrow = self._gaussians[self._gaussians.t * scales.spacing > 1]
        narrow = GaussianSum(np.abs(narrow.weights), narrow.t)
        gross = LevelledSum([each.absolute() for each in solver.assemblies], narrow, lines, scales.scale).values()
        where = np.nonzero(20 * EPS * gross > scales.tolerance * np.maximum(np.abs(values), scales.scale))
        if len(where[0]):
            values[where] = solver.at(np.stack([line.x[i] for line, i in zip(lines, where, strict=True)], axis=1))

    def seconds(self) -> float:
        """A rough estimate."""
        return self._sum.nanoseconds() / 1e9


def slice_within(seconds: float, solver: Solver, axes: Array, lines: Sequence[Line]) -> Slice | None:
    """The slice along the rows of `axes`, unless the crystal makes too many blocks there or it would take longer."""
    try:
        planned = Slice(solver.along(axes), lines)
    except BudgetError:
        return None
    return planned if planned.seconds() <= seconds else None
