"""A grid's values in file order, a bounded number at a time."""

import math
from collections.abc import Iterator

from latticeviz.arrays import Array, chunks
from latticeviz.io.exports.job import Job
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical

SLAB_VALUES = 250_000
MEANING = "cell averages at cell centres"
Slab = tuple[slice, slice, Array]


def slabs(job: Job, order: tuple[int, int, int] = (0, 1, 2)) -> Iterator[Slab]:
    """Whole rows along the last axis of `order`: their places on the two others, and values with axes in that order.

    Not a generator itself, so that a refusal comes before a file's first byte.
    """
    tensor = job.canonical()
    job.budget.require("the export", 0, 2.0 * tensor.rank * math.prod(tensor.shape))
    return _slabs(tensor, order, job.budget)


def _slabs(tensor: Canonical, order: tuple[int, int, int], budget: Budget) -> Iterator[Slab]:
    slow, middle, fast = (tensor.shape[axis] for axis in order)
    for planes in chunks(slow, middle * fast, SLAB_VALUES):
        for rows in chunks(middle, fast, SLAB_VALUES):
            maps = [(planes, rows, None)[order.index(axis)] for axis in range(3)]
            yield planes, rows, tensor.mapped(maps).to_dense(budget).transpose(order)
