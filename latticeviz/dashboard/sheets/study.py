"""The Study tab: its controls, and its rows as charts and a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from latticeviz.analysis.sweeps.base import Sweep
from latticeviz.analysis.sweeps.ensemble import Ensemble
from latticeviz.analysis.sweeps.rows import CAVEAT, columns
from latticeviz.analysis.sweeps.settings import KernelParameter
from latticeviz.analysis.sweeps.values import Column
from latticeviz.arrays import Array
from latticeviz.dashboard.markup import Child, Element, button, element, note, number, row, select, table, toggle
from latticeviz.dashboard.reduction import Reduced
from latticeviz.dashboard.sheets.sheet import Sheet
from latticeviz.dashboard.store import Download, Store
from latticeviz.dashboard.study import Snapshot
from latticeviz.dashboard.wording import count, quantity
from latticeviz.errors import InputError
from latticeviz.figures.chart import Chart, Series
from latticeviz.io.sweep_file import sweep_csv
from latticeviz.tensor.budget import Budget

KINDS = {
    "size": "Crystal size",
    "separation": "Defect separation",
    "depth": "Depth below a surface",
    "kernel": "Kernel parameter",
    "tolerance": "Tolerance",
    "ensemble": "Random defects",
}
UNPLOTTED = ("sites", "distance", "depth")
OWN = -1


def _site_fields(store: Store, sweep: Sweep) -> list[Child]:
    study, options = store.study, sweep.options
    vacancies = {n: f"{site.species[:12]} vacancy (site {n})" for n, site in enumerate(sweep.crystal.basis)}

    def chooser(label: str, tip: str, key: str, default: str | None) -> Element:
        chosen = getattr(options, key)
        return select(
            label,
            tip,
            ({OWN: default} if default else {}) | vacancies,
            (OWN if default else 0) if chosen is None else chosen,
            lambda n: study.set_options(store.scene, **{key: None if n == OWN else n}),
        )

    has_own = sweep.own or (sweep.name == "ensemble" and sweep.scene.edits)
    tip = "Study the scene's own point defects, or a vacancy on a basis site."
    fields: list[Child] = [chooser("Defect", tip, "site", "From the scene" if has_own else None)]
    if "partner" in sweep.takes:
        default = "From the scene" if len(sweep.defects) > 1 else "The same"
        fields.append(chooser("Partner", "The second defect of the pair.", "partner", default))
    return fields


def _amount_fields(store: Store, sweep: Ensemble) -> list[Child]:
    def enter(count: Any = None, concentration: float | None = None) -> None:
        store.study.set_options(store.scene, count=count, concentration=concentration)

    amount = sweep.amount
    return [
        number("Count", "How many defects each sample has.", amount.count, enter, whole=True),
        number(
            "or concentration",
            "The fraction of the host sites that are defects, from 0 to 1.",
            amount.concentration,
            lambda v: enter(concentration=v),
            key="Concentration",
        ),
    ]


def _option_fields(store: Store, sweep: Sweep) -> list[Child]:
    def setter(key: str) -> Any:
        return lambda value: store.study.set_options(store.scene, **{key: value})

    fields = _site_fields(store, sweep) if "site" in sweep.takes else []
    if "axis" in sweep.takes:
        tip = "The lattice vector that the defect moves along."
        fields.append(select("Along", tip, dict(enumerate("abc")), sweep.axis, setter("axis")))
    if isinstance(sweep, KernelParameter):
        names = {name: name for name in sweep.parameters}
        fields.append(select("Parameter", "The parameter to vary.", names, sweep.parameter, setter("parameter")))
    return fields + (_amount_fields(store, sweep) if isinstance(sweep, Ensemble) else [])


def _range_fields(store: Store, sweep: Sweep) -> list[Child]:
    study, chosen = store.study, store.study.range(store.scene)

    def field(label: str, tip: str, key: str, whole: bool = True) -> Element:
        return number(label, tip, getattr(chosen, key), lambda v: study.set_range(**{key: v}), whole, label.split()[0])

    if sweep.name == "ensemble":
        return [
            field("Seed", "The first sample's seed; the others count up from it.", "low"),
            field("Samples", "How many random crystals to draw.", "points"),
        ]
    whole = sweep.least is not None
    unit = " (cells)" if whole else sweep.swept.unit and f" ({sweep.swept.unit})"
    return [
        field(f"From{unit}", f"The first value of {sweep.swept.name}.", "low", whole),
        field(f"To{unit}", f"The last value of {sweep.swept.name}.", "high", whole),
        field("Rows", "How many values to take from the range.", "points"),
        toggle("Logarithmic", "Space the values by equal factors.", chosen.log, lambda on: study.set_range(log=on)),
    ]


def _progress(store: Store) -> str:
    study = store.study
    if study.sweep is None:
        return ""
    done, failed = len(study.rows), sum(not each.is_complete for each in study.rows)
    text = f"{done} of {count(len(study.values), 'row')}" + (f", {failed} incomplete" if failed else "")
    if study.is_outdated(store.scene):
        return f"{text}, of an earlier scene or choice"
    return text if study.running or done == len(study.values) else f"{text}; Run resumes"


def _actions(store: Store, can_run: bool) -> Element:
    study = store.study

    def download() -> None:
        if study.sweep:
            store.downloads.append(Download(f"{study.sweep.name}-study.csv", sweep_csv(study.sweep, study.rows)))

    bar = element("progress", value=str(len(study.rows)), max=str(len(study.values)), aria_label="Study progress")
    return row(
        button(
            "Run",
            "Compute the rows that are still missing.",
            lambda: study.run(store.scene),
            look="primary",
            disabled=study.running or not can_run,
        ),
        button("Cancel", "Stop, and keep the finished rows.", study.cancel, disabled=not study.running),
        button("Download CSV", "Save the finished rows for a spreadsheet.", download, disabled=not study.rows),
        bar if study.running else None,
        element("span.note.study-progress", _progress(store), role="status"),
    )


def controls(store: Store) -> list[Element]:
    study = store.study
    kind = select("Vary", "What changes from one row to the next.", KINDS, study.kind, study.choose)
    try:
        sweep = study.planned(store.scene)
    except InputError as error:
        return [row(kind), _actions(store, can_run=False), element("p.problem", str(error), role="alert")]
    fields = row(kind, *_option_fields(store, sweep)), row(*_range_fields(store, sweep))
    # In a body, a refusal shows under its field and not in a banner on top of it.
    return [element("div.body", *fields, note(f"{sweep.description} {CAVEAT}"), _actions(store, can_run=True))]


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
