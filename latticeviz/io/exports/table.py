"""CSV: a row for each cell of the grid, with z running fastest."""

import math
from collections.abc import Iterator

import numpy as np

from latticeviz.arrays import Array
from latticeviz.io.exports.job import Export, Job
from latticeviz.io.exports.slabs import slabs

VALUE = "%.12e\n"


def _fields(coordinates: Array) -> list[str]:
    return [f"{x:.15g}," for x in coordinates.tolist()]


def plan(job: Job) -> Export:
    columns = [f"{axis} of cell centre ({job.length_unit})" for axis in "xyz"]
    header = ",".join([*columns, f"cell average of {job.quantity} ({job.value_unit})\n"]).encode()
    samples = [job.grid.centres(axis)[:: count // 500 + 1] for axis, count in enumerate(job.grid.shape)]
    row = sum(np.mean([len(field) for field in _fields(each)]) for each in samples) + len(VALUE % -1)
    return Export(len(header) + math.ceil(row * math.prod(job.grid.shape)), False, lambda: _chunks(job, header))


def _chunks(job: Job, header: bytes) -> Iterator[bytes]:
    parts = slabs(job)
    xs, ys, zs = (_fields(job.grid.centres(axis)) for axis in range(3))
    ends = ["", *(z + VALUE for z in zs)]
    yield header
    for planes, rows, values in parts:
        form = "".join((x + y).join(ends) for x in xs[planes] for y in ys[rows])
        yield (form % tuple(values.ravel().tolist())).encode()
