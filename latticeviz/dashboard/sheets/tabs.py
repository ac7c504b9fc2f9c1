"""Which sheet the open tab needs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from latticeviz.dashboard.jobs import Job
from latticeviz.dashboard.markup import Element, element
from latticeviz.dashboard.plots.sheet_plots import laid_out
from latticeviz.dashboard.plots.theme import Theme
from latticeviz.dashboard.reduction import Reduced
from latticeviz.dashboard.sheets import method, profiles, sites, speed, study, study_controls
from latticeviz.dashboard.sheets.sheet import Sheet
from latticeviz.dashboard.store import Store
from latticeviz.tensor.budget import Budget

TABS = {"sites": sites, "profiles": profiles, "method": method, "study": study, "speed": speed}
CONTROLS = {"profiles": profiles.controls, "study": study_controls.controls}


def sheet_inputs(store: Store, reduced: Reduced | None) -> tuple[Any, ...] | None:
    tab = TABS.get(store.settings.tab)
    inputs = tab.inputs(store, reduced) if tab else None
    return (tab.build, inputs, Theme(store.settings.dark, store.settings.presenting)) if tab and inputs else None


def build_sheet(build: Callable[..., Sheet], inputs: tuple[Any, ...], theme: Theme, budget: Budget) -> Sheet:
    sheet = build(*inputs, budget)
    budget.check()
    return replace(sheet, layout=laid_out(sheet.charts, theme))


def sheet_controls(store: Store) -> list[Element]:
    return controls(store) if (controls := CONTROLS.get(store.settings.tab)) else []


def sheet_text(store: Store, job: Job) -> list[Element]:
    if job.failure and job.wanted and not job.is_behind:
        return [element("p.problem", str(job.failure), role="alert")]
    if not (job.value and job.wanted and job.done and job.done[0] == job.wanted[0]):
        return []
    return [*job.value.text, *(job.value.live(store) if job.value.live else ())]
