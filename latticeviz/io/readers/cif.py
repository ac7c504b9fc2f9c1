"""CIF, by way of gemmi."""

import html
import re
from collections import defaultdict
from typing import cast

import gemmi
import numpy as np

from latticeviz.arrays import Array
from latticeviz.errors import InputError, shown
from latticeviz.io.readers.structure import (
    Atom,
    Structure,
    check_count,
    checked_cell,
    element_of,
    formula_counts,
    ion_charge,
    is_number,
    number,
)
from latticeviz.io.readers.symmetry import Tags, expanded, first, settings

# Other loops, such as that of the reflections, can be very long.
_LOOPS = ("_atom", "_symmetry", "_space_group", "_cell", "_chemical")
_UNQUOTED_TEXT = re.compile(r"^([ \t]*_\S+[ \t]+)([^\s'\"#_][^\s'\"]*(?:[ \t]+[^\s'\"#_][^\s'\"]*)+)[ \t]*$", re.M)
_UNQUOTED_OPERATION = re.compile(r"^([ \t]*(?:\d+[ \t]+)?)((?:[-+xyzXYZ\d/.]+ ?, *){2}[-+xyzXYZ\d/.]+)[ \t]*$", re.M)


def _parsed(text: str) -> gemmi.cif.Document:
    try:
        return gemmi.cif.read_string(text, check_level=0)
    except (ValueError, RuntimeError):
        return gemmi.cif.read_string(_UNQUOTED_TEXT.sub(r"\1'\2'", text), check_level=0)


def _blocks(text: str) -> list[tuple[str, Tags]]:
    """Each block's name and values. Tags are in lower case, with the newer dots as underscores."""
    # Slips of files typed by hand, and characters that CIF 1 does not allow. Line numbers stay as they are.
    text = _UNQUOTED_OPERATION.sub(r"\1'\2'", text)
    start = re.search(r"^[ \t]*data_", text, re.I | re.M)
    text = "\n" * text.count("\n", 0, start.start()) + text[start.start() :] if start else "data_ " + text
    try:
        document = _parsed(text.encode("ascii", "xmlcharrefreplace").decode())
    except (ValueError, RuntimeError) as error:
        line = re.match(r"\w+:(\d+)\S*\s*(.*)", str(error))
        if not line:
            raise InputError(f"found a CIF that cannot be parsed, {shown(str(error))}; mend its syntax") from None
        found = shown("".join(text.split("\n")[int(line[1]) - 1 : int(line[1])]).strip())
        raise InputError(f"line {line[1]}: found {found} ({line[2][:80]}); mend the CIF's syntax there") from None
    blocks = []
    for block in document:
        tags: Tags = {}
        for item in block:
            if pair := cast("tuple[str, str] | None", item.pair):
                names, values = [pair[0]], [pair[1]]
            elif item.loop is not None and any(tag.lower().startswith(_LOOPS) for tag in item.loop.tags):
                names, values = item.loop.tags, item.loop.values
            else:
                continue
            for column, name in enumerate(names):
                cells = [gemmi.cif.as_string(value).strip() if value else "" for value in values[column :: len(names)]]
                tags.setdefault(name.lower().replace(".", "_"), ["" if cell == "?" else cell for cell in cells])
        blocks.append((block.name.strip(), tags))
    return blocks


def read_cif(text: str) -> Structure:
    blocks = [each for each in _blocks(text) if {"_atom_site_fract_x", "_atom_site_cartn_x"} & each[1].keys()]
    if not blocks:
        raise InputError("_atom_site_fract_x: missing, so the CIF lists no atoms; use one with a structure")
    name, tags = blocks[0]
    notes = [f"The file has {len(blocks)} structures; this is the first, {shown(name)}."] if len(blocks) > 1 else []
    cell = _cell(tags)
    written = first(tags, "_chemical_formula_sum", "_chemical_formula_structural")
    formula = formula_counts(" ".join(written.split()))
    atoms, places = _atoms(tags, cell, formula, notes)
    options = []
    for setting, operations in settings(tags, cell, notes).items():
        try:
            options.append((setting, *expanded(atoms, places, operations, cell)))
        except InputError as error:
            failure = error
    if not options:
        raise failure
    # The wrong origin puts atoms on more general positions, and so makes too many of them.
    setting, atoms, places = min(options, key=lambda each: (not _agrees(formula, _amounts(each[1])), len(each[1])))
    if len(options) > 1:
        notes.append(
            f"The file does not say which origin its space group has; {setting} was taken. Check the structure."
        )
    if formula and not _agrees(formula, amounts := _amounts(atoms)):
        found = " ".join(f"{element}{amount:.4g}" for element, amount in amounts.items())
        notes.append(f"The file's formula is {written}, but its sites and symmetry give {found}. Check the file.")
    common = first(tags, "_chemical_name_mineral", "_chemical_name_common", "_pd_phase_name")
    title = f"{common} ({written})" if common and written and common != written else common or written or name
    return Structure(atoms, places, cell, html.unescape(title[:500]), notes=notes)


