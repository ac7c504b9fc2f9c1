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


def _sidebar(store: Store, results: Results) -> list[Element]:
    crystal = store.scene.crystal
    sections = [
        notes_section(store),
        crystal_section(store),
        cell_section(store) if crystal else None,
        patterns_section(store) if crystal else None,
        kernel_section(store),
        accuracy_section(store, results),
        edits_section(store),
    ]
    shown = [section for section in sections if section]
    return [lesson, *shown] if (lesson := lesson_section(store, results.lesson, shown)) else shown


def page(store: Store, results: Results) -> dict[str, list[Element]]:
    return {
        "header": header(store, results),
        "sidebar": _sidebar(store, results),
        "space-bar": space_bar(),
        "dialogs": key_list(store),
        "tabs": tabs(store),
        "sheet-controls": sheet_controls(store),
        "sheet-text": sheet_text(store, results.sheet),
        "toolbar": toolbar(store),
        "viewbar": viewbar(store),
        "vectors-heading": evidence.vectors_heading(store, results),
        "values-heading": evidence.values_heading(store, results),
        "errors-heading": evidence.errors_heading(store),
        "reduction-notice": evidence.reduction_notice(store, results),
        "status": evidence.status(store, results),
    }
