"""What a tab shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from latticeviz.dashboard.markup import Element
from latticeviz.figures.chart import Chart


@dataclass(frozen=True, eq=False)
class Sheet:
    charts: Sequence[Chart]
    text: Sequence[Element] = ()
    layout: Any = None
    # Text with controls in it, drawn afresh from the store.
    live: Callable[[Any], list[Element]] | None = None
