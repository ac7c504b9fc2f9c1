"""Clicks and drags on the slice, turned into edits."""

from collections import defaultdict
from typing import Any

import numpy as np

from latticeviz.arrays import Array
from latticeviz.dashboard.picture import layer_window
from latticeviz.dashboard.store import Store
from latticeviz.errors import BudgetError
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.edits import Edit, Insert
from latticeviz.lattice.sites import Kind, Sites, extent, sites_in

MAX_PLACED = 5_000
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
        _place(store, _one_to_a_cell(store, corners))
    else:
        (left, bottom), (right, top) = corners
        _edit_area(store, np.array([[left, bottom], [right, bottom], [right, top], [left, top]]), upright=True)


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


def _edit_area(store: Store, outline: Array, upright: bool) -> None:
    """The sites inside a polygon (m, 2), which may be an `upright` rectangle."""
    scene, axes, window = store.scene, store.axes, _layer(store)
    window[:2] = np.array([outline.min(axis=0), outline.max(axis=0)]).T
    if store.settings.through:
        window[2] = extent(scene, axes)[2] + store.scales.spacing * np.array([-1, 1])
    loose = _inside(sites_in(scene, axes, window, defects_only=True), axes, outline)
    wheres = _selections(store, window, outline, upright) if scene.crystal else []
    _apply(store, wheres, loose.index[loose.index[:, 3] < 0, 0])


def _inside(sites: Sites, axes: Array, outline: Array) -> Sites:
    """By the even-odd rule."""
    (x, y), inside = axes[:2] @ sites.positions.T, np.zeros(len(sites), bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (x1 - x0) * (y - y0) / (y1 - y0))
    return sites[inside]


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
    sites = index[index[:, 3] >= 0].tolist()
    if len(sites) == 1:
        return [{"cells": [(n, n + 1) for n in sites[0][:3]], "basis": sites[0][3:]}]
    return [{"sites": sites}] if sites else []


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


def _one_to_a_cell(store: Store, corners: Array) -> Array:
    periods, way = _periods(store)[:2], corners[1] - corners[0]
    counts = np.floor(np.abs(way) / periods) + 1
    _refuse_many(counts.prod())
    return corners[0] + np.indices(counts.astype(int)).reshape(2, -1).T * periods * np.sign(way)


def _place(store: Store, points: Array) -> None:
    """At the slice's own height or, through all layers, once in every cell above and below."""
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