def _cell(tags: Tags) -> Array:
    def value(tag: str, default: str = "") -> float:
        if not (word := first(tags, tag) or default):
            raise InputError(f"{tag}: missing; add it")
        return number(word, tag)

    lengths = np.array([value(f"_cell_length_{axis}") for axis in "abc"])
    angles = np.array([value(f"_cell_angle_{angle}", "90") for angle in ("alpha", "beta", "gamma")])
    if lengths.min() <= 0:
        raise InputError(f"_cell_length: found {lengths.tolist()}; use positive lengths")
    # Rounded, so that 90° and 120° are exact.
    alpha, beta, gamma = np.cos(np.radians(angles)).round(15) + 0.0
    volume = 1 - alpha**2 - beta**2 - gamma**2 + 2 * alpha * beta * gamma
    if volume < 1e-8 or angles.min() <= 0 or angles.max() >= 180:
        raise InputError(f"_cell_angle: found {angles.tolist()}, which make no cell; mend them, in degrees")
    sine = np.sqrt(1 - gamma**2)
    directions = np.array([[1, 0, 0], [gamma, sine, 0], [beta, (alpha - beta * gamma) / sine, np.sqrt(volume) / sine]])
    return checked_cell(lengths[:, None] * directions, "_cell_length")


def _atoms(tags: Tags, cell: Array, formula: dict[str, float], notes: list[str]) -> tuple[list[Atom], Array]:
    """The asymmetric unit."""
    kind = "fract" if "_atom_site_fract_x" in tags else "cartn"
    check_count(count := len(tags[f"_atom_site_{kind}_x"]), True, "_atom_site")
    names = ("label", "type_symbol", "occupancy", "charge", "calc_flag", *(f"{kind}_{axis}" for axis in "xyz"))
    columns = [tags.get(f"_atom_site_{name}", [""] * count) for name in names]
    for name, column in zip(names, columns, strict=True):
        if len(column) != count:
            raise InputError(f"_atom_site_{name}: found {len(column)} values for {count} atoms; put them in one loop")
    states = dict(zip(tags.get("_atom_type_symbol", []), tags.get("_atom_type_oxidation_number", []), strict=False))
    check_count(len(states) or 1, True, "_atom_type")
    # An element with one type, such as O2-, has it on sites that name none.
    kinds = [element_of(each, formula) for each in states]
    states = {e: state for e, state in zip(kinds, states.values(), strict=True) if e and kinds.count(e) == 1} | states
    atoms, places, unplaced = [], [], []
    for label, symbol, share, own, flag, *place in zip(*columns, strict=True):
        if not (label := html.unescape((label or symbol)[:200])[:80]):
            raise InputError("_atom_site_label: missing; name each atom by its element")
        where = f"_atom_site {shown(label)}"
        if (occupancy := number(share or "1", f"{where}, occupancy")) < 0:
            raise InputError(f"{where}: found an occupancy of {share}; use 0 to 1")
        if flag.lower() == "dum" or not occupancy or not any(place):
            unplaced.append(label)
            continue
        species = element_of(symbol or label, formula) or element_of(label, formula) or label
        charge: float | None
        if state := own or states.get(symbol or label) or (ion_charge(symbol) is None and states.get(species)):
            charge = number(state[-1] + state[:-1] if state[-1] in "+-" else state, f"{where}, charge")
        else:
            # In a label, O-1 is only the first oxygen.
            charge = ion_charge(symbol if ion_charge(symbol) is not None or label[-1] not in "+-" else label)
        atoms.append(Atom(species, label, charge, occupancy))
        places.append([_coordinate(word, where) for word in place])
    check_count(len(atoms), True, "_atom_site")
    if unplaced:
        notes.append(f"Atoms with no position or no occupancy were left out: {shown(', '.join(unplaced))}.")
    return atoms, np.array(places) if kind == "fract" else places @ np.linalg.inv(cell)


def _coordinate(word: str, where: str) -> float:
    above, _, below = word.partition("/")
    if is_number(above) and below in ("2", "3", "4", "6", "8", "12"):
        return number(above, where) / int(below)
    return number(word, where)


def _amounts(atoms: list[Atom]) -> dict[str, float]:
    amounts: dict[str, float] = defaultdict(float)
    for atom in atoms:
        amounts[atom.species] += atom.occupancy
    return amounts


def _agrees(formula: dict[str, float], amounts: dict[str, float]) -> bool:
    """In proportion, up to the formula's rounding."""
    want, got = (np.array([each.get(e, 0.0) for e in {**formula, **amounts}]) for each in (formula, amounts))
    return bool(formula) and np.allclose(got * want.sum() / got.sum(), want, rtol=0.02, atol=0.02)
