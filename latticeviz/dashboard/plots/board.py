"""All the figures of one page, and which of them need new data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from latticeviz.arrays import Array
from latticeviz.dashboard.picture import Picture
from latticeviz.dashboard.plots.pinned_plot import PinnedPlot
from latticeviz.dashboard.plots.sheet_plots import SheetPlots
from latticeviz.dashboard.plots.slice_plot import Labels, SlicePlot
from latticeviz.dashboard.plots.tensor_plots import (
    SHOWN_VECTORS,
    Bar,
    ErrorsPlot,
    RankPlot,
    SingularValuesPlot,
    VectorsPlot,
)
from latticeviz.dashboard.plots.theme import Theme
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.wording import with_unit
from latticeviz.lattice.frames import hashable

QUANTITIES = {
    "total": "potential",
    "blocks": "potential",
    "sites": "site potential",
    "difference": "present − pinned",
    "defects": "potential of the defects",
    "tucker": "Tucker tensor",
    "error": "Tucker − canonical",
}
Update = Callable[[], None]


class Board:
    def __init__(self) -> None:
        self.slice, self.vectors, self.values, self.errors = (
            SlicePlot(),
            VectorsPlot(),
            SingularValuesPlot(),
            ErrorsPlot(),
        )
        self.ranks, self.sheet, self.pinned = RankPlot(), SheetPlots(), PinnedPlot()
        self.plots: dict[str, Any] = dict(vars(self))
        self._drawn: dict[str, object] = {}
        self._limits: dict[str, tuple[float, float]] = {}
        self._restyle(Theme())

    def _restyle(self, theme: Theme) -> None:
        for plot in self.plots.values():
            plot.restyle(theme)

    def _is_new(self, name: str, *inputs: object) -> bool:
        new, self._drawn[name] = self._drawn.get(name) != inputs, inputs
        return new

    def updates(self, store: Store, results: Results) -> list[Update]:
        """Calls that bring the figures up to date, the slice first. They must run where the document may be changed."""
        settings, updates = store.settings, list[Update]()
        if (picture := results.picture.value) and self._is_new("slice", picture, settings.locked):
            updates.append(self._slice(self.slice, store, picture))
        # The two share one colour scale, the present picture's.
        if (pinned := results.pinned.current) and self._is_new("pinned", pinned, self._limits.get(pinned.show)):
            updates.append(self._slice(self.pinned, store, pinned))
        if self._is_new("profile", settings.line, hashable(store.axes)):
            ends = settings.line and np.reshape(settings.line, (2, 3)) @ store.axes[:2].T
            updates.append(partial(self.slice.show_line, "profile", ends))
        if reduced := results.reduced.value:
            axis = settings.axis
            x = reduced.grid.centres(axis)
            if self._is_new("vectors", reduced, axis, part := _visible(store, x)):
                vectors = reduced.tucker.factors[axis][part, :SHOWN_VECTORS]
                updates.append(partial(self.vectors.show, x[part], vectors, "xyz"[axis], store.units.length))
            if self._is_new("values", reduced):
                updates.append(partial(self.values.show, reduced))
            if settings.rank and self._is_new("ranks", reduced):
                updates.append(partial(self.ranks.show, reduced))
        if (sheet := results.sheet.value) and self._is_new("sheet", sheet):
            updates.append(partial(self.sheet.show, sheet.layout))
        waiting = any(job.is_behind for job in (results.whole, results.reduced, results.cell_errors))
        if not waiting and self._is_new("errors", bars := _error_bars(store, results)):
            updates.append(partial(self.errors.show, bars))
        if self._is_new("theme", theme := Theme(settings.dark, settings.presenting)):
            updates.append(partial(self._restyle, theme))
        return updates

    def _slice(self, plot: SlicePlot | PinnedPlot, store: Store, picture: Picture) -> Update:
        settings, units = store.settings, store.units
        if (plot is self.slice and not settings.locked) or picture.show not in self._limits:
            self._limits[picture.show] = picture.limits
        quantity = QUANTITIES[picture.show] + (", local average" if picture.averaged else "")
        labels = Labels(store.directions, units.length, with_unit(quantity, units.potential))
        return partial(plot.show, picture, self._limits[picture.show], labels, store.camera.window(store.axes))


def _visible(store: Store, x: Array) -> slice:
    """Zooming the slice in zooms the vectors with it."""
    reach = store.camera.pixel * max(store.camera.width, store.camera.height) / 2
    start, stop = np.searchsorted(x, store.camera.centre[store.settings.axis] + np.array([-reach, reach]))
    return slice(None) if store.fitted or stop - start < 4 else slice(start, stop)


def _error_bars(store: Store, results: Results) -> list[Bar]:
    measured, reduced = results.measured.current, results.reduced.current
    median, worst = results.cell_errors.current or (None, None)
    against = f"Worst of {measured.points} points vs {measured.reference}" if measured else "The sum is being checked"
    norm = (
        "Frobenius norm, over the long range’s"
        if reduced and reduced.separated
        else "Tucker vs canonical, Frobenius norm"
    )
    return [
        Bar(against, measured and measured.error, store.scene.tolerance),
        Bar(
            norm,
            reduced and reduced.approximation.error,
            reduced and reduced.tolerance,
        ),
        Bar(
            "The long range’s a-priori bound" if reduced and reduced.separated else "Its a-priori bound",
            reduced and reduced.tucker.bound,
        ),
        Bar("Tucker, worst cell of this slice", worst),
        Bar("Tucker, median cell of this slice", median),
    ]
