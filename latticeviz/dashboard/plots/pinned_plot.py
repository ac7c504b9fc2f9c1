"""The pinned slice, beside the present one."""

from typing import Any

from bokeh.models import Column

from latticeviz.arrays import Array
from latticeviz.dashboard.picture import Picture
from latticeviz.dashboard.plots.slice_plot import Labels, SlicePlot
from latticeviz.dashboard.plots.theme import Theme


class PinnedPlot:
    """Most visits never pin, so the figure is made on first use."""

    def __init__(self) -> None:
        self.figure = Column(sizing_mode="stretch_both")
        self._plot: Any = None
        self._theme = Theme()

    def restyle(self, theme: Theme) -> None:
        self._theme = theme
        if self._plot:
            self._plot.restyle(theme)

    def show(self, picture: Picture, limits: tuple[float, float], labels: Labels, view: Array) -> None:
        self._plot = plot = self._plot or SlicePlot("pinned-")
        plot.show(picture, limits, labels, view)
        for side, (start, end) in zip((plot.figure.x_range, plot.figure.y_range), picture.area.tolist(), strict=True):
            side.update(start=start, end=end)
        if not self.figure.children:
            plot.restyle(self._theme)
            self.figure.children = [plot.figure]
