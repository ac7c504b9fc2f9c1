"""A CIF's symmetry operations, and the cell that they fill."""

import re

import gemmi
import numpy as np

from latticeviz.arrays import Array
from latticeviz.errors import InputError, shown
from latticeviz.io.readers.places import shortest, wrapped
from latticeviz.io.readers.structure import Atom, is_count
from latticeviz.lattice.crystal import MAX_BASIS

Tags = dict[str, list[str]]
MAX_OPERATIONS = 1536
# Atoms that share a site count one by one here.
MAX_ATOMS = 3 * MAX_BASIS
# Images of an atom this near, in Å, differ by rounding. Those of a split site are meant to be apart.
WHOLE, SPLIT = 0.1, 0.03
THREE_DIGITS = 0.0021

_TERM = re.compile(r"([+-]?)(?:(\d{1,9}(?:\.\d*)?|\.\d+)(?:/([1-9]\d?))?\*?)?([xyz]?)", re.ASCII)


def first(tags: Tags, *names: str) -> str:
    return next((value for name in names for value in tags.get(name, [])[:1] if value), "")


def _operation(text: str, tag: str) -> Array:
    """(3, 4): the rotation, then the shift. gemmi's parser takes only shifts in 24ths, which supercells break."""
    parts = "".join(text.lower().split()).strip("'\"").split(",")
    matrix = np.zeros((3, 4))
    is_sound = len(parts) == 3 and len(text) < 200
    for row, part in zip(matrix, parts if is_sound else [], strict=False):
        for term in filter(None, re.split(r"(?=[+-])", part)):
            if not (match := _TERM.fullmatch(term)) or not (match[2] or match[4]):
                is_sound = False
                break
            row["xyz".index(match[4]) if match[4] else 3] += float(match[1] + (match[2] or "1")) / int(match[3] or 1)
    if not is_sound or abs(abs(np.linalg.det(matrix[:, :3])) - 1) > 1e-6:
        raise InputError(f"{tag}: found {shown(text)}; write an operation such as '-x, y+1/2, z'")
    twelfths = np.rint(12 * matrix[:, 3]) / 12
    matrix[:, 3] = np.where(np.abs(matrix[:, 3] - twelfths) < 1e-3, twelfths, matrix[:, 3])
    return matrix


def _matrices(operations: gemmi.GroupOps) -> Array:
    return np.array([operation.float_seitz()[:3] for operation in operations])


def settings(tags: Tags, cell: Array, notes: list[str]) -> dict[str, Array]:
    """Operations (n, 3, 4) by the setting's name: one set, or two where the file leaves the origin open."""
    options = _settings(tags, cell, notes)
    metric, rotations = cell @ cell.T, next(iter(options.values()))[:, :, :3]
    if np.abs(rotations.transpose(0, 2, 1) @ metric @ rotations - metric).max() > 0.01 * metric.max():
        notes.append("The cell's lengths and angles do not have the symmetry that the file states. Check the file.")
    return options


def _settings(tags: Tags, cell: Array, notes: list[str]) -> dict[str, Array]:
    for tag in ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz"):
        if listed := [text for text in tags.get(tag, []) if text]:
            if len(listed) > MAX_OPERATIONS:
                raise InputError(f"{tag}: found {len(listed):,} operations; list at most {MAX_OPERATIONS:,}")
            return {"": np.array([_operation(text, tag) for text in listed])}
    hall = first(tags, "_space_group_name_hall", "_symmetry_space_group_name_hall")
    name = first(tags, "_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m", "_space_group_name_h-m_full")
    index = first(tags, "_space_group_it_number", "_symmetry_int_tables_number")
    if hall:
        try:
            return {"": _matrices(gemmi.symops_from_hall(hall[:80]))}
        except (RuntimeError, ValueError):
            pass  # The name or the number may still be sound.
    if not (hall or name or index):
        notes.append("The file names no symmetry, so its atoms were taken as the whole cell.")
        return {"": np.eye(4)[None, :3]}
    code = first(tags, "_space_group_it_coordinate_system_code")
    groups = _named(name, code, cell)
    if not groups and is_count(index) and 1 <= int(index) <= 230:
        groups = _named(gemmi.find_spacegroup_by_number(int(index)).hm, code, cell)
        notes.append(f"Only the space group's number could be used, so its standard setting {groups[0].hm} was taken.")
    if not groups:
        raise InputError(
            f"space group: found {shown(name or hall or index)}, which is not known; "
            "mend it, or list the operations in _space_group_symop_operation_xyz"
        )
    return {group.xhm(): _matrices(group.operations()) for group in groups}


