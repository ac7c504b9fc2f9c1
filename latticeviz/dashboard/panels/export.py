"""The Export menu."""

import re
from functools import partial

from latticeviz.dashboard.markup import Child, Element, button, menu, select
from latticeviz.dashboard.settings import EXPORT_POINTS
from latticeviz.dashboard.store import Download, Store
from latticeviz.dashboard.tasks import FORMATS
from latticeviz.dashboard.wording import size
from latticeviz.io.exports import Export


def file_stem(store: Store) -> str:
    return re.sub(r"[^a-z0-9]+", "-", store.scene.title.lower().replace("×", "x")).strip("-")[:60] or "scene"


def _start(store: Store, suffix: str, export: Export) -> None:
    store.downloads.append(Download(file_stem(store) + suffix, export.chunks()))


def export_menu(store: Store, planned: dict[str, Export | str] | None) -> Element:
    items: list[Child] = []
    for suffix, label in FORMATS.items():
        export = (planned or {}).get(suffix, "Its size is being worked out.")
        if isinstance(export, str):
            items.append(button(label + ": too large" * bool(planned), export, lambda: None, label, disabled=True))
        else:
            text = f"{label} ({'' if export.exact else 'about '}{size(export.nbytes)})"
            items.append(button(text, f"Download a {suffix} file.", partial(_start, store, suffix, export), label))
    options = {n: f"up to {n}³ points" for n in EXPORT_POINTS}
    chooser = select(
        "Export grid",
        "How many points the exported grid may have.",
        options,
        store.settings.export_points,
        lambda n: store.set(export_points=n),
    )
    return menu("Export", "Take the potential to another program.", chooser, *items)
