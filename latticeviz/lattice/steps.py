"""Edits as steps on boxes of sites, and the table of the states that they lead to."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from latticeviz.arrays import Array
from latticeviz.lattice.boxes import Boxes
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.edits import SiteEdit, State
from latticeviz.lattice.shapes import shape_boxes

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


def steps_of(crystal: Crystal, edits: Sequence[SiteEdit], axis: int) -> list[Step]:
    """One step for each edit, except that a run of like edits on single cells becomes one step."""
    basis_count = len(crystal.basis)
    steps = []
    for effect, run in groupby(edits, _single_cell_effect):
        group = list(run)
        if effect is None:
            for edit in group:
                steps.append(_step(crystal, edit, axis))
        else:
            sites = [
                (cells[0][0], cells[1][0], cells[2][0], site)
                for edit in group
                if (cells := edit.where.cells)
                for site in edit.where.basis or range(basis_count)
            ]
            steps.append(Step(group[0], Boxes.of_sites(np.array(sites, np.int64)), scattered=True))
    return steps


def _step(crystal: Crystal, edit: SiteEdit, axis: int) -> Step:
    where = edit.where
    box = Boxes.of_ranges(where.ranges(crystal.shape), where.basis_sites(len(crystal.basis)))
    if where.is_box:
        return Step(edit, box)
    chosen = shape_boxes(crystal, where, box, axis)
    ragged = len(chosen) > 16 and chosen.run_count(axis) <= max(len(chosen), 100_000)
    return Step(edit, chosen, box if where.invert else None, ragged)


def _single_cell_effect(edit: SiteEdit) -> object:
    if (cells := edit.where.cells) is None or not edit.where.is_box:
        return None
    i, j, k = cells
    if i[1] - i[0] != 1 or j[1] - j[0] != 1 or k[1] - k[0] != 1:
        return None
    if edit.do == "remove" or edit.do == "restore":
        return edit.do
    # Displacements add up, so each must stay a step of its own.
    return object() if edit.do == "displace" else (edit.species, edit.charge)
