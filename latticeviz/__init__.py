"""Tensor summation of long-range potentials on 3D lattices with defects.

The names here are the public API. Modules below are internal and may change.
"""

from latticeviz.analysis.direct import DirectSum
from latticeviz.errors import AccuracyWarning, InputError
from latticeviz.grid import Grid
from latticeviz.io.files import load, save
from latticeviz.io.presets import preset
from latticeviz.lattice.scene import Scene
from latticeviz.summation.potential import Potential, solve

__all__ = [
    "AccuracyWarning",
    "DirectSum",
    "Grid",
    "InputError",
    "Potential",
    "Scene",
    "load",
    "preset",
    "save",
    "solve",
]
