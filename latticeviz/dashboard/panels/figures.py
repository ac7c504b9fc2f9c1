"""The Figures menu."""

from collections.abc import Callable
from functools import partial

from latticeviz.dashboard.markup import Child, Element, button, element, menu
from latticeviz.dashboard.output.charts import plots_for, slice_chart
from latticeviz.dashboard.output.figure_files import figure_file
from latticeviz.dashboard.output.snapshot import Snapshot
from latticeviz.dashboard.panels.export import file_stem
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.store import Download, Store
from latticeviz.figures.chart import Chart

MAX_LABEL = 44


def _start(store: Store, results: Results, name: str, chart: Callable[[Snapshot], Chart], suffix: str) -> None:
    # In a burst of messages the jobs have not yet heard of the last ones, and would pass for current.
    results.follow(store)
    snapshot = Snapshot.of(store)
    for key, job in results.jobs.items():
        if job.wanted is not None and not job.is_behind:
            snapshot.known[key] = job.failure or job.value
    store.downloads.append(Download(f"{file_stem(store)}-{name}{suffix}", figure_file(snapshot, suffix, chart)))


def _row(label: str, save: Callable[[str], None]) -> Element:
    cells: list[Child] = [label if len(label) <= MAX_LABEL else label[: MAX_LABEL - 1] + "…"]
    for kind, tip in ("PNG", "Download it as an image at 300 dpi."), ("SVG", "Download it as a vector drawing."):
        cells.append(button(kind, tip, partial(save, f".{kind.lower()}"), f"{label} as {kind}"))
    return element("tr", *(element("td", cell) for cell in cells))


def _given(chart: Chart, snapshot: Snapshot) -> Chart:
    return chart


def figures_menu(store: Store, results: Results) -> Element:
    start, sheet = partial(_start, store, results), results.sheet.current
    plots = plots_for(results.pinned.wanted is not None)
    rows = [_row(plot.label, partial(start, name, plot.chart)) for name, plot in plots.items()]
    for number, chart in enumerate(sheet.charts if sheet else (), 1):
        rows.append(_row(chart.title, partial(start, f"{store.settings.tab}-{number}", partial(_given, chart))))
    tip = "Download one file with the scene, its key figures, the errors and these plots."
    whole = button("Report as HTML", tip, partial(start, "report", slice_chart, ".html"))
    listing = element("table", element("tbody", *rows))
    return menu("Figures", "Save a plot as it is now set up, or a report.", listing, whole)
