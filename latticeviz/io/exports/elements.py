"""The element that a species' name stands for."""

import re


def element_of(species: str) -> tuple[str, int]:
    """Symbol and atomic number for names like Na, NA, O2- or Mg_pv. Any other is the dummy element, X and 0."""
    from ase.data import atomic_numbers  # kept out of `import latticeviz`

    symbol = re.split(r"[\W\d_]", species.strip(), maxsplit=1)[0].capitalize()
    return (symbol, atomic_numbers[symbol]) if symbol in atomic_numbers else ("X", 0)
