"""The sites of a shape as disjoint boxes: each row of the lattice is cut where it enters and leaves."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog

from latticeviz.arrays import EPS, Array, chunks, group_rows
from latticeviz.errors import BudgetError
from latticeviz.lattice.boxes import Boxes, intersect
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.picks import picks
from latticeviz.lattice.selection import HalfSpace, Polygon, Sphere, Where

MAX_ROWS = 2_000_000
# A site this close to a boundary, in cells or relative to a radius, is inside.
ON_BOUNDARY = 1e-9


def shape_boxes(crystal: Crystal, where: Where, box: Boxes, axis: int) -> Boxes:
    """The part of `box` that the shape holds, in rows along `axis` where there is a choice."""
    if where.sites is not None:
        sites = np.array(where.sites, np.int64).reshape(-1, 4)
        return Boxes.of_sites(sites[group_rows(*sites.T)[0]]).overlaps(box)[0]
    if where.random:
        shape = (*box.count[0].tolist(), len(box))
        places = picks(shape, where.random.number_of(int(np.prod(shape, dtype=object))), where.random.seed)
        return Boxes.of_sites(np.column_stack([box.first[0] + places[:, :3] * box.stride[0], box.basis[places[:, 3]]]))
    if where.sphere:
        return _sphere(crystal, where.sphere, box, axis)
    if where.polygon:
        return _polygon(crystal, where.polygon, box, axis)
    return _half_spaces(crystal, where.half_spaces, box, axis) if where.half_spaces else box


def _cut(crystal: Crystal, boxes: Boxes, axis: int, low: Array, high: Array) -> Boxes:
    """What lies between two cell coordinates along an axis."""
    fraction = crystal.fractions[boxes.basis, axis]
    return _clipped(boxes, axis, *crystal.cells_between(axis, low - fraction, high - fraction))


def _clipped(boxes: Boxes, axis: int, start: Array, stop: Array) -> Boxes:
    boxes = boxes[np.arange(len(boxes))]
    along = boxes.first[:, axis], boxes.stride[:, axis], boxes.count[:, axis]
    boxes.first[:, axis], boxes.stride[:, axis], boxes.count[:, axis] = intersect(
        along, (start, np.ones_like(start), stop - start)
    )
    return boxes[boxes.count[:, axis] > 0]


def _rows(crystal: Crystal, box: Boxes, across: Sequence[int], bounds: Array) -> tuple[Boxes, Array]:
    """The box within (3, 2) bounds, cut into single cells `across`, and each row's cell coordinates, 0 elsewhere."""
    for axis in across:
        box = _cut(crystal, box, axis, bounds[axis, 0] - 1, bounds[axis, 1] + 1)
    if (count := box.count[:, list(across)].prod(axis=1, dtype=float).sum()) > MAX_ROWS:
        raise BudgetError(
            f"edits: found a shape that crosses {count:.3g} rows of sites (the limit is {MAX_ROWS:,}); "
            "make it smaller, or limit it with 'cells'"
        )
    rows = box.split(across)[0]
    coordinates = np.zeros((len(rows), 3))
    for axis in across:
        coordinates[:, axis] = crystal.planes(axis, rows.first[:, axis]) + crystal.fractions[rows.basis, axis]
    return rows, coordinates


def _sphere(crystal: Crystal, sphere: Sphere, box: Boxes, axis: int) -> Boxes:
    cell = np.array(crystal.cell)
    radius = sphere.radius * (1 + ON_BOUNDARY) + 4 * EPS * np.abs(sphere.centre).max()
    middle, reach = sphere.centre @ np.linalg.inv(cell), radius * np.linalg.norm(np.linalg.inv(cell), axis=0)
    rows, ways = _rows(crystal, box, [a for a in range(3) if a != axis], middle[:, None] + np.outer(reach, [-1, 1]))
    ways -= middle
    ways[:, axis] = 0
    ways, square = ways @ cell, cell[axis] @ cell[axis]
    nearest = -(ways @ cell[axis]) / square
    room = radius**2 - np.square(ways + nearest[:, None] * cell[axis]).sum(axis=1)
    half, nearest = np.sqrt(room[room >= 0] / square), middle[axis] + nearest[room >= 0]
    return _cut(crystal, rows[room >= 0], axis, nearest - half, nearest + half)


