"""Colours and type, for light and dark."""

from dataclasses import dataclass
from typing import Any

from bokeh.models import ColorBar, Legend
from bokeh.plotting import figure

FONT = "system-ui, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
# Okabe and Ito's colours, which people with any colour vision can tell apart.
SERIES = ["#2f8fd6", "#e8730c", "#12a37f", "#cc79a7", "#d9a800", "#56b4e9", "#8c8c99"]
GOOD, BAD, MUTED = "#12a37f", "#e8590c", "#8c94a3"


@dataclass(frozen=True)
class Theme:
    dark: bool = False
    large: bool = False

    @property
    def text(self) -> str:
        return "#dfe4ec" if self.dark else "#252b36"

    @property
    def surface(self) -> str:
        return "#1a1f29" if self.dark else "#ffffff"

    @property
    def rule(self) -> str:
        return "#313947" if self.dark else "#e3e7ee"


def blank_figure(name: str, **options: Any) -> figure:
    options = {"sizing_mode": "stretch_both", "tools": [], "toolbar_location": None, "min_border": 8} | options
    return figure(name=name, context_menu=None, **options)


def restyle(plot: figure, theme: Theme) -> None:
    size = "16px" if theme.large else "12px"
    plot.update(background_fill_color=theme.surface, border_fill_color=theme.surface, outline_line_color=theme.rule)

    def write(model: Any, *parts: str) -> None:
        for part in parts:
            text = {"color": theme.text, "font": FONT, "font_size": size, "font_style": "normal"}
            model.update(**{f"{part}_text_{key}": value for key, value in text.items()})

    for axis in plot.axis:
        write(axis, "axis_label", "major_label")
        axis.update(axis_line_color=None, major_tick_line_color=MUTED, minor_tick_line_color=None, major_tick_in=0)
    for grid in plot.grid:
        grid.grid_line_color = theme.rule
    for part in (*plot.center, *plot.right, *plot.above):
        if isinstance(part, Legend):
            write(part, "label")
            part.update(background_fill_color=theme.surface, background_fill_alpha=0.75, border_line_color=None)
        elif isinstance(part, ColorBar):
            write(part, "title", "major_label")
            part.update(background_fill_color=None, major_tick_line_color=None)
