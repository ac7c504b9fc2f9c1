"""Clicks and drags on the slice, turned into edits."""

from typing import Any

import numpy as np

from latticeviz.arrays import Array
from latticeviz.dashboard.gestures.picking import (
    Selection,
    encloses,
    listed,
    selections,
    site_at,
    sites_inside,
    touches,
    window_around,
)
from latticeviz.dashboard.gestures.placing import one_to_a_cell, place_ions
from latticeviz.dashboard.store import Store
from latticeviz.lattice.edits import Edit, Insert
from latticeviz.lattice.sites import Kind, sites_in

BRUSH_PIXELS = 16


def click(store: Store, point: Array) -> None:
    if store.settings.tool == "interstitial" or (store.settings.tool == "site" and store.scene.crystal is None):
        place_ions(store, point[None])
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
        _apply(store, listed(site.index), np.empty(0, int))


def box(store: Store, corners: Array) -> None:
    """`corners` is (2, 2): where the drag began and where it ended."""
    if store.settings.tool == "interstitial":
        place_ions(store, one_to_a_cell(store, np.sort(corners, axis=0), corners[0]))
    else:
        (left, bottom), (right, top) = corners
        _edit_area(store, np.array([[left, bottom], [right, bottom], [right, top], [left, top]]), upright=True)


def lasso(store: Store, path: Array) -> None:
    if store.settings.tool == "interstitial":
        points = one_to_a_cell(store, np.array([path.min(axis=0), path.max(axis=0)]), path[0])
        place_ions(store, points[encloses(path, points)])
    elif len(path) < 3:
        store.hint = "Draw a loop around the sites."
    else:
        _edit_area(store, path, upright=False)


def brush(store: Store, path: Array) -> None:
    reach = BRUSH_PIXELS * store.camera.pixel
    area = np.array([path.min(axis=0) - reach, path.max(axis=0) + reach])
    if store.settings.tool == "interstitial":
        points = one_to_a_cell(store, area, path[0])
        place_ions(store, points[touches(path, reach, points)])
        return
    sites = sites_in(store.scene, store.axes, window_around(store, area))
    index = sites.index[touches(path, reach, sites.positions @ store.axes[:2].T)]
    _apply(store, listed(index), index[index[:, 3] < 0, 0])


def profile(store: Store, path: Array) -> None:
    if len(path) == 1:
        store.hint = "Drag from one end of the line to the other."
    else:
        ends = np.column_stack([path[[0, -1]], np.full(2, store.height)]) @ store.axes
        store.set(line=tuple(ends.ravel().tolist()), tab="profiles")


def _edit_area(store: Store, outline: Array, upright: bool) -> None:
    """The sites inside a polygon (m, 2), which may be an `upright` rectangle."""
    scene, axes, window = store.scene, store.axes, window_around(store, outline)
    loose = sites_inside(sites_in(scene, axes, window, defects_only=True), axes, outline)
    wheres = selections(store, window, outline, upright) if scene.crystal else []
    _apply(store, wheres, loose.index[loose.index[:, 3] < 0, 0])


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
