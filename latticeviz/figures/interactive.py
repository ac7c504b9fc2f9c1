"""Charts as Bokeh figures, by way of HoloViews."""

import threading
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np

from latticeviz.figures.chart import Chart, Series, colours, palette_for

# HoloViews keeps options in one table for the whole process.
_LOCK = threading.Lock()
_RENDERER = hv.Store.renderers["bokeh"].instance(webgl=False, theme=None)


_LINES: dict[str, dict[str, Any]] = {
    "dashed": {"line_dash": "dashed"},
    "level": {"line_dash": "dashed"},
    "faint": {"alpha": 0.45, "line_width": 1},
}


def _element(series: Series, colour: str, dimensions: dict[str, Any]) -> list[Any]:
    data, label = (np.asarray(series.x, float), np.asarray(series.y, float)), series.label
    if series.style == "bars":
        return [hv.Histogram(data, label=label, **dimensions).opts(fill_color=colour, line_color=None, backend="bokeh")]
    looks = _LINES.get(series.style, {})
    line = hv.Curve(data, label=label, **dimensions).opts(color=colour, backend="bokeh", **{"line_width": 2} | looks)
    dots = hv.Scatter(data, label=label, **dimensions).opts(color=colour, size=6, backend="bokeh")
    return {"dots": [dots], "joined": [line, dots]}.get(series.style, [line])


def bokeh_figure(chart: Chart) -> Any:
    with _LOCK:
        x, y = hv.Dimension("x", label=chart.x_label), hv.Dimension("y", label=chart.y_label)
        layers = []
        if raster := chart.raster:
            (left, right), (bottom, top) = raster.area
            image = hv.Image(raster.values[::-1], [x, y], "value", bounds=(left, bottom, right, top))
            looks = {
                "cmap": palette_for(raster.limits),
                "clim": raster.limits,
                "colorbar": True,
                "clabel": raster.label,
            }
            layers.append(image.opts(colorbar_opts={"width": 10}, backend="bokeh", **looks))
        for series, colour in zip(chart.series, colours(chart), strict=True):
            layers += _element(series, colour, {"kdims": [x], "vdims": [y]})
        options: dict[str, Any] = {
            "logx": chart.log_x,
            "logy": chart.log_y,
            "responsive": True,
            "show_grid": not raster,
            "toolbar": None,
        }
        options |= {"ylim": chart.y_range} if chart.y_range else {}
        figure = _RENDERER.get_plot(hv.Overlay(layers).opts(backend="bokeh", **options)).state
    # Set here, since HoloViews would read braces in it as a template.
    figure.title.text = chart.title
    for legend in figure.legend:
        legend.update(padding=3, spacing=0, margin=3, label_height=14, glyph_height=14)
    return figure
