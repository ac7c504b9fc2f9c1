"""CIF as databases and people write it."""

import numpy as np
import pytest
from structures import CIF, HEXAGONAL, SALT, WURTZITE, census, cif, named, noted, opened, site_list

import latticeviz as lv

CENTRING = ["x, y, z", "X,1/2+Y,1/2+Z", "x+0.5, y, z+.5", "+x-1/2, y+1/2, z"]


@pytest.mark.parametrize(
    "symmetry",
    [
        *map(named, ["Fm-3m", "F m 3 m", "Fm3m", "F 4/m -3 2/m"]),
        "_space_group_name_H-M_alt F m -3 m",
        "_space_group.name_Hall '-F 4 2 3'",
        "_space_group_IT_number 225\n_space_group_name_H-M_alt ?",
        "loop_\n_symmetry_equiv_pos_as_xyz\n" + "\n".join(CENTRING),
        "loop_\n_space_group_symop_id\n_space_group_symop_operation_xyz\n" + "\n".join(f"1 '{o}'" for o in CENTRING),
    ],
)
def test_every_way_to_state_the_symmetry(symmetry):
    assert sorted(site_list(opened(cif(symmetry, SALT)))) == sorted(site_list(opened(CIF)))
    assert census(opened(CIF)) == {("Na", 1): 4, ("Cl", -1): 4}


def test_rounded_thirds_do_not_double_a_site():
    crystal = opened(WURTZITE).scene.crystal
    assert crystal.fractions[:, :2] == pytest.approx(np.array([[1, 2], [2, 1]] * 2) / 3, abs=1e-12)


@pytest.mark.parametrize(
    ("group", "cell", "atoms", "count"),
    [
        ("R -3 m", (5, 5, 5, 50, 50, 50), "Na 0 0 0", 1),
        ("R -3 m", HEXAGONAL, "Na 0 0 0", 3),
        ("R -3 m H", HEXAGONAL, "Na 0 0 0", 3),
        ("R -3 m :R", (5, 5, 5, 50, 50, 50), "Na 0.2 0.2 0.2", 2),
        ("F d -3 m", (8, 8, 8, 90, 90, 90), "Na 0 0 0", 8),
        ("F d 3 m", (8, 8, 8, 90, 90, 90), "Na 0.125 0.125 0.125", 8),
        ("F d -3 m Z", (8, 8, 8, 90, 90, 90), "Na 0 0 0", 16),
        ("F d -3 m :1", (8, 8, 8, 90, 90, 90), "Na 0.125 0.125 0.125", 16),
        ("P6_3/mmc", HEXAGONAL, "Na 1/3 2/3 0.25", 2),
        ("P 63/m 2/m 2/c", HEXAGONAL, "Na 0.3333 0.6667 0.25", 2),
        ("P 42/m 21/n 2/m", (4, 4, 3, 90, 90, 90), "Na 0.3 0.3 0", 4),
        ("P 21/n 21/m 21/a", (4, 5, 6, 90, 90, 90), "Na 0.1 0.25 0.3", 4),
        ("P2(1)/c", (4, 5, 6, 90, 100, 90), "Na 0.1 0.2 0.3", 4),
        ("P 2/m", (4, 5, 6, 90, 90, 100), "Na 0.1 0.2 0", 2),
    ],
)
def test_settings_and_origins(group, cell, atoms, count):
    loaded = opened(cif(named(group), atoms, cell), charges={"Na": 1})
    assert len(site_list(loaded)) == count
    assert not noted(loaded, "do not have the symmetry")


def test_charges_from_types_and_oxidation_numbers():
    atoms = "A1 0 0 0 Fe2+\nB1 0.5 0.5 0.5 O2-"
    assert census(opened(cif(named("P 1"), atoms, columns="type_symbol"))) == {("Fe", 2): 1, ("O", -2): 1}
    states = "loop_\n_atom_type_symbol\n_atom_type_oxidation_number\nFe2+ 1.75\nO2- -1.75"
    loaded = opened(cif(named("P 1"), atoms, columns="type_symbol", extra=states))
    assert (census(loaded), loaded.notes) == ({("Fe", 1.75): 1, ("O", -1.75): 1}, [])
    assert census(opened(cif(named("P 1"), "Fe1 0 0 0\nO1 0.5 0.5 0.5", extra=states))) == census(loaded)


def test_labels_name_elements_and_take_charges():
    atoms = "FeT 0 0 0\nFEM 0.5 0 0\nO-1 0 0.5 0\nOH2 0 0 0.5\nOS3 0.5 0.5 0.5"
    text = cif(named("P 1"), atoms, extra="_chemical_formula_sum 'Fe2 O3'")
    assert census(opened(text, charges={"FeT": 4, "Fe": 2})) == {("Fe", 4): 1, ("Fe", 2): 1, ("O", -2): 3}


def test_partial_occupancy_is_averaged_and_rounding_mended():
    atoms = "Mg 0 0 0 0.333\nAl 0 0 0 0.667\nO 0.5 0.5 0.5 1"
    loaded = opened(cif(named("P 1"), atoms, columns="occupancy"), charges={"Mg": 2, "Al": 0.5, "O": -1})
    assert (census(loaded), loaded.scene.crystal.surface) == ({("Al", 1): 1, ("O", -1): 1}, "bulk")
    assert noted(loaded, "0.667 Al + 0.333 Mg")
    assert noted(loaded, "made neutral")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CIF.replace("'Cl Na'", "'Cl2 Na'"), "formula is Cl2 Na, but its sites and symmetry give Na4 Cl4"),
        (cif(named("P -1"), "Na 0.02 0 0\nCl 0.5 0.5 0.5"), "Na and Na are too close together, 0.23 Å"),
        (cif("", SALT + "\nNa2 1 0 0"), "twice in one place"),
        ("data_global\n_journal_year 1990\n" + CIF + WURTZITE, "2 structures; this is the first"),
        (cif(named("F m -3 m"), SALT, HEXAGONAL), "do not have the symmetry"),
        ((CIF + "_chemical_name_mineral Sél\n").encode("cp1252"), "'Sél (Cl Na)' may be garbled"),
    ],
    ids=lambda value: value[:20] if len(value) < 80 else "",
)
def test_doubts_are_noted(text, note):
    assert noted(opened(text, charges={"Na": 1, "Cl": -1}), note)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("_cell_length_b 5.64\n", "", "_cell_length_b: missing"),
        ("gamma 90", "gamma 190", "_cell_angle: .* make no cell"),
        ("F m -3 m", "Q 9", "space group: found 'Q 9'"),
        ("0.5 0.5 0.5", "0.5 half 0.5", "'Cl1': found 'half'"),
        ("'Cl Na'", "'Cl Na", "line 9: found"),
        ("fract_x", "other", "lists no atoms"),
        (SALT, "\n".join(f"Na 0.1{n} 0.02 0.23" for n in range(40)), "over 6,000 atoms"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(lv.InputError, match=message):
        opened(CIF.replace(old, new))
