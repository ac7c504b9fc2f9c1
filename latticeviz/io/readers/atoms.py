"""ASE's Atoms objects."""

from typing import Any

import numpy as np

from latticeviz.errors import InputError, shown
from latticeviz.io.readers.structure import LARGEST, Atom, Structure, check_count, from_cartesian


def read_atoms(source: Any) -> Structure:
    from ase import Atoms  # kept out of the package's start-up

    if not isinstance(source, Atoms):
        raise InputError(f"source: found {shown(source)}; give a file's path or an ASE Atoms object")
    periodic = [bool(each) for each in source.pbc]
    check_count(len(source), any(periodic), "atoms")
    # Only stored results: asking the calculator could start a calculation.
    stored = getattr(source.calc, "results", {}).get("charges")
    columns = [source.arrays.get(name) for name in ("initial_charges", "charges", "charge")] + [stored]
    charges = next((np.array(c, float) for c in columns if np.shape(c) == (len(source),) and np.any(c)), None)
    for name, values in (("positions", source.positions), ("cell", source.cell.array), ("charges", charges)):
        if values is not None and not (np.abs(values) <= LARGEST).all():
            raise InputError(f"atoms: found {name} that are not finite or over {LARGEST:g}; mend them")
    # ASE keeps a CIF's partial occupancies beside the atoms, by the kind of site.
    shares, kinds = source.info.get("occupancy", {}), source.arrays.get("spacegroup_kinds")
    atoms, owners = [], []
    for index, symbol in enumerate(source.get_chemical_symbols()):
        mixture = shares.get(str(kinds[index])) if kinds is not None and any(periodic) else None
        for element, share in (mixture or {symbol: 1.0}).items():
            atoms.append(Atom(element, element, None if charges is None else float(charges[index]), float(share)))
            owners.append(index)
    structure = from_cartesian(atoms, source.positions[owners], source.cell.array, periodic, "atoms.cell")
    structure.title = source.get_chemical_formula("metal")
    return structure
