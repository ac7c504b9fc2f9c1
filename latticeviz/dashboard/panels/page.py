"""The whole page, region by region."""

from latticeviz.dashboard.markup import Element
from latticeviz.dashboard.panels import evidence
from latticeviz.dashboard.panels.accuracy import accuracy_section
from latticeviz.dashboard.panels.cell import cell_section
from latticeviz.dashboard.panels.crystal import crystal_section, notes_section
from latticeviz.dashboard.panels.header import header
from latticeviz.dashboard.panels.kernel import kernel_section
from latticeviz.dashboard.panels.stage import tabs, toolbar, viewbar
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.sheets.tabs import sheet_controls, sheet_text
from latticeviz.dashboard.store import Store


def page(store: Store, results: Results) -> dict[str, list[Element]]:
    return {
        "header": header(store, results),
        "sidebar": [
            *([notes] if (notes := notes_section(store)) else []),
            crystal_section(store),
            *([cell_section(store)] if store.scene.crystal else []),
            kernel_section(store),
            accuracy_section(store, results),
        ],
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
