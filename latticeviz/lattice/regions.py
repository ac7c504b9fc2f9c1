"""Large edits, resolved by inclusion and exclusion: their cost does not depend on their size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latticeviz.arrays import Array, group_rows
from latticeviz.lattice.boxes import Boxes
from latticeviz.lattice.steps import PERFECT, StateTable, Step


@dataclass(frozen=True, eq=False)
class Regions:
    """A signed sum of boxes, each in one state. At every site the signs add to 1 for its state and 0 for the others."""

    boxes: Boxes
    state: Array
    sign: Array

    @classmethod
    def perfect(cls, boxes: Boxes) -> "Regions":
        return cls(boxes, np.full(len(boxes), PERFECT), np.ones(len(boxes), np.int64))

    @classmethod
    def change(cls, boxes: Boxes, before: Array, after: Array, sign: Array) -> "Regions":
        changed = before != after
        boxes, sign = boxes[changed], sign[changed]
        return cls.joined([cls(boxes, before[changed], -sign), cls(boxes, after[changed], sign)])

    @classmethod
    def joined(cls, parts: Sequence["Regions"]) -> "Regions":
        boxes = Boxes.joined([part.boxes for part in parts])
        return cls(boxes, np.concatenate([p.state for p in parts]), np.concatenate([p.sign for p in parts]))

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, which: Array) -> "Regions":
        return Regions(self.boxes[which], self.state[which], self.sign[which])

    def netted(self) -> "Regions":
        boxes = self.boxes
        distinct, group = group_rows(boxes.basis, *boxes.first.T, *boxes.stride.T, *boxes.count.T, self.state)
        sign = np.bincount(group, self.sign).astype(np.int64)
        return Regions(boxes[distinct], self.state[distinct], sign)[sign != 0]


def apply_to_regions(whole: Boxes, steps: Sequence[Step], table: StateTable, limit: int) -> Regions | None:
    """The crystal after the steps, or None if they overlap so much that it takes more than `limit` boxes."""
    regions = Regions.perfect(whole)
    for step in steps:
        if len(regions) * len(step.chosen) > 5000 * limit:
            return None
        parts = [regions]
        for boxes, sign in [(step.chosen, 1)] if step.within is None else [(step.within, 1), (step.chosen, -1)]:
            common, which, _ = regions.boxes.overlaps(boxes)
            before = regions.state[which]
            parts.append(Regions.change(common, before, table.after(step.edit, before), sign * regions.sign[which]))
        regions = Regions.joined(parts).netted()
        if len(regions) > limit:
            return None
    return regions
