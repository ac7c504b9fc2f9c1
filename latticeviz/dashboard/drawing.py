"""Clicks and drags on the slice, turned into edits."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from latticeviz.arrays import Array
from latticeviz.dashboard.picture import layer_window
from latticeviz.dashboard.store import Store
from latticeviz.errors import BudgetError
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.edits import Edit, Insert
from latticeviz.lattice.patterns import one_site
from latticeviz.lattice.sites import Kind, Sites, extent, sites_in

MAX_PLACED, BRUSH_PIXELS = 5_000, 16
Selection = dict[str, Any]


def click(store: Store, point: Array) -> None:
    if store.settings.tool == "interstitial" or (store.settings.tool == "site" and store.scene.crystal is None):
        _place(store, point[None])
        return
    site = site_at(store, point)
    if not len(site):
        store.hint = "There is no site there. Click closer to one, or drag a box."
    elif store.settings.through:
        box(store, site.positions[0] @ store.axes[:2].T + store.scales.spacing * np.array([[-0.1], [0.1]]))
    elif site.index[0, 3] < 0:
        _apply(store, [], site.index[:, 0])
    elif site.kind[0] == {"vacancy": Kind.VACANCY, "site": Kind.REGULAR}.get(store.settings.tool):
        store.hint = (
            "That site is vacant: the Site tool puts it back." if site.kind[0] else "That site is there already."
        )
    else:
        _apply(store, _listed(site.index), np.empty(0, int))


def box(store: Store, corners: Array) -> None:
    """`corners` is (2, 2): where the drag began and where it ended."""
    if store.settings.tool == "interstitial":
        _place(store, _one_to_a_cell(store, np.sort(corners, axis=0), corners[0]))
    else:
        (left, bottom), (right, top) = corners
        _edit_area(store, np.array([[left, bottom], [right, bottom], [right, top], [left, top]]), upright=True)


def lasso(store: Store, path: Array) -> None:
    if store.settings.tool == "interstitial":
        points = _one_to_a_cell(store, np.array([path.min(axis=0), path.max(axis=0)]), path[0])
        _place(store, points[_encloses(path, points)])
    elif len(path) < 3:
        store.hint = "Draw a loop around the sites."
    else:
        _edit_area(store, path, upright=False)


def brush(store: Store, path: Array) -> None:
    reach = BRUSH_PIXELS * store.camera.pixel
    area = np.array([path.min(axis=0) - reach, path.max(axis=0) + reach])
    if store.settings.tool == "interstitial":
        points = _one_to_a_cell(store, area, path[0])
        _place(store, points[_touches(path, reach, points)])
        return
    sites = sites_in(store.scene, store.axes, _window(store, area))
    index = sites.index[_touches(path, reach, sites.positions @ store.axes[:2].T)]
    _apply(store, _listed(index), index[index[:, 3] < 0, 0])


def _touches(path: Array, reach: float, points: Array) -> Array:
    steps = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    along = np.linspace(0, steps[-1], min(int(8 * steps[-1] / reach) + 2, 20_000))
    trail = np.column_stack([np.interp(along, steps, side) for side in path.T])
    return np.asarray(KDTree(trail).query(points, distance_upper_bound=reach)[0] <= reach)


def profile(store: Store, path: Array) -> None:
    if len(path) == 1:
        store.hint = "Drag from one end of the line to the other."
    else:
        ends = np.column_stack([path[[0, -1]], np.full(2, store.height)]) @ store.axes
        store.set(line=tuple(ends.ravel().tolist()), tab="profiles")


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


def _window(store: Store, points: Array) -> Array:
    """Around some points of the slice, in its layer or through all."""
    window = _layer(store)
    window[:2] = np.array([points.min(axis=0), points.max(axis=0)]).T
    if store.settings.through:
        window[2] = extent(store.scene, store.axes)[2] + store.scales.spacing * np.array([-1, 1])
    return window


def _edit_area(store: Store, outline: Array, upright: bool) -> None:
    """The sites inside a polygon (m, 2), which may be an `upright` rectangle."""
    scene, axes, window = store.scene, store.axes, _window(store, outline)
    loose = _inside(sites_in(scene, axes, window, defects_only=True), axes, outline)
    wheres = _selections(store, window, outline, upright) if scene.crystal else []
    _apply(store, wheres, loose.index[loose.index[:, 3] < 0, 0])


def _inside(sites: Sites, axes: Array, outline: Array) -> Sites:
    return sites[_encloses(outline, sites.positions @ axes[:2].T)]


def _encloses(outline: Array, points: Array) -> Array:
    """By the even-odd rule."""
    (x, y), inside = points.T, np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (x1 - x0) * (y - y0) / (y1 - y0))
    return inside


def _selections(store: Store, window: Array, outline: Array, upright: bool) -> list[Selection]:
    """Boxes or prisms where the slice is a face of the cell, since they cost the same at any size. Otherwise a list."""
    crystal, axes = store.scene.crystal, store.axes
    assert crystal is not None
    cell = np.array(crystal.cell) @ axes.T
    runs = np.abs(cell) > 1e-9 * np.abs(cell).max()
    if upright and (runs.sum(axis=1) == 1).all():
        return _boxes(crystal, cell, window)
    if runs[:, 2].sum() == 1:
        return _prisms(store, cell, window, outline)
    return _listed(_inside(sites_in(store.scene, axes, window), axes, outline).index)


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


def _listed(index: Array) -> list[Selection]:
    sites = index[index[:, 3] >= 0]
    return [one_site(sites[0]) if len(sites) == 1 else {"sites": sites.tolist()}] if len(sites) else []


def _apply(store: Store, wheres: list[Selection], inserted: Array) -> None:
    settings, ion = store.settings, {"species": store.settings.species, "charge": store.settings.charge}
    action = {"vacancy": {"do": "remove"}, "site": {"do": "restore"}}.get(settings.tool, {"do": "substitute", **ion})
    changes = dict.fromkeys(inserted.tolist(), ion if settings.tool == "impurity" else None)
    if not wheres and not changes:
        store.hint = "No site of this layer lies in there."
        return
    edits = [*with_inserted(store.scene.edits, changes), *(action | {"where": where} for where in wheres)]
    store.commit(store.scene.replace(edits=edits))


def with_inserted(edits: tuple[Edit, ...], changes: dict[int, Any]) -> list[Edit]:
    """The edits with keys of some inserted sites, counted through all edits, changed. None takes the site out."""
    kept, number = [], 0
    for edit in edits:
        if isinstance(edit, Insert):
            updates = [changes.get(number + place, {}) for place in range(len(edit.sites))]
            sites = [
                s.model_copy(update=u) if u else s for s, u in zip(edit.sites, updates, strict=True) if u is not None
            ]
            number += len(edit.sites)
            if not sites:
                continue
            edit = Insert(sites=tuple(sites))
        kept.append(edit)
    return kept


def _periods(store: Store) -> Array:
    crystal = store.scene.crystal
    return np.abs(np.array(crystal.cell) @ store.axes.T).max(axis=0) if crystal else np.full(3, store.scales.spacing)


def _refuse_many(count: float) -> None:
    if count > MAX_PLACED:
        raise BudgetError(
            f"that would place {count:,.0f} sites (the limit is {MAX_PLACED:,}); take fewer cells or one layer"
        )


def _one_to_a_cell(store: Store, area: Array, anchor: Array) -> Array:
    """Points between two corners, one to a cell and one of them at the anchor."""
    periods = _periods(store)[:2]
    first, last = np.ceil((area[0] - anchor) / periods), np.floor((area[1] - anchor) / periods)
    _refuse_many((last - first + 1).prod())
    return anchor + (first + np.indices((last - first + 1).astype(int)).reshape(2, -1).T) * periods


def _place(store: Store, points: Array) -> None:
    """At the slice's own height or, through all layers, once in every cell above and below."""
    if not len(points):
        store.hint = "No cell's place lies in there."
        return
    heights, spacing = np.array([store.height]), store.scales.spacing
    if store.settings.through:
        period = _periods(store)[2]
        low, high = (extent(store.scene, store.axes)[2] - store.height) / period
        _refuse_many(len(points) * (high - low + 1))
        heights = store.height + period * np.arange(min(np.ceil(low - 1e-9), 0), max(np.floor(high + 1e-9), 0) + 1)
    if len(points) == 1 and len(site := site_at(store, points[0])):
        # A click on a marker means the site itself, which a vacancy can take and an ion cannot.
        place = site.positions[0] @ store.axes.T
        if np.linalg.norm(place - np.r_[points[0], store.height]) < min(0.1 * spacing, 6 * store.camera.pixel):
            points, heights = place[None, :2], heights + place[2] - store.height
        else:
            points = points.round(3 - int(np.floor(np.log10(min(spacing, 50 * store.camera.pixel)))))
    ion = {"species": store.settings.species, "charge": store.settings.charge}
    sites = [ion | {"at": np.r_[point, height] @ store.axes} for point in points for height in heights]
    store.commit(store.scene.replace(edits=[*store.scene.edits, {"do": "insert", "sites": sites}]))
