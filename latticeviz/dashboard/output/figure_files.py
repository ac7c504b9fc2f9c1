"""Figures and reports as files, for the dashboard and the command line alike."""

from collections.abc import Callable, Iterator

from latticeviz.dashboard.output.snapshot import Snapshot
from latticeviz.dashboard.store import Store
from latticeviz.figures.chart import Chart
from latticeviz.lattice.scene import Scene


def figure_file(snapshot: Snapshot, suffix: str, chart: Callable[[Snapshot], Chart]) -> Iterator[bytes]:
    """No work is done until this is iterated. An .html file is the report, which holds every chart."""
    # The renderer takes most of a second to import, and most visits save no figure.
    from latticeviz.dashboard.output.report import report
    from latticeviz.figures.paper import render

    yield report(snapshot) if suffix == ".html" else render(chart(snapshot), suffix.removeprefix("."))


def opening_view(scene: Scene, plane: str | tuple[int, ...] | None = None, height: float | None = None) -> Store:
    """What the dashboard would show first. `plane` is a name or Miller indices."""
    store = Store(scene)
    store.resize(800, 720)
    if isinstance(plane, tuple):
        store.turn("hkl", plane)
    elif plane:
        # Looking afresh finds a defect's layer, but a skew crystal then gets its own plane.
        store.set(plane=plane)
        store.look_afresh()
        if store.settings.plane != plane:
            store.turn(plane)
    if height is not None:
        store.set_height(height)
    return store
