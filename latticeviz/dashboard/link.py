"""The screen as the part of an address after the #.

Version 1 is `1.SCENE.VIEW` or `1.SCENE.VIEW.PINNED`. Each part is JSON, compressed with zlib and written in URL-safe
base64 without padding. SCENE and PINNED are scene files; VIEW holds the settings and the visible window.
"""

import base64
import binascii
import json
import zlib
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from latticeviz.dashboard.store import Store
from latticeviz.errors import InputError, shown
from latticeviz.io.scene_file import parse_json, scene_from
from latticeviz.io.text import MAX_FILE_BYTES
from latticeviz.summation.potential import Potential, solve

VERSION = "1"
MAX_LINK_CHARACTERS = 1_000_000
_packed_scenes: WeakKeyDictionary[Potential, str] = WeakKeyDictionary()


def _pack(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 3)).decode().rstrip("=")


def _unpack(part: str) -> Any:
    try:
        inflater = zlib.decompressobj()
        data = inflater.decompress(base64.urlsafe_b64decode(part + "=="), MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"it would unpack to over {MAX_FILE_BYTES // 10**6} MB; ask for the scene file instead")
        if inflater.eof:
            return parse_json(data.decode())
    except (binascii.Error, zlib.error, UnicodeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
    raise InputError("it is damaged or cut short; copy the whole address again")


def _packed_scene(potential: Potential) -> str:
    if potential not in _packed_scenes:
        _packed_scenes[potential] = _pack(
            json.dumps(potential.scene.model_dump(exclude_none=True), separators=(",", ":"))
        )
    return _packed_scenes[potential]


def link_parts(store: Store) -> list[str] | None:
    """None if the scene is too large for an address."""
    camera, settings = store.camera, store.settings.param
    view = {
        "settings": {name: value for name, value in store.settings.chosen().items() if value != settings[name].default},
        "centre": camera.centre,
        "size": [camera.pixel * camera.width, camera.pixel * camera.height],
        "fitted": store.fitted,
    }
    parts = [VERSION, _packed_scene(store.potential), _pack(json.dumps(view, separators=(",", ":")))]
    parts += [_packed_scene(store.pinned)] if store.pinned else []
    return parts if sum(map(len, parts)) + len(parts) <= MAX_LINK_CHARACTERS else None


def _numbers(view: dict[str, Any], key: str, count: int) -> tuple[float, ...]:
    values = view.get(key)
    if not (
        isinstance(values, list)
        and len(values) == count
        and all(type(v) in (int, float) and abs(v) < 1e30 for v in values)
    ):
        raise InputError(f"{key}: found {shown(values)}; expected {count} numbers")
    return tuple(map(float, values))


def open_link(store: Store, link: str) -> None:
    """Changes nothing unless the whole link is sound."""
    try:
        if len(link) > MAX_LINK_CHARACTERS:
            raise InputError(
                f"it is over the limit of {MAX_LINK_CHARACTERS:,} characters; ask for the scene file instead"
            )
        version, *parts = link.split(".")
        if version != VERSION and version.isdigit() and parts:
            raise InputError(f"it is of version {shown(version)}; upgrade latticeviz to open it")
        if version != VERSION or len(parts) not in (2, 3) or not isinstance(view := _unpack(parts[1]), dict):
            raise InputError("it is damaged or cut short; copy the whole address again")
        scene, pinned = scene_from(_unpack(parts[0])), solve(scene_from(_unpack(parts[2]))) if parts[2:] else None
        centre, size, settings = _numbers(view, "centre", 3), _numbers(view, "size", 2), type(store.settings)()
        if not isinstance(chosen := view.get("settings"), dict):
            raise InputError(f"settings: found {shown(chosen)}; expected an object")
        settings.choose(**{name: value for name, value in chosen.items() if name in settings.chosen()})
        store.open(scene)
    except InputError as error:
        raise InputError(f"The link was not opened: {error}") from None
    store.settings, store.pinned = settings, pinned
    store.move(centre)
    store.follow_browser(
        store.axes[:2] @ centre, float(np.max(np.divide(size, [store.camera.width, store.camera.height])))
    )
    if view.get("fitted") is True:
        store.fit()
