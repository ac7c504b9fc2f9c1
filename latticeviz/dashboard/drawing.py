"""Clicks and drags on the slice, turned into edits."""

from collections import defaultdict
from typing import Any

import numpy as np

from latticeviz.analysis.sites import Kind, Sites, cell_range, extent, sites_in
from latticeviz.arrays import Array
from latticeviz.dashboard.picture import layer_window
from latticeviz.dashboard.store import Store
from latticeviz.errors import BudgetError
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.edits import Edit, Insert
from latticeviz.lattice.scene import Scene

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
        _edit_window(
            store, (site.positions[0] @ store.axes[:2].T)[:, None] + store.scales.spacing * np.array([-0.1, 0.1])
        )
    elif site.index[0, 3] < 0:
        _apply(store, [], site.index[:, 0])
    elif site.kind[0] == {"vacancy": Kind.VACANCY, "site": Kind.REGULAR}.get(store.settings.tool):
        store.hint = (
            "That site is vacant: the Site tool puts it back." if site.kind[0] else "That site is there already."
        )
    else:
        _apply(store, _one_by_one(site.index), np.empty(0, int))


def box(store: Store, corners: Array) -> None:
    """`corners` is (2, 2): where the drag began and where it ended."""
    if store.settings.tool == "interstitial":
        _place(store, _one_to_a_cell(store, corners))
    else:
        _edit_window(store, np.sort(corners.T))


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


def _edit_window(store: Store, area: Array) -> None:
    scene, window = store.scene, _layer(store)
    window[:2] = area
    if store.settings.through:
        window[2] = extent(scene, store.axes)[2] + store.scales.spacing * np.array([-1, 1])
    inserted = sites_in(scene, store.axes, window, defects_only=True)
    wheres = _selections(scene, store.axes, window) if scene.crystal else []
    _apply(store, wheres, inserted.index[inserted.index[:, 3] < 0, 0])


def _selections(scene: Scene, axes: Array, window: Array) -> list[Selection]:
    crystal = scene.crystal
    assert crystal is not None
    cell = np.array(crystal.cell) @ axes.T
    if ((np.abs(cell) > 1e-9 * np.abs(cell).max()).sum(axis=1) == 1).all():
        return _boxes(crystal, cell, window)
    sites = sites_in(scene, axes, window)
    return _one_by_one(sites.index[sites.index[:, 3] >= 0])


def _boxes(crystal: Crystal, cell: Array, window: Array) -> list[Selection]:
    """For a cell whose vectors lie along the window's sides. Basis sites that cover the same cells share one box."""
    sides = np.abs(cell).argmax(axis=1)
    ends = np.sort(window[sides] / cell[range(3), sides][:, None])
    basis = defaultdict(list)
    for site, fractions in enumerate(crystal.fractions):
        cells = tuple(tuple(map(int, cell_range(crystal, axis, *(ends[axis] - fractions[axis])))) for axis in range(3))
        if all(start < stop for start, stop in cells):
            basis[cells].append(site)
    return [
        {"cells": cells, "basis": None if len(sites) == len(crystal.basis) else sites} for cells, sites in basis.items()
    ]


def _one_by_one(index: Array) -> list[Selection]:
    return [{"cells": [(n, n + 1) for n in cell], "basis": [site]} for *cell, site in index.tolist()]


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
