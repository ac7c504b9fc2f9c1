"""The place that a tab's charts go in."""

from collections.abc import Sequence
from typing import Any

from bokeh.models import Column, GridBox, LogAxis

from latticeviz.dashboard.plots.theme import Theme, powers_of_ten, restyle, thinned_numbers
from latticeviz.figures.chart import Chart


def laid_out(charts: Sequence[Chart], theme: Theme) -> Any:
    """Belongs to no document yet, so any thread may build it."""
    from latticeviz.figures.interactive import bokeh_figure  # HoloViews takes a second to import

    columns, children = 2 if len(charts) > 3 else 1, []
    for number, chart in enumerate(charts):
        figure = bokeh_figure(chart)
        figure.update(name=f"chart-{number}", context_menu=None, min_border=6, min_border_right=16)
        for axis in figure.axis:
            if isinstance(axis, LogAxis):
                powers_of_ten(axis)
            else:
                axis.formatter, axis.ticker.desired_num_ticks = thinned_numbers(axis), 5
        restyle(figure, theme)
        children.append((figure, *divmod(number, columns)))
    return GridBox(children=children, sizing_mode="stretch_both", rows="minmax(0, 1fr)", cols="minmax(0, 1fr)")


class SheetPlots:
    def __init__(self) -> None:
        self.figure = Column(sizing_mode="stretch_both")

    def restyle(self, theme: Theme) -> None:
        """A sheet is built anew for another theme."""

    def show(self, layout: Any) -> None:
        self.figure.children = [layout]
