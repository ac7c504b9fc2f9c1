"""What the commands share: parsing, finding a scene, and text that is safe to print."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from latticeviz.errors import InputError, shown
from latticeviz.io.files import load
from latticeviz.io.presets import preset, preset_names
from latticeviz.lattice.scene import Scene


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def named_scene(name: str) -> Scene:
    if not Path(name).is_file() and name.lower() in map(str.lower, preset_names()):
        return preset(name)
    if not Path(name).exists() and not Path(name).suffix:
        raise InputError(f"found no file or preset {shown(name)}; the presets are {', '.join(preset_names())}")
    return load(name)


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
