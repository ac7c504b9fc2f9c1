"""Changing the crystal under a scene."""

from typing import Any

from latticeviz.errors import InputError
from latticeviz.lattice.edits import Edit, Insert
from latticeviz.lattice.scene import Scene


def with_crystal(scene: Scene, **keys: Any) -> Scene:
    """The scene with some of its crystal's keys set anew. A key of None stays as it is."""
    if not (keys := {key: value for key, value in keys.items() if value is not None}):
        return scene
    if scene.crystal is None:
        raise InputError(f"{next(iter(keys))}: the scene has no crystal; leave it out")
    return scene.replace(crystal=dict(scene.crystal) | keys)


def resized(scene: Scene, repeat: Any) -> Scene:
    """With another size. Edits are cut to fit it, and dropped if nothing of them is left."""
    perfect = with_crystal(scene.replace(edits=()), repeat=repeat)
    assert scene.crystal is not None
    assert perfect.crystal is not None
    edits = [_cut(edit, scene.crystal.shape, perfect.crystal.shape) for edit in scene.edits]
    return perfect.replace(edits=[edit for edit in edits if edit is not None])


def _cut(edit: Edit, old: tuple[int, ...], new: tuple[int, ...]) -> Edit | None:
    if isinstance(edit, Insert):
        return edit
    if edit.where.sites is not None:
        sites = tuple(
            site for site in edit.where.sites if all(n < length for n, length in zip(site, new, strict=False))
        )
        if not (sites or edit.where.invert):
            return None
        edit = edit.model_copy(update={"where": edit.where.model_copy(update={"sites": sites})})
    if edit.where.cells is None:
        return edit
    ranges = [
        range(r.start, min(r.stop, length), r.step) for r, length in zip(edit.where.ranges(old), new, strict=True)
    ]
    if not all(ranges):
        return None
    return edit.model_copy(update={"where": edit.where.model_copy(update={"cells": tuple(map(span_of, ranges))})})


def span_of(cells: range) -> tuple[int, ...]:
    return (cells[0], cells[-1] + 1) if cells.step == 1 or len(cells) == 1 else (cells[0], cells[-1] + 1, cells.step)
