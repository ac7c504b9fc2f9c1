"""The Study tab: its rows as charts and a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from latticeviz.analysis.sweeps.rows import columns
from latticeviz.analysis.sweeps.values import Column
from latticeviz.arrays import Array
from latticeviz.dashboard.markup import element, note, table
from latticeviz.dashboard.reduction import Reduced
from latticeviz.dashboard.sheets.sheet import Sheet
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.study import Snapshot
from latticeviz.dashboard.wording import count, quantity
from latticeviz.figures.chart import Chart, Series
from latticeviz.tensor.budget import Budget

UNPLOTTED = ("sites", "distance", "depth")


def inputs(store: Store, reduced: Reduced | None) -> tuple[Any, ...] | None:
    return (store.study.snapshot,)


def _is_flat(values: Array, tolerance: float) -> bool:
    return bool(np.ptp(values) <= tolerance * np.abs(values).max())


def _flat_range(values: Array) -> tuple[float, float]:
    middle = float(values.mean())
    return middle - (abs(middle) or 1) / 10, middle + (abs(middle) or 1) / 10


def _distribution(column: Column, values: Array, tolerance: float) -> Chart:
    bins = int(np.clip(1.5 * len(values) ** 0.5, 5, 30))
    counts, edges = np.histogram(values, bins, _flat_range(values) if _is_flat(values, tolerance) else None)
    spread = f", s.d. {quantity(float(values.std(ddof=1)), digits=2)}" if len(values) > 1 else ""
    title = f"Mean {quantity(float(values.mean()), digits=5)}{spread}"
    return Chart(title, column.header, "samples", [Series(edges, counts, style="bars")])


def _curve(snapshot: Snapshot, across: Column, column: Column, x: Array, y: Array) -> Chart:
    title = column.name[0].upper() + column.name[1:]
    # A logarithmic axis is marked at powers of ten, so it needs a few.
    log_x = snapshot.log and bool(0 < 100 * x.min() <= x.max())
    if column.name == "measured error":
        series = [Series(x, y.clip(1e-17), style="joined"), Series(x, x, style="dashed")]
        return Chart(f"{title}, and the tolerance dashed", across.header, "error", series, log_x=log_x, log_y=True)
    # Left to itself, the axis would magnify differences below the tolerance into a trend.
    flat = _is_flat(y, snapshot.sweep.scene.tolerance)
    series = [Series(x, y, style="joined")]
    label = column.unit or ("count" if column.name == "Gaussians" else "value")
    return Chart(title, across.header, label, series, log_x=log_x, y_range=_flat_range(y) if flat else None)


def _charts(snapshot: Snapshot, heads: Sequence[Column]) -> list[Chart]:
    numbers = np.array([(each.value, *each.numbers) for each in snapshot.rows], float)
    across = 1 if heads[1].name in ("distance", "depth") else 0
    charts = []
    for column, y in zip(heads[1:], numbers.T[1:], strict=True):
        known = np.isfinite(y)
        if column.name in UNPLOTTED or not known.any():
            continue
        if snapshot.sweep.name != "ensemble":
            charts.append(_curve(snapshot, heads[across], column, numbers[known, across], y[known]))
        elif column.name != "energy per site":  # which is the defect energy, shifted and scaled
            charts.append(_distribution(column, y[known], snapshot.sweep.scene.tolerance))
    return charts


def _cell(value: float | None, column: Column) -> str:
    if value is None:
        return "–"
    return count(value) if isinstance(value, int) else quantity(value, digits=2 if "error" in column.name else 7)


def build(snapshot: Snapshot | None, budget: Budget) -> Sheet:
    if snapshot is None:
        return Sheet([])
    heads, rows = columns(snapshot.sweep), snapshot.rows
    sheet = Sheet([])
    if rows:
        cells = ([_cell(*pair) for pair in zip((each.value, *each.numbers), heads, strict=True)] for each in rows)
        messages = [note(f"{heads[0].name} {each.value:g}: {each.message}") for each in rows if each.message]
        listing = element("div.study-rows", *messages, table([each.header for each in heads], cells), tabindex="0")
        sheet = Sheet(_charts(snapshot, heads), [listing])
    snapshot.drawn.set()
    return sheet
