"""Unit systems."""

from dataclasses import dataclass

from scipy import constants

COULOMB_VOLT_ANGSTROM = constants.e / (4 * constants.pi * constants.epsilon_0) / constants.angstrom


@dataclass(frozen=True)
class Units:
    """Labels for a scene's quantities, and the factor that its kernel is multiplied by."""

    length: str = ""
    charge: str = ""
    potential: str = ""
    energy: str = ""
    factor: float = 1.0


def units_of(system: str, electrostatic: bool) -> Units:
    if system == "reduced":
        return Units()
    return Units("Å", "e", "V", "eV", COULOMB_VOLT_ANGSTROM) if electrostatic else Units("Å", "e")