def _named(name: str, code: str, cell: Array) -> list[gemmi.SpaceGroup]:
    name = re.sub(r"[_()]", "", name[:80]).strip()
    # ICSD marks the two origins S and Z.
    if suffix := re.search(r"(?:\s*:\s*([12RHSZ])|\s*([SZ])|\s+([RH]|HR|RS)|,?\s*origin\D*([12]))$", name, re.I):
        name, code = name[: suffix.start()], suffix[suffix.lastindex or 0].upper()
    a, b, c = cell / np.linalg.norm(cell, axis=1)[:, None]
    alpha, gamma = np.degrees(np.arccos([b @ c, a @ b]))
    # Older tables leave out the bar of the cubic groups, and full symbols name axes that the short ones imply.
    short = re.sub(r"\b[24]1?/(?=[a-n])", "", name)
    principal = re.sub(r" 21?/(?=[a-n])", " ", name)
    spellings = [each for n in (name, principal, short) for each in (n, re.sub(r"(?<=[a-n]) ?3", " -3", n))]
    found = (gemmi.find_spacegroup_by_name(each, alpha, gamma) for each in spellings if each[:1].isalpha())
    if (group := next(filter(None, found), None)) is None:
        return []
    if group.crystal_system_str() == "monoclinic" and len(name.split()) <= 2 and abs(a @ c) < 1e-6:
        group = _turned(group, abs(b @ c) > 1e-6, abs(a @ b) > 1e-6)
    if group.ext not in ("1", "2"):
        return [group]
    origin = {"1": "1", "S": "1", "2": "2", "Z": "2"}.get(code[:1])
    return [gemmi.find_spacegroup_by_name(f"{group.hm}:{each}") for each in origin or "21"]


def _turned(group: gemmi.SpaceGroup, along_a: bool, along_c: bool) -> gemmi.SpaceGroup:
    """A short monoclinic symbol does not name its unique axis, but the cell's one oblique angle does."""
    lattice, *axes = group.hm.split()
    symbol = max(axes, key=lambda axis: axis != "1")
    name = f"{lattice} {symbol} 1 1" if along_a else f"{lattice} 1 1 {symbol}" if along_c else group.hm
    return gemmi.find_spacegroup_by_name(name) or group


def expanded(atoms: list[Atom], places: Array, operations: Array, cell: Array) -> tuple[list[Atom], Array]:
    """Every atom in the cell. One that rounding has moved off a special position is put back on it."""
    filled, images = [], []
    rotations, shifts = operations[:, :, :3], operations[:, :, 3]
    for atom, place in zip(atoms, wrapped(places), strict=True):
        steps = shortest(rotations @ place + shifts - place)
        near = np.linalg.norm(steps @ cell, axis=1) < (WHOLE if atom.occupancy > 0.5 else SPLIT)
        near |= np.abs(steps).max(axis=1) < THREE_DIGITS
        orbit = wrapped(rotations @ (place + (steps[near].mean(axis=0) if near.any() else 0)) + shifts)
        while len(orbit):
            filled.append(atom)
            images.append(orbit[0])
            orbit = orbit[np.linalg.norm(shortest(orbit - orbit[0]) @ cell, axis=1) > SPLIT]
        if len(filled) > MAX_ATOMS:
            raise InputError(
                f"_atom_site: symmetry makes over {MAX_ATOMS:,} atoms; use a cell of at most {MAX_BASIS:,}"
            )
    return filled, np.array(images)
