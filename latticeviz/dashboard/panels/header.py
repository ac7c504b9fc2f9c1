"""The bar along the top."""

from functools import partial

from latticeviz.dashboard.markup import Element, button, element, menu
from latticeviz.dashboard.panels.export import export_menu, file_stem
from latticeviz.dashboard.panels.figures import figures_menu
from latticeviz.dashboard.panels.lesson import lessons_menu
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.store import Download, Store
from latticeviz.io.presets import presets
from latticeviz.io.scene_file import scene_text


def save(store: Store) -> None:
    store.downloads.append(Download(f"{file_stem(store)}.json", scene_text(store.scene).encode()))


def header(store: Store, results: Results) -> list[Element]:
    examples = (
        button(scene.title, "Open this example.", partial(store.open, scene)) for scene in presets("examples").values()
    )
    dark, presenting = store.settings.dark, store.settings.presenting
    return [
        element("h1", "lattice", element("b", "viz")),
        menu("Examples", "Open a worked scene.", *examples),
        lessons_menu(store),
        button("↶", "Take back the last change (Ctrl+Z).", store.undo, "Undo", "symbol", disabled=not store.past),
        button("↷", "Make the change again (Ctrl+Y).", store.redo, "Redo", "symbol", disabled=not store.future),
        element("span.title", store.scene.title, title=store.scene.title),
        element(
            "button",
            "Open",
            title="Open a scene, CIF, POSCAR, XYZ or CSV file, or drop one on the page.",
            data_action="open",
        ),
        button("Save", "Download the scene as a file.", partial(save, store)),
        element("button", "Share", title="Copy a link that reproduces this screen.", data_action="share"),
        export_menu(store, results.exports.current),
        figures_menu(store, results),
        button(
            "Leave" if presenting else "Present",
            "Large type and no side panel, for a lecture hall (P).",
            lambda: store.set(presenting=not presenting),
            "Presenter mode",
        ),
        button("?", "List the keys.", lambda: store.set(help=True), "Keys", "symbol"),
        button("◐", "Switch between light and dark.", lambda: store.set(dark=not dark), "Theme", "symbol"),
    ]
