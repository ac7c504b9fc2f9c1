"""Which sites a point, a stroke or an outline on the slice picks out."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from latticeviz.arrays import Array
from latticeviz.dashboard.picture import layer_window
from latticeviz.dashboard.store import Store
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.patterns import one_site
from latticeviz.lattice.sites import Kind, Sites, extent, sites_in

Selection = dict[str, Any]


def touches(path: Array, reach: float, points: Array) -> Array:
    steps = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    along = np.linspace(0, steps[-1], min(int(8 * steps[-1] / reach) + 2, 20_000))
    trail = np.column_stack([np.interp(along, steps, side) for side in path.T])
    return np.asarray(KDTree(trail).query(points, distance_upper_bound=reach)[0] <= reach)


def _layer(store: Store) -> Array:
    return layer_window(store.scene, store.axes, store.camera, store.scales.spacing)


def site_at(store: Store, point: Array) -> Sites:
    """The nearest site of the layer within reach, or none. Where sites are too dense to draw, a defect's mark wins."""
    spacing, window = store.scales.spacing, _layer(store)
    for reach, defects_only in (6 * store.camera.pixel, True), (0.75 * spacing, False):
        if defects_only and reach < spacing:
            continue
        window[:2] = point[:, None] + [-reach, reach]
        sites = sites_in(store.scene, store.axes, window, defects_only)
        if defects_only and store.settings.tool == "vacancy":
            sites = sites[sites.kind != Kind.VACANCY]
        if len(sites):
            break
    # An ion wins over the vacancy that it sits in.
    distances = np.linalg.norm(sites.positions @ store.axes[:2].T - point, axis=1)
    return sites[np.argsort(distances + 1e-3 * spacing * (sites.kind == Kind.VACANCY))[:1]]


def window_around(store: Store, points: Array) -> Array:
    """Around some points of the slice, in its layer or through all."""
    window = _layer(store)
    window[:2] = np.array([points.min(axis=0), points.max(axis=0)]).T
    if store.settings.through:
        window[2] = extent(store.scene, store.axes)[2] + store.scales.spacing * np.array([-1, 1])
    return window


def sites_inside(sites: Sites, axes: Array, outline: Array) -> Sites:
    return sites[encloses(outline, sites.positions @ axes[:2].T)]


def encloses(outline: Array, points: Array) -> Array:
    """By the even-odd rule."""
    (x, y), inside = points.T, np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (x1 - x0) * (y - y0) / (y1 - y0))
    return inside


def selections(store: Store, window: Array, outline: Array, upright: bool) -> list[Selection]:
    """Boxes or prisms where the slice is a face of the cell, since they cost the same at any size. Otherwise a list."""
    crystal, axes = store.scene.crystal, store.axes
    assert crystal is not None
    cell = np.array(crystal.cell) @ axes.T
    runs = np.abs(cell) > 1e-9 * np.abs(cell).max()
    if upright and (runs.sum(axis=1) == 1).all():
        return _boxes(crystal, cell, window)
    if runs[:, 2].sum() == 1:
        return _prisms(store, cell, window, outline)
    return listed(sites_inside(sites_in(store.scene, axes, window), axes, outline).index)


def _prisms(store: Store, cell: Array, window: Array, outline: Array) -> list[Selection]:
    """Along the one lattice vector that leaves the slice."""
    crystal, along = store.scene.crystal, int(np.abs(cell[:, 2]).argmax())
    assert crystal is not None
    coordinates = np.column_stack([outline, np.full(len(outline), _layer(store)[2].mean())]) @ np.linalg.inv(cell)
    polygon = {"along": along, "corners": np.delete(coordinates, along, axis=1).round(4)}
    ends = np.array([[-np.inf, np.inf]] * 3)
    ends[along] = np.sort(window[2] / cell[along, 2])
    return [where | {"polygon": polygon} for where in _between(crystal, ends)]


def _boxes(crystal: Crystal, cell: Array, window: Array) -> list[Selection]:
    """For a cell whose vectors lie along the window's sides."""
    sides = np.abs(cell).argmax(axis=1)
    return _between(crystal, np.sort(window[sides] / cell[range(3), sides][:, None]))


def _between(crystal: Crystal, ends: Array) -> list[Selection]:
    """The sites between (3, 2) cell coordinates. Basis sites that cover the same cells share one box."""
    basis = defaultdict(list)
    for site, fractions in enumerate(crystal.fractions):
        cells = tuple(
            tuple(map(int, crystal.cells_between(axis, *(ends[axis] - fractions[axis])))) for axis in range(3)
        )
        if all(start < stop for start, stop in cells):
            basis[cells].append(site)
    return [
        {"cells": cells, "basis": None if len(sites) == len(crystal.basis) else sites} for cells, sites in basis.items()
    ]


def listed(index: Array) -> list[Selection]:
    sites = index[index[:, 3] >= 0]
    return [one_site(sites[0]) if len(sites) == 1 else {"sites": sites.tolist()}] if len(sites) else []
