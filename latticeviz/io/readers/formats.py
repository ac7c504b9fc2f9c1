"""Which format a file is in, and its structure."""

import re

from latticeviz.errors import InputError, shown
from latticeviz.io.readers.poscar import is_poscar, read_poscar
from latticeviz.io.readers.structure import Structure
from latticeviz.io.readers.table import is_table, read_table
from latticeviz.io.readers.xyz import is_xyz, read_xyz
from latticeviz.io.text import decode_any

SUFFIXES = {"json": "scene", "cif": "cif", "vasp": "poscar", "poscar": "poscar", "xyz": "xyz"}
SUFFIXES |= {"extxyz": "xyz", "csv": "table", "tsv": "table"}
# What word processors and web pages put in place of a minus, a space and an Å.
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u212b", "--   Å")
# East Asian keyboards type ASCII in full width.
_PLAIN |= {0xFEE0 + code: code for code in range(0x21, 0x7F)}


def format_of(text: str, name: str) -> str:
    """The content decides where it is plain; the name does where it is not, so that a broken file gets its message."""
    named = SUFFIXES.get(name.lower().rpartition(".")[2]) if "." in name else None
    if named == "scene" or re.match(r'\s*\{\s*"', text):
        return "scene"
    if re.search(r"^[ \t]*_(cell[_.]length_a|atom_site[_.]fract_x)\b", text, re.I | re.M):
        return "cif"
    if is_poscar(text):
        return "poscar"
    if named != "table" and is_xyz(text):
        return "xyz"
    if named or re.search("poscar|contcar", name, re.I):
        return named or "poscar"
    if text.lstrip()[0] in "{[":
        return "scene"
    if is_table(text) or name.lower().endswith((".txt", ".dat")):
        return "table"
    raise InputError(
        f"found a file that starts {shown(text.lstrip()[:30])}; "
        "use a scene file, CIF, POSCAR, XYZ, or CSV with x, y and z"
    )


def read_structure(data: bytes, name: str) -> Structure | None:
    """None for a scene file."""
    text, is_guess = decode_any(data)
    text = text.translate(_PLAIN)
    if (kind := format_of(text, name)) == "scene":
        return None
    if kind == "cif":
        from latticeviz.io.readers.cif import read_cif  # keeps gemmi out of the package's start-up

        structure = read_cif(text)
    else:
        structure = {"poscar": read_poscar, "xyz": read_xyz, "table": read_table}[kind](text)
    names = [structure.title, *(each for atom in structure.atoms for each in (atom.species, atom.label))]
    if is_guess and (doubtful := next((each for each in names if not each.isascii()), None)):
        structure.notes.append(f"The file is not UTF-8, so names such as {shown(doubtful)} may be garbled.")
    structure.title = structure.title.strip() or re.split(r"[/\\]", name)[-1].encode(errors="replace").decode()
    return structure
