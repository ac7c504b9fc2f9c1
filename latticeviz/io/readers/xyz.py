"""XYZ and extended XYZ. ASE's reader drops a plain fifth column and takes only elements, so this is our own."""

import re
from dataclasses import dataclass

import numpy as np

from latticeviz.errors import InputError, shown
from latticeviz.io.readers.structure import (
    Structure,
    atom_named,
    check_count,
    elements,
    from_cartesian,
    is_count,
    is_number,
    number,
    vector,
)

MAX_FRAMES = 500_000
CHARGE_NAMES = ("initial_charges", "charges", "charge", "q", "initial_charge", "partial_charges", "oxidation_states")
_KEY = re.compile(r"""(?<!\S)(\w+)\s*=\s*("(?:\\.|[^"\\])*"|'[^']*'|\[[^=]*\]|\{[^}]*\}|\S+)""")


@dataclass(frozen=True)
class Columns:
    """`width` is None where the file does not declare its columns."""

    species: int = 0
    position: int = 1
    charges: tuple[int, ...] = ()
    width: int | None = None


def is_xyz(text: str) -> bool:
    head = [line.split() for line in text[:100_000].lstrip().split("\n", 6)[:6]]
    return len(head[0]) == 1 and is_count(head[0][0]) and any(_is_atom(words) for words in head[2:])


def _is_atom(words: list[str]) -> bool:
    return len(words) >= 4 and all(map(is_number, words[1:4]))


def _last_frame(lines: list[str]) -> tuple[int, int, int]:
    """The index of its count's line, that count, and the number of frames."""
    index = start = count = frames = 0
    while index < len(lines):
        words = lines[index].split(maxsplit=1)
        if not words or words[0].startswith("#") or words == ["END"]:
            index += 1
            continue
        if not is_count(words[0]) or (frames and _is_atom(lines[index].split())):
            advice = f"line {start + 1} counts {count} atoms; mend that" if frames else "write the atom count"
            raise InputError(f"line {index + 1}: found {shown(lines[index].strip())}; {advice}")
        if frames == MAX_FRAMES:
            raise InputError(f"line {index + 1}: found over {MAX_FRAMES:,} frames; keep only the one you need")
        start, count, frames = index, int(words[0]), frames + 1
        index += count + 2
        if index > len(lines):
            raise InputError(
                f"line {start + 1}: found a count of {count:,}, but {max(len(lines) - start - 2, 0):,} lines follow "
                "the comment line; mend the count, or add the comment line or the missing atoms"
            )
    return start, count, frames


def _columns(properties: str, where: str) -> Columns:
    parts = properties.lower().split(":")
    if len(parts) % 3 or not all(map(is_count, parts[2::3])):
        raise InputError(f"{where}: found Properties={shown(properties)}; write name:type:count for each column")
    starts, width = {}, 0
    for name, count in zip(parts[::3], parts[2::3], strict=True):
        starts[name], width = width, width + int(count)
    species, position = (
        next((starts[name] for name in names if name in starts), None)
        for names in (("species", "element", "symbols", "z", "numbers", "type"), ("pos", "positions"))
    )
    if species is None or position is None or max(starts.values()) >= width:
        raise InputError(f"{where}: found Properties={shown(properties)}; it needs species:S:1 and pos:R:3")
    charges = [name for name in CHARGE_NAMES if name in starts] or [name for name in starts if "charge" in name]
    return Columns(species, position, tuple(starts[name] for name in charges), width)


def read_xyz(text: str) -> Structure:
    lines = text.rstrip().split("\n")
    start, count, frames = _last_frame(lines)
    if not frames:
        raise InputError("line 1: found only comments; write the number of atoms")
    comment, where = lines[start + 1][:10_000], f"line {start + 2}"
    keys = {key.lower(): value.strip("\"'") for key, value in _KEY.findall(comment)}
    cell, periodic = np.zeros((3, 3)), [False] * 3
    if "lattice" in keys:
        words = re.findall(r"[^\s,\[\]{}]+", keys["lattice"])
        if len(words) != 9:
            raise InputError(f"{where}: found Lattice={shown(keys['lattice'])}; write nine numbers in double quotes")
        cell = np.reshape([number(word, where) for word in words], (3, 3))
        flags = re.findall(r"\w+", keys.get("pbc", "T T T").upper())
        if len(flags) not in (1, 3) or not set(flags) <= {"T", "F", "TRUE", "FALSE", "1", "0"}:
            raise InputError(f"{where}: found pbc={shown(keys['pbc'])}; write T or F for each vector")
        periodic = [flag[0] in "T1" for flag in flags] * (3 // len(flags))
    check_count(count, any(periodic), f"line {start + 1}")
    rows = [(f"line {n + 1}", lines[n].split("#")[0].split()) for n in range(start + 2, start + 2 + count)]
    notes = [f"The file has {frames:,} frames; this is the last."] if frames > 1 else []
    columns = _columns(keys["properties"], where) if "properties" in keys else _plain_columns(rows, notes)
    for place, words in rows:
        if len(words) < (columns.width or 4) or len(words) > (columns.width or len(words)):
            wanted = f"the {columns.width} columns that Properties lists" if columns.width else "a species, x, y and z"
            raise InputError(f"{place}: found {shown(' '.join(words))}; write {wanted}, with spaces between")
    positions = np.array([vector(words[columns.position :], place) for place, words in rows])
    charges = ([number(words[column], place) for place, words in rows] for column in columns.charges)
    own = next((each for each in charges if any(each)), [None] * count)
    atoms = [atom_named(_symbol(words[columns.species]), q, at) for (at, words), q in zip(rows, own, strict=True)]
    structure = from_cartesian(atoms, positions, cell, periodic, where)
    is_extended = "lattice" in keys or "properties" in keys
    structure.title = keys.get("title", keys.get("comment", "")) if is_extended else comment
    structure.notes = notes
    return structure


def _symbol(word: str) -> str:
    return elements()[int(word) - 1] if is_count(word) and 1 <= int(word) <= len(elements()) else word


def _plain_columns(rows: list[tuple[str, list[str]]], notes: list[str]) -> Columns:
    # Eight columns are a charge and a vector; seven are a vector alone.
    charged = [len(words) in (5, 8) for _, words in rows]
    if all(charged) and any(is_number(words[4]) for _, words in rows):
        notes.append("The fifth column was read as the charge.")
        return Columns(charges=(4,))
    if any(charged) and not all(charged):
        place, words = rows[charged.index(charged.count(True) < charged.count(False))]
        raise InputError(f"{place}: found {len(words)} columns, unlike other lines; give every atom a charge, or none")
    if any(len(words) > 4 for _, words in rows):
        notes.append("The columns after z have no names, and were left out.")
    return Columns()
