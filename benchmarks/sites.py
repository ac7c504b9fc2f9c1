"""Every site potential of a periodic rock-salt cell, beside pymatgen's Ewald sum. Errors are against the constant."""

from collections.abc import Iterator

import numpy as np
from harness import Result, apart, cost, error, has, table, timed

import latticeviz as lv
from latticeviz.analysis.direct import list_sites

SPACING, EXACT = 2.82, 1.747564594633182 * 14.3996454687 / 2.82


def ours(cells: int) -> Result:
    """The cell is the middle of a crystal with a bulk surface."""
    sites = list_sites(lv.preset("NaCl", repeat=[cells] * 3))

    def work() -> np.ndarray:
        scene = lv.preset("NaCl", repeat=[cells + 24] * 3, surface="bulk")
        return -sites.charges * lv.solve(scene).at_sites(sites.positions + 24 * SPACING)

    return timed(lambda: work, 3)


def ewald(cells: int) -> Result:
    from pymatgen.analysis.ewald import EwaldSummation
    from pymatgen.core import Structure

    sites = list_sites(lv.preset("NaCl", repeat=[cells] * 3))
    structure = Structure(
        2 * SPACING * cells * np.eye(3), list(sites.species), sites.positions, coords_are_cartesian=True
    )
    structure.add_oxidation_state_by_element({"Na": 1, "Cl": -1})
    return timed(lambda: lambda: -2 * EwaldSummation(structure, acc_factor=7).total_energy_matrix.sum(axis=1))


def rows() -> Iterator[list[str]]:
    for cells in 1, 3, 5:
        for name, side in [("latticeviz", ours)] + [("pymatgen", ewald)] * has("pymatgen"):
            result = apart(side, cells)
            yield [f"{8 * cells**3:,}" * (side is ours), name, *cost(result), error(result.values, EXACT)]


def main() -> None:
    table(__doc__, ["Sites", "By", "Time", "Peak memory", "Error"], rows())
