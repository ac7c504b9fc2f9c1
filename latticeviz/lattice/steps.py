"""Edits as steps on boxes of sites, and the table of the states that they lead to."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from latticeviz.arrays import Array
from latticeviz.lattice.boxes import Boxes
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.edits import Displace, SiteEdit, State

PERFECT = 0


class StateTable:
    """Numbers the states as they turn up."""

    def __init__(self) -> None:
        self.states = [State()]
        self._numbers = {State(): PERFECT}

    def after(self, edit: SiteEdit, before: Array) -> Array:
        known, which = (before, slice(None)) if len(before) == 1 else np.unique(before, return_inverse=True)
        return np.array([self._number(edit.after(self.states[number])) for number in known], np.intp)[which]

    def _number(self, state: State) -> int:
        if state not in self._numbers:
            self._numbers[state] = len(self.states)
            self.states.append(state)
        return self._numbers[state]


@dataclass(frozen=True, eq=False)
class Step:
    """An edit's effect on the `chosen` boxes or, if `within` is given, on all of those but the chosen."""

    edit: SiteEdit
    chosen: Boxes
    within: Boxes | None = None
    scattered: bool = False


def steps_of(crystal: Crystal, edits: Sequence[SiteEdit]) -> list[Step]:
    """One step for each edit, except that a run of like edits on single cells becomes one step."""
    shape, basis_count = crystal.shape, len(crystal.basis)
    steps = []
    for effect, run in groupby(edits, _single_cell_effect):
        group = list(run)
        if effect is None:
            for edit in group:
                chosen = Boxes.of_ranges(edit.where.ranges(shape), edit.where.basis_sites(basis_count))
                steps.append(Step(edit, chosen))
        else:
            sites = [
                (cells[0][0], cells[1][0], cells[2][0], site)
                for edit in group
                if (cells := edit.where.cells)
                for site in edit.where.basis or range(basis_count)
            ]
            steps.append(Step(group[0], Boxes.of_sites(np.array(sites, np.int64)), scattered=True))
    return steps


def _single_cell_effect(edit: SiteEdit) -> object:
    cells = edit.where.cells
    if cells is None or any(span[1] != span[0] + 1 for span in cells):
        return None
    # Displacements add up, so each must stay a step of its own.
    return object() if isinstance(edit, Displace) else (edit.do, vars(edit).get("species"), vars(edit).get("charge"))
