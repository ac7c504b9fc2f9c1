"""Strided boxes of lattice sites, many at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from latticeviz.arrays import Array, chunks, group_rows, ragged

Progression = tuple[Array, Array, Array]


def intersect(one: Progression, other: Progression) -> Progression:
    """The common members of arithmetic progressions, each given as (first, stride, count), elementwise."""
    first, stride, count, first2, stride2, count2 = np.broadcast_arrays(*one, *other)
    low = np.maximum(first, first2)
    high = np.minimum(first + (count - 1) * stride, first2 + (count2 - 1) * stride2)
    common, meets = np.ones_like(low), low <= high
    strided = meets & ((stride > 1) | (stride2 > 1))
    if strided.any():
        # The Chinese remainder theorem.
        step, step2, gap = stride[strided], stride2[strided], (first2 - first)[strided]
        divisor = np.gcd(step, step2)
        modulus = step2 // divisor
        pairs, pair = group_rows(step, step2)
        inverse = np.array([pow(int(step[p] // divisor[p]), -1, int(modulus[p])) for p in pairs])[pair]
        member = first[strided] + (gap // divisor % modulus * inverse % modulus) * step
        common[strided] = step * modulus
        low[strided] += (member - low[strided]) % common[strided]
        meets[strided] = gap % divisor == 0
    members = np.where(meets & (low <= high), (high - low) // common + 1, 0)
    return low, np.where(members > 1, common, 1), members


@dataclass(frozen=True, eq=False)
class Boxes:
    """Box n holds basis site basis[n] of the cells first[n] + m · stride[n], 0 ≤ m < count[n]; these are (n, 3)."""

    basis: Array
    first: Array
    stride: Array
    count: Array

    @classmethod
    def of_ranges(cls, ranges: Sequence[range], basis: Iterable[int]) -> "Boxes":
        sites = np.fromiter(basis, np.int64)
        rows = [r.start for r in ranges], [r.step if len(r) > 1 else 1 for r in ranges], [len(r) for r in ranges]
        first, stride, count = (np.tile(np.array(row, np.int64), (len(sites), 1)) for row in rows)
        return cls(sites, first, stride, count)

    @classmethod
    def of_sites(cls, sites: Array) -> "Boxes":
        """From rows (i, j, k, b)."""
        return cls(sites[:, 3], sites[:, :3], np.ones_like(sites[:, :3]), np.ones_like(sites[:, :3]))

    @classmethod
    def joined(cls, parts: Sequence["Boxes"]) -> "Boxes":
        parts = parts or [cls.of_sites(np.empty((0, 4), np.int64))]
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def __len__(self) -> int:
        return len(self.basis)

    def __getitem__(self, which: Array | slice) -> "Boxes":
        return Boxes(self.basis[which], self.first[which], self.stride[which], self.count[which])

    @property
    def last(self) -> Array:
        return self.first + (self.count - 1) * self.stride

    @property
    def sizes(self) -> Array:
        """As floats, since 10²⁴ overflows an integer array."""
        return self.count.prod(axis=1, dtype=float)

    def run_count(self, axis: int) -> float:
        """How many unbroken runs along the axis the boxes make."""
        return float((self.sizes / np.where(self.stride[:, axis] == 1, self.count[:, axis], 1)).sum())

    def split(self, axes: Iterable[int], only: Array | None = None) -> tuple["Boxes", Array]:
        """The boxes (or `only` some) cut into single cells along the axes, and the box that each piece came from."""
        boxes, parent = self, np.arange(len(self))
        for axis in axes:
            cut = np.ones(len(boxes), bool) if only is None else only[parent]
            if (boxes.count[cut, axis] == 1).all():
                continue
            owner, place = ragged(np.where(cut, boxes.count[:, axis], 1))
            boxes, parent, cut = boxes[owner], parent[owner], cut[owner]
            boxes.first[:, axis] += place * boxes.stride[:, axis]
            boxes.stride[cut, axis] = boxes.count[cut, axis] = 1
        return boxes, parent

    def sites(self) -> tuple[Array, Array]:
        """Every site as a row (i, j, k, b), and the box that it came from."""
        cells, parent = self.split(range(3))
        return np.column_stack([cells.first, cells.basis]), parent

    def overlaps(self, other: "Boxes") -> tuple["Boxes", Array, Array]:
        """Every non-empty intersection of one of these with one of the others, and the numbers of the two."""
        pairs = [np.empty((2, 0), np.intp)]
        last, other_last = self.last, other.last
        for part in chunks(len(self), len(other)):
            touch = self.basis[part, None] == other.basis
            for axis in range(3):
                touch &= self.first[part, axis, None] <= other_last[:, axis]
                touch &= last[part, axis, None] >= other.first[:, axis]
            pairs.append(np.array(np.nonzero(touch)) + np.array([[part.start], [0]]))
        mine, theirs = np.concatenate(pairs, axis=1)
        a, b = self[mine], other[theirs]
        common = Boxes(a.basis, *intersect((a.first, a.stride, a.count), (b.first, b.stride, b.count)))
        filled = common.count.min(axis=1) > 0
        return common[filled], mine[filled], theirs[filled]