def _half_spaces(crystal: Crystal, halves: Sequence[HalfSpace], box: Boxes, axis: int) -> Boxes:
    normals, offsets = np.array([half.hkl for half in halves]), np.array([half.offset for half in halves])
    sizes = np.abs(normals).sum(axis=1)
    normals, offsets = normals / sizes[:, None], offsets / sizes
    offsets = offsets + ON_BOUNDARY + 4 * EPS * np.abs(offsets)
    faces = np.count_nonzero(normals, axis=1) == 1
    for normal, offset in zip(normals[faces], offsets[faces], strict=True):
        side = int(np.abs(normal).argmax())
        box = _cut(crystal, box, side, *np.sort(normal[side] * np.array([-np.inf, offset])))
    if faces.all():
        return box
    varying = np.flatnonzero(normals[~faces].any(axis=0)).tolist()
    axis = axis if axis in varying else varying[0]
    across = [a for a in varying if a != axis]
    bounds = np.array([crystal.planes(a, np.array([0, n - 1])) for a, n in enumerate(crystal.shape)])
    bounds += np.array([crystal.fractions.min(), crystal.fractions.max()])
    if box.count[:, across].prod(axis=1, dtype=float).sum() > 1e5:
        bounds = _bounding_box(normals, offsets, bounds)
    rows, coordinates = _rows(crystal, box, across, bounds)
    low, high = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    for normal, offset in zip(normals[~faces], offsets[~faces], strict=True):
        room = offset - coordinates @ normal
        if normal[axis] > 0:
            high = np.minimum(high, room / normal[axis])
        elif normal[axis] < 0:
            low = np.maximum(low, room / normal[axis])
        else:
            high[room < 0] = -np.inf
    return _cut(crystal, rows, axis, low, high)


def _bounding_box(normals: Array, offsets: Array, bounds: Array) -> Array:
    """So that a small particle in a giant crystal costs only its own rows."""
    tight = bounds.copy()
    for axis in range(3):
        for end, sign in enumerate((1, -1)):
            best = linprog(sign * np.eye(3)[axis], A_ub=normals, b_ub=offsets.clip(-1e12, 1e12), bounds=bounds.tolist())
            if best.status == 2:  # the half-spaces share no point
                return np.zeros((3, 2))
            if best.success:
                tight[axis, end] = best.x[axis]
    return tight


def _polygon(crystal: Crystal, polygon: Polygon, box: Boxes, axis: int) -> Boxes:
    sides, corners = [a for a in range(3) if a != polygon.along], np.array(polygon.corners)
    if axis == sides[1]:
        sides, corners = sides[::-1], corners[:, ::-1]
    bounds = np.zeros((3, 2))
    bounds[sides[1]] = corners[:, 1].min(), corners[:, 1].max()
    rows, coordinates = _rows(crystal, box, sides[1:], bounds)
    if len(rows) * len(corners) > 50 * MAX_ROWS:
        raise BudgetError(f"edits: found {len(corners)} corners across {len(rows):,} rows; use a simpler polygon")
    slack = ON_BOUNDARY + 4 * EPS * np.abs(corners).max()
    pieces = [rows[:0]]
    for part in chunks(len(rows), len(corners)):
        row, low, high = _crossings(corners, coordinates[part, sides[1]], slack)
        fraction = crystal.fractions[rows.basis[part][row], sides[0]]
        row, start, stop = _united(row, *crystal.cells_between(sides[0], low - fraction, high - fraction))
        pieces.append(_clipped(rows[part][row], sides[0], start, stop))
    return Boxes.joined(pieces)


def _crossings(corners: Array, heights: Array, slack: float) -> tuple[Array, Array, Array]:
    """The stretches of horizontal lines that are inside, by the even-odd rule, or on an edge: line, low, high."""
    (x0, y0), (x1, y1) = corners.T, np.roll(corners, -1, axis=0).T
    level = np.abs(y1 - y0) <= slack
    line, edge = np.nonzero(
        (heights[:, None] >= np.minimum(y0, y1) - slack) & (heights[:, None] <= np.maximum(y0, y1) + slack)
    )
    y = heights[line]
    x = x0[edge] + (x1 - x0)[edge] * ((y - y0[edge]) / np.where(y1 == y0, 1, y1 - y0)[edge]).clip(0, 1)
    touching = np.where(level[edge], [np.minimum(x0, x1)[edge], np.maximum(x0, x1)[edge]], x)
    crosses = np.flatnonzero((y0[edge] > y) != (y1[edge] > y))
    crosses = crosses[np.lexsort((x[crosses], line[crosses]))]
    low, high = np.concatenate([touching, x[crosses].reshape(-1, 2).T], axis=1)
    return np.r_[line, line[crosses[::2]]], low - slack, high + slack


def _united(row: Array, start: Array, stop: Array) -> tuple[Array, Array, Array]:
    """Overlapping ranges of one row become one."""
    row, start, stop = (each[stop > start] for each in (row, start, stop))
    if not len(row):
        return row, start, stop
    width = int(stop.max()) + 1
    starts, stops = np.sort(row * width + start), np.sort(row * width + stop)
    gap = starts[1:] > stops[:-1]
    row, start = np.divmod(starts[np.r_[True, gap]], width)
    return row, start, stops[np.r_[gap, True]] - row * width
