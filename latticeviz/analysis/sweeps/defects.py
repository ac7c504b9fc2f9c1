"""Point defects that can be picked up and put down elsewhere in a crystal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from latticeviz.arrays import Array
from latticeviz.errors import InputError
from latticeviz.lattice.crystal import Crystal
from latticeviz.lattice.patterns import one_site
from latticeviz.lattice.scene import Scene, layout_of
from latticeviz.lattice.sites import Kind, changes, point_defects

MAX_MOVED = 64


@dataclass(frozen=True)
class Defect:
    """`shift` is Cartesian, from site `basis` of `cell`. An interstitial is tied to a site in the same way."""

    kind: Kind
    cell: tuple[int, ...]
    basis: int
    species: str
    charge: float
    shift: tuple[float, ...] = (0.0, 0.0, 0.0)

    @property
    def name(self) -> str:
        if self.kind == Kind.DISPLACED:
            return f"displaced {self.species}"
        return f"{self.species} {self.kind.name.lower()}"

    def moved(self, cells: Array) -> "Defect":
        return replace(self, cell=tuple((self.cell + cells).tolist()))

    def position(self, crystal: Crystal) -> Array:
        return crystal.positions(np.array([self.cell]), np.array([self.basis]))[0] + self.shift


def vacancy(crystal: Crystal, basis: int) -> Defect:
    if not 0 <= basis < len(crystal.basis):
        raise InputError(f"site: found {basis}; choose a basis site from 0 to {len(crystal.basis) - 1}")
    return Defect(Kind.VACANCY, (0, 0, 0), basis, crystal.basis[basis].species, crystal.basis[basis].charge)


def own_defects(scene: Scene) -> list[Defect]:
    """Lattice sites in order, then interstitials. None at all if the edits make anything larger, such as a shape."""
    crystal, layout = scene.crystal, layout_of(scene)
    if crystal is None or changes(layout).boxes.sizes.sum() + len(layout.inserted) > MAX_MOVED:
        return []
    sites, found = point_defects(scene), []
    for index, position, kind, species, charge in zip(*vars(sites).values(), strict=True):
        cell, basis = index[:3].tolist(), int(index[3])
        if kind == Kind.INTERSTITIAL:
            place, basis = position @ np.linalg.inv(crystal.cell), 0
            stops = [int(crystal.cells_between(axis, place[axis], place[axis])[1]) for axis in range(3)]
            cell = [max(stop - 1, 0) for stop in stops]
        defect = Defect(Kind(kind), tuple(cell), basis, species, float(charge))
        found.append(replace(defect, shift=tuple((position - defect.position(crystal)).tolist())))
    return found


def span(defects: Sequence[Defect]) -> Array:
    """The cells that they take up along each axis."""
    return np.ptp([each.cell for each in defects], axis=0) + 1


def centred(defects: Sequence[Defect], shape: Sequence[int], starts: dict[int, int] | None = None) -> list[Defect]:
    """Moved as one to the middle; along an axis in `starts`, so that the lowest is in that cell."""
    first = (np.array(shape) - span(defects) + 1) // 2
    for axis, cell in (starts or {}).items():
        first[axis] = cell
    for axis, needed in enumerate(span(defects) + first.clip(0)):
        if needed > shape[axis]:
            raise InputError(
                f"the defects need {needed:,} cells along {'abc'[axis]}, and the crystal has {shape[axis]:,}; "
                "change the range or enlarge the crystal"
            )
    step = first - np.min([each.cell for each in defects], axis=0)
    return [each.moved(step) for each in defects]


def with_defects(scene: Scene, defects: Sequence[Defect]) -> Scene:
    """The perfect crystal with only these."""
    scene, crystal = scene.replace(edits=()), scene.crystal
    assert crystal is not None
    for each in defects:
        where = one_site(np.array([*each.cell, each.basis]))
        if each.kind == Kind.INTERSTITIAL:
            scene = scene.insert(each.species, each.charge, each.position(crystal).tolist())
        elif each.kind == Kind.VACANCY:
            scene = scene.remove(**where)
        else:
            if each.kind == Kind.IMPURITY:
                scene = scene.substitute(each.species, each.charge, **where)
            if any(each.shift):
                scene = scene.displace(each.shift, **where)
    return scene
