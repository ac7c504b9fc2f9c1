"""Each site's charge: the user's, else the file's, else a guess."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from latticeviz.arrays import Array
from latticeviz.errors import InputError, shown
from latticeviz.io.readers.oxidation import neutral_states
from latticeviz.io.readers.structure import LARGEST, Atom, listed

Charges = Mapping[str, float] | Sequence[float] | Array
# The atoms that share each site.
Sites = list[list[Atom]]

ALL_ZERO = "ALL CHARGES ARE ZERO, so the potential is zero everywhere. Set a charge for each species."


def _checked(value: Any, key: object) -> float:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_real and abs(value) <= LARGEST):
        raise InputError(f"charges[{shown(key)}]: found {shown(value)}; use a finite number")
    return float(value)


def per_site(charges: Any, count: int) -> list[float]:
    if not (isinstance(charges, list | tuple) or (isinstance(charges, np.ndarray) and charges.ndim == 1)):
        raise InputError(f"charges: found {shown(charges)}; use a mapping by species, or one number for each site")
    if len(charges) != count:
        raise InputError(f"charges: found {len(charges):,} for {count:,} sites; give one for each, or name the species")
    return [_checked(value, index) for index, value in enumerate(charges)]


def by_name(charges: Mapping[Any, Any], names: Collection[str], species: Collection[str]) -> dict[str, float]:
    """A table may hold more names than the file, unless one of them could be a slip for a species left out."""
    unknown = [key for key in charges if key not in names]
    if unknown and any(each not in charges for each in species):
        raise InputError(f"charges: found {shown(unknown[0])}, which no site is called; use {listed(sorted(names))}")
    return {key: _checked(value, key) for key, value in charges.items()}


def site_charges(sites: Sites, charges: Charges | None, allow_uncharged: bool, notes: list[str]) -> Sites:
    """The sites with a charge on every atom."""
    if charges is not None and not isinstance(charges, Mapping):
        values = per_site(charges, len(sites))
        return [[replace(site[0], charge=q, occupancy=1.0)] for site, q in zip(sites, values, strict=True)]
    atoms = [atom for site in sites for atom in site]
    species = {atom.species for atom in atoms}
    given = by_name(charges or {}, species | {atom.label for atom in atoms}, species)
    # Programs write zeros where they know no charges.
    has_own = any(atom.charge for atom in atoms)

    def known(atom: Atom) -> float | None:
        return given.get(atom.label, given.get(atom.species, atom.charge if has_own else None))

    amounts: dict[str, float] = defaultdict(float)
    for atom in atoms:
        if known(atom) is None:
            amounts[atom.species] += atom.occupancy
    guess = neutral_states(amounts, sum((known(atom) or 0) * atom.occupancy for atom in atoms)) if amounts else {}
    names = listed(list(amounts))
    if guess is None and not allow_uncharged:
        example = ",".join(f"{name}=…" for name in list(amounts)[:4])
        # A fault already noted is the likeliest reason.
        reasons = "".join(f" {note}" for note in notes)
        raise InputError(
            f"charges: the file has none for {names}, and no usual oxidation states make it neutral; "
            f"give them, as --charges {example} or in Python as charges={{…}}.{reasons}"
        )
    if guess is None:
        guess = dict.fromkeys(amounts, 0.0)
        notes.append(f"NO CHARGES were found or could be guessed for {names}, so they are zero. Set them.")
    elif guess:
        states = listed([f"{element} {state:+.4g}" for element, state in guess.items()])
        notes.append(
            f"These charges are a guess from the usual oxidation states: {states}. Set others if they are wrong."
        )
    return [[replace(a, charge=guess[a.species] if (q := known(a)) is None else q) for a in site] for site in sites]


def averaged(sites: Sites) -> Array:
    return np.array([sum((atom.charge or 0) * atom.occupancy for atom in site) for site in sites])


def _rounding(values: Array) -> Array:
    """Half a unit of the last digit printed, and 0 for whole numbers. Fewer than two decimals count as two."""
    digits = next((n for n in range(2, 6) if np.abs(values - values.round(n)).max() < 1e-7), 6)
    return np.where(values == values.round(), 0, 0.5 * 10.0**-digits)


def neutralised(sites: Sites, notes: list[str]) -> Array:
    """The sites' average charges, less a net charge that only the rounding of printed numbers has left."""
    charges = averaged(sites)
    q, occupancy = np.array([(atom.charge, atom.occupancy) for site in sites for atom in site]).T
    owner = np.repeat(np.arange(len(sites)), [len(site) for site in sites])
    doubt = np.bincount(owner, _rounding(q) * occupancy + _rounding(occupancy) * np.abs(q))
    net, gross = charges.sum(), np.abs(charges).sum()
    if not 1e-10 * gross < abs(net) <= min(doubt.sum() * (1 + 1e-6), 5e-3 * gross, 0.25):
        return charges
    shifts = net * doubt / doubt.sum()
    notes.append(
        f"The cell's charge of {net:+.2g} is within the rounding of the numbers given, so it was made neutral. "
        f"No site's charge changed by more than {np.abs(shifts).max():.2g}."
    )
    return charges - shifts
