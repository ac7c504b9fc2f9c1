"""The whole page, region by region."""

from latticeviz.dashboard.markup import Element
from latticeviz.dashboard.panels import evidence
from latticeviz.dashboard.panels.accuracy import accuracy_section
from latticeviz.dashboard.panels.cell import cell_section
from latticeviz.dashboard.panels.crystal import crystal_section, notes_section
from latticeviz.dashboard.panels.edits import edits_section
from latticeviz.dashboard.panels.header import header
from latticeviz.dashboard.panels.help import key_list
from latticeviz.dashboard.panels.kernel import kernel_section
from latticeviz.dashboard.panels.lesson import lesson_section
from latticeviz.dashboard.panels.patterns import patterns_section
from latticeviz.dashboard.panels.stage import space_bar, tabs, toolbar, viewbar
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.sheets.tabs import sheet_controls, sheet_text
from latticeviz.dashboard.store import Store


def choices(store: Store) -> dict[str, list[Element]]:
    """The parts that no result changes, and that so stay as they are until the visitor does something."""
    crystal = store.scene.crystal
    sections = [
        notes_section(store),
        crystal_section(store),
        cell_section(store) if crystal else None,
        patterns_section(store) if crystal else None,
        kernel_section(store),
        edits_section(store),
    ]
    return {
        "sidebar": [section for section in sections if section],
        "space-bar": space_bar(),
        "dialogs": key_list(store),
        "tabs": tabs(store),
        "toolbar": toolbar(store),
        "viewbar": viewbar(store),
    }


def _sidebar(store: Store, results: Results, sections: list[Element]) -> list[Element]:
    shown = [*sections[:-1], accuracy_section(store, results), sections[-1]]
    return [lesson, *shown] if (lesson := lesson_section(store, results.lesson, shown)) else shown


def page(store: Store, results: Results, chosen: dict[str, list[Element]]) -> dict[str, list[Element]]:
    return chosen | {
        "header": header(store, results),
        "sidebar": _sidebar(store, results, chosen["sidebar"]),
        "sheet-controls": sheet_controls(store),
        "sheet-text": sheet_text(store, results.sheet),
        "vectors-heading": evidence.vectors_heading(store, results),
        "values-heading": evidence.values_heading(store, results),
        "errors-heading": evidence.errors_heading(store),
        "reduction-notice": evidence.reduction_notice(store, results),
        "status": evidence.status(store, results),
    }
