"""The usual oxidation states that make a formula neutral."""

import itertools
import math
from collections.abc import Mapping

MAX_COMBINATIONS = 50_000

# The likeliest state comes first.
_GROUPS = {
    (1,): "Li Na K Rb Cs Fr Ag",
    (2,): "Be Mg Ca Sr Ba Ra Zn Cd",
    (3,): "Al Ga Sc Y La Nd Pm Gd Dy Ho Er Tm Lu Ac Am Cm",
    (4,): "Zr Hf Th",
    (-1,): "F",
    (-2,): "O",
    (1, -1): "H D",
    (3, -3): "B",
    (4, -4): "Si",
    (4, -4, 2): "C",
    (-3, 5, 3): "N",
    (5, -3, 3): "P As",
    (3, 5, -3): "Sb",
    (-2, 6, 4, -1): "S Se Te",
    (-1, 5, 7): "Cl Br I",
    (1, 3): "Tl Au",
    (2, 1): "Hg",
    (2, 1, 3): "Cu",
    (2, 3, 4): "Co Ni",
    (2, 4): "Pb Pd Pt",
    (2, 3, 4, 7): "Mn",
    (3, 1): "In",
    (3, 2): "Sm Eu Yb",
    (3, 2, 4): "Fe",
    (3, 4): "Ce Pr Tb Rh",
    (3, 5): "Bi",
    (3, 6, 4, 2): "Cr",
    (4, 2): "Ge Sn",
    (4, 3, 2): "Ti",
    (4, 3, 5): "Ru Ir Os Np Pu",
    (4, 6, 5, 3): "U",
    (5, 4, 3, 2): "V Nb Ta",
    (6, 4, 5): "Mo W",
    (7, 6, 4): "Re Tc",
}
STATES = {element: states for states, group in _GROUPS.items() for element in group.split()}
# Of those present, the first takes electrons.
ANIONS = ("F", "O", "Cl", "N", "Br", "I", "S", "Se", "C", "Te", "H", "D", "P", "As", "Sb")


def neutral_states(amounts: Mapping[str, float], known: float = 0.0) -> dict[str, float] | None:
    """A charge for each element, so that these amounts cancel a `known` charge. None if no usual set does."""
    if any(element not in STATES for element in amounts):
        return None
    anion = next((element for element in ANIONS if element in amounts and known >= 0), None)
    choices = [[s for s in STATES[element] if s < 0 or element != anion] for element in amounts]
    if math.prod(map(len, choices)) > MAX_COMBINATIONS:
        return None
    ranked = sorted(itertools.product(*choices), key=lambda states: sum(map(list.index, choices, states)))
    sets: list[dict[str, float]] = [dict(zip(amounts, states, strict=True)) for states in ranked]
    nets = [known + sum(amounts[element] * state for element, state in each.items()) for each in sets]
    # Partial occupancies are rounded, so they cancel only nearly.
    slack = 1e-9 if all(amount == round(amount) for amount in amounts.values()) else 2e-3 * sum(amounts.values())
    metals = sorted((e for e in amounts if min(STATES[e]) > 0), key=lambda element: -len(STATES[element]))
    for states, net in zip(sets, nets, strict=True):
        if abs(net) <= slack:
            return states
    # Mixed valence, as in magnetite: one metal takes the mean.
    for states, net in zip(sets, nets, strict=True):
        for metal in metals:
            if min(STATES[metal]) <= (mean := states[metal] - net / amounts[metal]) <= max(STATES[metal]):
                return states | {metal: mean}
    return None
