"""The slice, with the sites drawn over it."""

import numpy as np
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    LinearColorMapper,
    Range1d,
)

from latticeviz.arrays import Array
from latticeviz.dashboard.looks import LINES, Labels, markers, pen_colour
from latticeviz.dashboard.picture import Picture
from latticeviz.dashboard.plots.theme import Theme, blank_figure, label_axis, restyle, short_numbers
from latticeviz.figures.chart import SERIES, palette_for


class SlicePlot:
    def __init__(self, prefix: str = "") -> None:
        # The browser owns the ranges; it reports them with its other messages.
        ranges = {name: Range1d(0, 1, syncable=False) for name in ("x_range", "y_range")}
        self.figure = plot = blank_figure(
            prefix + "slice", min_border_left=62, min_border_bottom=46, min_border_right=100, **ranges
        )
        self._mapper = LinearColorMapper(palette_for((-1, 1)), low=-1, high=1, nan_color="#00000000", syncable=False)
        self._image = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, syncable=False)
        columns = ("x", "y", "marker", "size", "fill", "alpha", "kind", "species", "charge", "potential")
        self._sites = ColumnDataSource({key: [] for key in columns}, syncable=False)
        plot.image("image", "x", "y", "dw", "dh", source=self._image, color_mapper=self._mapper, name="potential")
        self._blocks = ColumnDataSource(
            {key: [] for key in ("left", "right", "bottom", "top", "colour")}, syncable=False
        )
        self._lines = {name: ColumnDataSource({"x": [], "y": []}, syncable=False) for name in LINES}
        lines = {
            name: plot.line("x", "y", source=self._lines[name], name=name, **looks) for name, looks in LINES.items()
        }
        self._pens = lines["contours"].glyph, lines["arrows"].glyph
        sides = "left", "right", "top", "bottom"
        plot.quad(*sides, fill_color=None, line_color="white", line_width=4.5, source=self._blocks)
        plot.quad(*sides, color="colour", fill_alpha=0.1, line_width=2.5, source=self._blocks, name="blocks")
        looks = {"marker": "marker", "size": "size", "fill_color": "fill", "fill_alpha": "alpha", "line_alpha": "alpha"}
        plot.scatter("x", "y", source=self._sites, line_color="#14181f", line_width=1.1, name="sites", **looks)
        self._bar = ColorBar(
            color_mapper=self._mapper, width=14, padding=8, ticker=BasicTicker(), formatter=short_numbers()
        )
        self._has_bar = not prefix
        if self._has_bar:
            plot.add_layout(self._bar, "right")
        for renderer in plot.renderers:
            renderer.name = renderer.name and prefix + renderer.name
        plot.grid.visible = False
        plot.xaxis.formatter, plot.yaxis.formatter = short_numbers(), short_numbers()

    def restyle(self, theme: Theme) -> None:
        restyle(self.figure, theme)
        left, bottom, bar = (80, 58, 116) if theme.large else (62, 46, 92)
        self.figure.update(min_border_left=left, min_border_bottom=bottom, min_border_right=8 + bar * self._has_bar)

    def show_line(self, name: str, points: Array | None) -> None:
        """`points` is (m, 2), with NaN where the pen lifts."""
        x, y = (np.empty((0, 2)) if points is None else points).T.copy()
        if len(x) or len(self._lines[name].data["x"]):
            self._lines[name].data = {"x": x, "y": y}

    def show(self, picture: Picture, limits: tuple[float, float], labels: Labels, view: Array) -> None:
        (left, right), (bottom, top) = picture.area.tolist()
        self._image.data = {
            "image": [picture.values],
            "x": [left],
            "y": [bottom],
            "dw": [right - left],
            "dh": [top - bottom],
        }
        palette = palette_for(limits)
        self._mapper.update(low=limits[0], high=limits[1])
        if self._mapper.palette != palette:
            self._mapper.palette = palette
            for pen in self._pens:
                pen.line_color = pen_colour(limits)
        self._sites.data = markers(picture, limits)
        for name in ("outline", "contours", "arrows"):
            self.show_line(name, getattr(picture, name))
        if picture.blocks is not None or len(self._blocks.data["left"]):
            sides = np.empty((4, 0)) if picture.blocks is None else picture.blocks.reshape(-1, 4).T.copy()
            colours = [SERIES[n % len(SERIES)] for n in range(sides.shape[1])]
            self._blocks.data = dict(zip(("left", "right", "bottom", "top", "colour"), (*sides, colours), strict=True))
        self._bar.title = labels.quantity
        for axis, name, ends in zip(
            (self.figure.xaxis[0], self.figure.yaxis[0]), labels.directions, view, strict=False
        ):
            label_axis(axis, name, labels.length_unit, ends)
