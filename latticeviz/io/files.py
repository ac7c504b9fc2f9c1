"""Opening and saving scenes."""

from latticeviz.io.scene_file import parse_json, scene_from, scene_text
from latticeviz.io.text import PathLike, decode, read_bytes, replacing
from latticeviz.lattice.scene import Scene


def read(data: bytes) -> Scene:
    return scene_from(parse_json(decode(data)))


def load(path: PathLike) -> Scene:
    """Open a scene file."""
    return read(read_bytes(path))


def save(scene: Scene, path: PathLike) -> None:
    """Write a scene file. An older file stays as it is unless the new one is complete."""
    with replacing(path) as file:
        file.write(scene_text(scene).encode())
