"""The slice, with the sites drawn over it."""

from dataclasses import dataclass

import colorcet
import numpy as np
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    CustomJSTickFormatter,
    LinearColorMapper,
    Range1d,
)

from latticeviz.analysis.sites import Kind
from latticeviz.arrays import Array
from latticeviz.dashboard.picture import Picture
from latticeviz.dashboard.plots.theme import MUTED, Theme, blank_figure, restyle
from latticeviz.dashboard.wording import with_unit

DIVERGING, SEQUENTIAL = list(colorcet.CET_D1A[12:-12]), list(colorcet.CET_L20)
# By Kind: regular, vacancy, impurity, displaced, interstitial.
MARKERS = np.array(["circle", "square", "diamond", "hex", "triangle"])
FILLS = np.array(["#ffffff", "#ffffff", "#ffd43b", "#e5b8ff", "#63e6be"])
GROWTH = np.array([1.0, 1.5, 2.6, 1.7, 2.1])
SHORT_NUMBER = """
const value = tick - offset, size = Math.abs(value), step = Math.abs(ticks[1] - ticks[0]) || size
if (size < 1e-6 * step) return "0"
const digits = Math.min(12, Math.max(2, Math.ceil(Math.log10(size / step)) + 2))
const short = Number(value.toPrecision(digits))
return (size >= 1e5 || size < 1e-3 ? short.toExponential().replace("+", "") : String(short)).replace("-", "−")
"""


@dataclass(frozen=True)
class Labels:
    directions: tuple[str, str]
    length_unit: str
    quantity: str


def short_numbers() -> CustomJSTickFormatter:
    return CustomJSTickFormatter(code=SHORT_NUMBER, args={"offset": 0})


def label_axis(axis: object, name: str, unit: str, ends: Array) -> None:
    """Far from the origin, ticks count from a round number that the label names."""
    span = float(ends[1] - ends[0])
    grain = 10 ** np.ceil(np.log10(span))
    offset = float(np.rint(ends.mean() / grain) * grain) if abs(ends.mean()) > 100 * span else 0.0
    shifted = f"{name} {'−' if offset > 0 else '+'} {abs(offset):,.12g}" if offset else name
    axis.axis_label = with_unit(shifted, unit)  # type: ignore[attr-defined]
    axis.formatter.args = {"offset": offset}  # type: ignore[attr-defined]


class SlicePlot:
    def __init__(self) -> None:
        # The browser owns the ranges; it reports them with its other messages.
        ranges = {name: Range1d(0, 1, syncable=False) for name in ("x_range", "y_range")}
        self.figure = plot = blank_figure(
            "slice", min_border_left=62, min_border_bottom=46, min_border_right=100, **ranges
        )
        self._mapper = LinearColorMapper(DIVERGING, low=-1, high=1, syncable=False)
        self._image = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, syncable=False)
        columns = ("x", "y", "marker", "size", "fill", "alpha", "kind", "species", "charge")
        self._sites = ColumnDataSource({key: [] for key in columns}, syncable=False)
        self._outline = ColumnDataSource({"x": [], "y": []}, syncable=False)
        plot.image("image", "x", "y", "dw", "dh", source=self._image, color_mapper=self._mapper, name="potential")
        plot.line("x", "y", source=self._outline, line_color=MUTED, line_width=1.5, name="outline")
        looks = {"marker": "marker", "size": "size", "fill_color": "fill", "fill_alpha": "alpha", "line_alpha": "alpha"}
        plot.scatter("x", "y", source=self._sites, line_color="#14181f", line_width=1.1, name="sites", **looks)
        self._bar = ColorBar(
            color_mapper=self._mapper, width=14, padding=8, ticker=BasicTicker(), formatter=short_numbers()
        )
        plot.add_layout(self._bar, "right")
        plot.grid.visible = False
        plot.xaxis.formatter, plot.yaxis.formatter = short_numbers(), short_numbers()

    def restyle(self, theme: Theme) -> None:
        restyle(self.figure, theme)

    def show(self, picture: Picture, limits: tuple[float, float], labels: Labels, view: Array) -> None:
        (left, right), (bottom, top) = picture.area.tolist()
        self._image.data = {
            "image": [picture.values],
            "x": [left],
            "y": [bottom],
            "dw": [right - left],
            "dh": [top - bottom],
        }
        palette = DIVERGING if limits[0] == -limits[1] else SEQUENTIAL
        self._mapper.update(low=limits[0], high=limits[1])
        if self._mapper.palette != palette:
            self._mapper.palette = palette
        self._sites.data = _markers(picture)
        if len(picture.outline) or len(self._outline.data["x"]):
            self._outline.data = {"x": picture.outline[:, 0].copy(), "y": picture.outline[:, 1].copy()}
        self._bar.title = labels.quantity
        for axis, name, ends in zip(
            (self.figure.xaxis[0], self.figure.yaxis[0]), labels.directions, view, strict=False
        ):
            label_axis(axis, name, labels.length_unit, ends)


def _markers(picture: Picture) -> dict[str, object]:
    sites = picture.sites
    kind = sites.kind.astype(np.int32)
    regular = float(np.clip(0.2 * picture.spacing_pixels, 3, 13))
    vacant = kind == Kind.VACANCY
    # Where most of a layer is gone, its vacancies are a guide to draw on and should not shout.
    quiet = vacant & (vacant.sum() > 40)
    crowded = (kind != Kind.REGULAR).sum() > 40
    size = np.where(kind == Kind.REGULAR, regular, GROWTH[kind] * max(regular, 3 if crowded else 6.5))
    return {
        "x": picture.places[:, 0].copy(),
        "y": picture.places[:, 1].copy(),
        "marker": MARKERS[kind].tolist(),
        "size": np.where(quiet, regular, size).astype(np.float32),
        "fill": np.where((kind == Kind.REGULAR) & (sites.charge < 0), "#14181f", FILLS[kind]).tolist(),
        "alpha": (np.where(quiet, 0.35, 1.0) * (0.4 if picture.off_layer else 1)).astype(np.float32),
        "kind": kind,
        "species": sites.species.tolist(),
        "charge": sites.charge,
    }
