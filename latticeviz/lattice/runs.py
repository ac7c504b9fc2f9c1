"""Small and ragged edits, resolved along rows of the lattice as corrections to the regions."""

from collections.abc import Sequence

import numpy as np

from latticeviz.arrays import Array, group_rows, ragged
from latticeviz.lattice.boxes import Boxes
from latticeviz.lattice.regions import Regions
from latticeviz.lattice.steps import PERFECT, StateTable, Step


def _runs(boxes: Boxes, axis: int) -> Boxes:
    if len(boxes) == 0 or boxes.count.max() == 1:
        return boxes
    rows = boxes.split(other for other in range(3) if other != axis)[0]
    return rows.split([axis], only=rows.stride[:, axis] > 1)[0]


class _Segments:
    """The rows that some lists of runs touch, cut wherever a run starts or stops."""

    def __init__(self, lists: Sequence[Boxes], axis: int) -> None:
        runs = Boxes.joined(lists)
        rows, row = group_rows(runs.basis, *np.delete(runs.first, axis, axis=1).T)
        self._rows, self._axis, self._width = runs[rows], axis, int(runs.last[:, axis].max()) + 2
        starts = row * self._width + runs.first[:, axis]
        self._cuts, ends = np.unique(np.concatenate([starts, starts + runs.count[:, axis]]), return_inverse=True)
        self._start, self._stop = ends.reshape(2, -1)
        self._bounds = np.cumsum([0, *map(len, lists)])
        self.count = len(self._cuts)

    def covered_by(self, number: int) -> Array:
        part = slice(self._bounds[number], self._bounds[number + 1])
        start, stop = self._start[part], self._stop[part]
        if len(start) == 1:
            return np.arange(start[0], stop[0])
        owner, place = ragged(stop - start)
        return start[owner] + place

    def changes(self, before: Array, after: Array) -> Regions:
        """Neighbouring segments that change alike are joined."""
        starts = np.flatnonzero(np.r_[True, (np.diff(before) != 0) | (np.diff(after) != 0)])
        changed = np.flatnonzero(before[starts] != after[starts])
        start, stop = starts[changed], starts[changed + 1]
        row, first = np.divmod(self._cuts[start], self._width)
        boxes = self._rows[row]
        boxes.first[:, self._axis], boxes.count[:, self._axis] = first, self._cuts[stop] - self._cuts[start]
        return Regions.change(boxes, before[start], after[start], np.ones(len(boxes), np.int64))


def apply_to_runs(steps: Sequence[Step], by_rows: Sequence[bool], table: StateTable, axis: int) -> Regions:
    """What the steps marked `by_rows` add to the regions that the other steps make."""
    own = {n: _runs(step.chosen, axis) for n, step in enumerate(steps) if by_rows[n]}
    touched = Boxes.joined(list(own.values()))
    if len(touched) == 0:
        return Regions.perfect(touched)

    def clipped(boxes: Boxes) -> Boxes:
        return _runs(touched.overlaps(boxes)[0], axis)

    lists = [own[n] if by_rows[n] else clipped(step.chosen) for n, step in enumerate(steps)]
    lists += [clipped(step.within) for step in steps if step.within is not None]
    segments, inversions = _Segments(lists, axis), iter(range(len(steps), len(lists)))
    before, after = np.full((2, segments.count), PERFECT)
    for number, step in enumerate(steps):
        hit = segments.covered_by(number)
        hit_by_regions = hit[:0] if by_rows[number] else hit
        if step.within is not None:
            within = segments.covered_by(next(inversions))
            hit, hit_by_regions = np.setdiff1d(within, hit), np.setdiff1d(within, hit_by_regions)
        after[hit] = table.after(step.edit, after[hit])
        if len(hit_by_regions):
            before[hit_by_regions] = table.after(step.edit, before[hit_by_regions])
    return segments.changes(before, after)
