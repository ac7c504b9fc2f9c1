"""The shell of fading charges that makes a surface bulk-like.

Each site is weighted by W(u₁)W(u₂)W(u₃), where W is 1 over the crystal and falls outside as an integrated B-spline.
That cancels the cell's moments up to the spline's order (Evjen's idea at higher order).
"""

import math

import numpy as np

from latticeviz.arrays import Array
from latticeviz.lattice.boxes import Boxes
from latticeviz.lattice.crystal import Crystal

ORDER = 6


def _fading(beyond: Array) -> Array:
    """W at a distance beyond the crystal, in cells. Each half is summed from its own end, where no digits cancel."""
    from_end = np.minimum(beyond, ORDER - beyond)
    steps = ((-1) ** k * math.comb(ORDER, k) * np.maximum(from_end - k, 0) ** ORDER for k in range(ORDER // 2))
    tail = sum(steps) / math.factorial(ORDER)
    return np.where(beyond < ORDER / 2, 1 - tail, tail)


def profile(crystal: Crystal, site: int, axis: int) -> tuple[Array, Array, Array]:
    """First cells, counts and weights of the pieces of one basis site's row; the first piece is the crystal itself."""
    column, length = crystal.fractions[:, axis], crystal.shape[axis]
    outside = np.arange(1, ORDER + math.ceil(np.ptp(column)) + 1)
    cells = np.concatenate([-outside, length - 1 + outside])
    weights = _fading(
        np.concatenate([outside - (column[site] - column.min()), outside - (column.max() - column[site])])
    )
    cells, weights = cells[weights > 0], weights[weights > 0]
    return np.r_[0, cells], np.r_[length, np.ones_like(cells)], np.r_[1.0, weights]


def shell(crystal: Crystal) -> tuple[Boxes, Array]:
    """The shell's boxes and their weights."""
    boxes, weights = [], []
    for site in range(len(crystal.basis)):
        profiles = [profile(crystal, site, axis) for axis in range(3)]
        pieces = np.indices([len(each[0]) for each in profiles]).reshape(3, -1)[:, 1:]
        first, count, weight = (
            np.stack([each[field][piece] for each, piece in zip(profiles, pieces, strict=True)], axis=1)
            for field in range(3)
        )
        boxes.append(Boxes(np.full(len(first), site), first, np.ones_like(first), count))
        weights.append(weight.prod(axis=1))
    return Boxes.joined(boxes), np.concatenate(weights)
