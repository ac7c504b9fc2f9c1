"""A place on the page whose plot is made when it first has something to show."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bokeh.models import Column

from latticeviz.dashboard.plots.theme import Theme

Update = Callable[[], None]


class Deferred:
    """Bokeh walks every model of a new page several times, on the event loop. One that joins later is walked once."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self.figure = Column(sizing_mode="stretch_both")
        self._make, self._plot = make, None

    def restyle(self, theme: Theme) -> None:
        if self._plot:
            self._plot.restyle(theme)

    def showing(self, theme: Theme, *data: Any) -> Update:
        """A new plot belongs to no document yet, so the calling thread builds and fills it."""
        if self._plot:
            return partial(self._plot.show, *data)
        plot = self._make()
        plot.restyle(theme)
        plot.show(*data)
        self._plot = plot
        return partial(self.figure.update, children=[plot.figure])
