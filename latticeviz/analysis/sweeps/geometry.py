"""Studies that move point defects: crystal size, separation and depth."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from latticeviz.analysis.sweeps.base import Case, Sweep, energies_of
from latticeviz.analysis.sweeps.defects import Defect, centred, span, vacancy, with_defects
from latticeviz.analysis.sweeps.values import Column, Range
from latticeviz.errors import InputError
from latticeviz.lattice.reshape import with_crystal
from latticeviz.lattice.scene import Scene
from latticeviz.lattice.sites import Kind
from latticeviz.summation.accuracy import Scales

# Defects within this many spacings of each other go to the surface together.
COMPLEX = 2.01


def _placed(scene: Scene, defects: Sequence[Defect]) -> Case:
    assert scene.crystal is not None
    return Case(with_defects(scene, defects), defects[0].position(scene.crystal))


class Size(Sweep):
    name, takes, least = "size", ("site",), 1

    @property
    def swept(self) -> Column:
        return Column("cells per side")

    @property
    def quantities(self) -> Sequence[str]:
        return ["sites", *energies_of(len(self.defects)), "energy per site"]

    @property
    def _growing(self) -> list[int]:
        """A layer stays a layer and a chain a chain, unless the crystal is a single cell or stands for the bulk."""
        crystal = self.crystal
        even = [axis for axis in range(3) if not crystal.is_uneven(axis)]
        if not even:
            raise InputError("crystal.repeat: found only lists of planes; give a count along the axis that should grow")
        return [axis for axis in even if crystal.shape[axis] > 1 or crystal.surface == "bulk"] or even

    @property
    def default_range(self) -> Range:
        first = max(int(span(self.defects)[self._growing].max()), 2)
        return Range(first, max(32, 4 * first), 9, log=True)

    @property
    def description(self) -> str:
        axes = ", ".join("abc"[axis] for axis in self._growing)
        return (
            f"The crystal grows along {axes}, with the {self._naming(self.defects)} kept in its middle."
            f"{self._leaving_out(self.defects)} The site potential is at the {self.defects[0].name}."
        )

    def case(self, value: int) -> Case:
        repeat: list[Any] = [value if axis in self._growing else n for axis, n in enumerate(self.crystal.repeat)]
        scene = with_crystal(self.scene.replace(edits=()), repeat=repeat)
        assert scene.crystal is not None
        return _placed(scene, centred(self.defects, scene.crystal.shape))


class Separation(Sweep):
    name, takes, least = "separation", ("site", "partner", "axis"), 0

    @property
    def swept(self) -> Column:
        return Column("cells apart")

    @property
    def quantities(self) -> Sequence[str]:
        return ["distance", "binding energy", "defect energy", "site potential"]

    @property
    def _pair(self) -> list[Defect]:
        partner = self.options.partner
        return [self.defects[0], self.defects[:2][-1] if partner is None else vacancy(self.crystal, partner)]

    @property
    def default_range(self) -> Range:
        last = int(np.clip(self.crystal.shape[self.axis] - 1, 1, 12))
        return Range(1, last, last)

    @property
    def description(self) -> str:
        first, second = self._pair
        return (
            f"The {first.name} and {'another' if first.name == second.name else 'the ' + second.name} move apart along "
            f"{'abc'[self.axis]}, about the crystal's middle.{self._leaving_out(self._pair)} "
            "The site potential is at the first. A positive binding energy means attraction."
        )

    def case(self, value: int) -> Case:
        first, second = self._pair
        second = replace(second, cell=first.cell).moved(value * np.eye(3, dtype=int)[self.axis])
        on_lattice = Kind.INTERSTITIAL not in (first.kind, second.kind)
        if first == second or (on_lattice and (first.cell, first.basis) == (second.cell, second.basis)):
            raise InputError("cells apart: found 0, which puts both defects on one site; start from 1")
        pair = centred([first, second], self.crystal.shape)
        # From cell numbers, since positions in a giant crystal have few digits left for their difference.
        planes = [self.crystal.planes(axis, np.array([each.cell[axis] for each in pair])) for axis in range(3)]
        step = np.diff(planes)[:, 0] + self.crystal.fractions[second.basis] - self.crystal.fractions[first.basis]
        distance = np.linalg.norm(step @ self.crystal.cell + second.shift - first.shift)
        return replace(_placed(self.scene, pair), length=float(distance))


class Depth(Sweep):
    name, takes, least = "depth", ("site", "axis"), 0

    @property
    def swept(self) -> Column:
        return Column("cells deep")

    @property
    def quantities(self) -> Sequence[str]:
        return ["depth", *energies_of(len(self._complex))]

    @cached_property
    def _complex(self) -> list[Defect]:
        places = np.array([each.position(self.crystal) for each in self.defects])
        near = np.linalg.norm(places - places[0], axis=1) < COMPLEX * Scales.of(self.scene).spacing
        return [each for each, is_near in zip(self.defects, near, strict=True) if is_near]

    @property
    def default_range(self) -> Range:
        last = min(int(self.crystal.shape[self.axis] - span(self._complex)[self.axis] + 1) // 2, 11)
        return Range(0, last, last + 1)

    @property
    def description(self) -> str:
        cut = ", and the bulk surface is cut" if self.crystal.surface == "bulk" else ""
        return (
            f"The {self._naming(self._complex)} sink{'s' * (len(self._complex) == 1)} from the middle of the face "
            f"where {'abc'[self.axis]} starts{cut}.{self._leaving_out(self._complex)} "
            f"Depth and site potential are those of the {self._complex[0].name}."
        )

    def case(self, value: int) -> Case:
        crystal, axis = self.crystal, self.axis
        defects = centred(self._complex, crystal.shape, {axis: value})
        normal, first = np.linalg.inv(crystal.cell)[:, axis], defects[0]
        layers = crystal.fractions[:, axis]
        cells = np.ptp(crystal.planes(axis, np.array([0, first.cell[axis]]))) + layers[first.basis] - layers.min()
        depth = (cells + normal @ first.shift) / np.linalg.norm(normal)
        return replace(_placed(with_crystal(self.scene, surface="cut"), defects), length=float(depth))
