"""All the figures of one page, and which of them need new data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from latticeviz.dashboard.curves import SHOWN_VECTORS, error_bars, visible_part
from latticeviz.dashboard.looks import slice_labels
from latticeviz.dashboard.picture import Picture
from latticeviz.dashboard.plots.pinned_plot import PinnedPlot
from latticeviz.dashboard.plots.sheet_plots import SheetPlots
from latticeviz.dashboard.plots.slice_plot import SlicePlot
from latticeviz.dashboard.plots.tensor_plots import (
    ErrorsPlot,
    RankPlot,
    SingularValuesPlot,
    VectorsPlot,
)
from latticeviz.dashboard.plots.theme import Theme
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.store import Store
from latticeviz.lattice.frames import hashable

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
        if (pinned := results.pinned.current) and self._is_new("pinned", pinned, store.limits.get(pinned.show)):
            updates.append(self._slice(self.pinned, store, pinned))
        if self._is_new("profile", settings.line, hashable(store.axes)):
            ends = settings.line and np.reshape(settings.line, (2, 3)) @ store.axes[:2].T
            updates.append(partial(self.slice.show_line, "profile", ends))
        if reduced := results.reduced.value:
            axis = settings.axis
            x = reduced.grid.centres(axis)
            if self._is_new("vectors", reduced, axis, part := visible_part(x, store.camera, axis, store.fitted)):
                vectors = reduced.tucker.factors[axis][part, :SHOWN_VECTORS]
                updates.append(partial(self.vectors.show, x[part], vectors, "xyz"[axis], store.units.length))
            if self._is_new("values", reduced):
                updates.append(partial(self.values.show, reduced))
            if settings.rank and self._is_new("ranks", reduced):
                updates.append(partial(self.ranks.show, reduced))
        if (sheet := results.sheet.value) and self._is_new("sheet", sheet):
            updates.append(partial(self.sheet.show, sheet.layout))
        waiting = any(job.is_behind for job in (results.whole, results.reduced, results.cell_errors))
        bars = error_bars(store.scene, results.measured.current, results.reduced.current, results.cell_errors.current)
        if not waiting and self._is_new("errors", bars):
            updates.append(partial(self.errors.show, bars))
        if self._is_new("theme", theme := Theme(settings.dark, settings.presenting)):
            updates.append(partial(self._restyle, theme))
        return updates

    def _slice(self, plot: SlicePlot | PinnedPlot, store: Store, picture: Picture) -> Update:
        limits = store.limits
        free = plot is self.slice and not store.settings.locked
        if picture.show not in limits or (free and not _will_do(limits[picture.show], picture.limits)):
            limits[picture.show] = picture.limits
        labels = slice_labels(picture, store.directions, store.units)
        return partial(plot.show, picture, limits[picture.show], labels, store.camera.window(store.axes))


def _will_do(old: tuple[float, float], new: tuple[float, float]) -> bool:
    """New limits make the browser colour the whole image twice, and make the scale twitch from click to click."""
    return (old[0] == -old[1]) == (new[0] == -new[1]) and np.allclose(old, new, 0, 0.06 * (new[1] - new[0]))
