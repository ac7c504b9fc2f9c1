import base64
import csv
import tracemalloc
from xml.etree import ElementTree

import numpy as np
import pytest
from ase.io.cube import read_cube
from ase.units import Bohr
from scenes import cell, random_scene, rock_salt

import latticeviz as lv
from latticeviz.errors import BudgetError
from latticeviz.io.exports import FORMATS, export_grid, plan, slabs
from latticeviz.tensor.budget import Budget, Cancelled

GRID = lv.Grid([-1, 2, -4], [2.5, 8.6, 5.1], [7, 11, 13])
PLACE = [1.75, 3.5, 2.65]
CHARGE = lv.Scene(units="angstrom").insert("Mg2+", 2, PLACE)


def mesh(origin, spacing, shape):
    return origin + np.moveaxis(np.indices(shape), 0, -1) * spacing


def cube_of(path):
    with open(path) as file:
        return read_cube(file)


def from_cube(path):
    cube = cube_of(path)
    return mesh(cube["origin"], np.diag(cube["spacing"]), cube["data"].shape), cube["data"]


def payload(element):
    data = base64.b64decode(element.text.strip(), validate=True)
    assert int.from_bytes(data[:8], "little") == len(data) - 8
    return data[8:]


def from_vti(path):
    image = ElementTree.parse(path).find("ImageData")
    origin, spacing, extent = (np.array(image.get(key).split(), float) for key in ("Origin", "Spacing", "WholeExtent"))
    shape = extent[1::2].astype(int) + 1
    values = np.frombuffer(payload(image.find("Piece/PointData/DataArray")), "<f8")
    return mesh(origin, spacing, shape), values.reshape(shape, order="F")


def from_csv(path):
    with open(path, newline="") as file:
        rows = np.array(list(csv.reader(file))[1:], float)
    shape = [len(set(column)) for column in rows.T[:3]]
    return rows[:, :3].reshape(*shape, 3), rows[:, 3].reshape(shape)


# Each with the rounding of its digits.
READERS = {".cube": (from_cube, 5e-6), ".vti": (from_vti, 1e-13), ".csv": (from_csv, 1e-12)}


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("slab", [5, 40, 300, 10**6])
def test_an_off_centre_charge_peaks_at_its_place(suffix, slab, tmp_path, monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_VALUES", slab)
    potential, path, (read, rounding) = lv.solve(CHARGE), tmp_path / f"v{suffix}", READERS[suffix]
    lv.export(potential, path, GRID)
    places, values = read(path)
    assert np.unravel_index(values.argmax(), values.shape) == (5, 2, 9)
    assert places[5, 2, 9] == pytest.approx(PLACE, abs=1e-7)
    np.testing.assert_allclose(values, potential.canonical(GRID).to_dense(), rtol=rounding)
    assert values[0, -1, 0] == pytest.approx(2 * 14.399645 / np.linalg.norm(places[0, -1, 0] - PLACE), rel=1e-3)
    planned = plan(suffix, potential, GRID)
    assert planned.nbytes == pytest.approx(path.stat().st_size, rel=0 if planned.exact else 0.05)


@pytest.mark.parametrize(("units", "length", "words"), [("angstrom", 1, "in V,"), ("reduced", Bohr, "as 1 bohr")])
def test_a_cube_states_its_units_and_lists_its_atoms(units, length, words, tmp_path):
    lv.export(lv.solve(CHARGE.replace(units=units).insert("O", -2, [50, 0, 0])), tmp_path / "v.cube", GRID)
    atoms = cube_of(tmp_path / "v.cube")["atoms"]
    assert atoms.get_chemical_symbols() == ["Mg"]
    assert atoms.positions[0] == pytest.approx(length * np.array(PLACE))
    assert words in (tmp_path / "v.cube").read_text().splitlines()[1]


def test_a_cube_of_too_many_sites_lists_the_defects_or_a_dummy(tmp_path):
    salt, grid = rock_salt([50] * 3), lv.Grid([0] * 3, [100] * 3, [2, 1, 6])
    for scene, symbols in (salt, ["X"]), (salt.substitute("K", 1, cells=cell(3, 3, 3), basis=[0]), ["K"]):
        lv.export(lv.solve(scene), tmp_path / "v.cube", grid)
        assert cube_of(tmp_path / "v.cube")["atoms"].get_chemical_symbols() == symbols


def test_tiny_negative_values_stay_apart_in_a_cube(tmp_path):
    potential = lv.solve(lv.Scene().insert("A", -1e-100, PLACE))
    lv.export(potential, tmp_path / "v.cube", GRID)
    assert from_cube(tmp_path / "v.cube")[1].shape == GRID.shape


@pytest.mark.parametrize("suffix", READERS)
def test_the_defects_potential_is_named_as_such(suffix):
    potential = lv.solve(rock_salt([2] * 3).remove(cells=cell(1, 1, 1), basis=[0])).defects_only()
    assert b"defects only" in next(plan(suffix, potential, GRID).chunks())


def test_memory_does_not_grow_with_the_file():
    planned = plan(".vti", lv.solve(CHARGE), lv.Grid(GRID.lower, GRID.upper, [1500, 1500, 4]))
    tracemalloc.start()
    size = sum(map(len, planned.chunks()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size == planned.nbytes > 4 * peak


@pytest.mark.parametrize("suffix", [suffix for suffix, form in FORMATS.items() if form.on_grid])
def test_an_oversize_export_names_a_grid_that_fits(suffix):
    potential = lv.solve(CHARGE)
    with pytest.raises(BudgetError, match=r"would take .*B \(the limit is 1.0 MB\); a grid of .* would fit") as caught:
        plan(suffix, potential, lv.Grid(GRID.lower, GRID.upper, [20_000, 10_000, 5_000]), limit=1e6)
    shape = [int(word) for word in str(caught.value).split("grid of")[1].split() if word.isdigit()]
    assert 5e5 < plan(suffix, potential, lv.Grid(GRID.lower, GRID.upper, shape)).nbytes <= 1e6


@pytest.mark.parametrize("suffix", READERS)
def test_planning_makes_no_tensor_and_cancelling_precedes_the_first_byte(suffix):
    budget = Budget()
    budget.cancel.set()
    chunks = plan(suffix, lv.solve(CHARGE), GRID, budget=budget).chunks()
    with pytest.raises(Cancelled, match=r"^$"):
        next(chunks)


def test_a_failed_export_leaves_the_older_file(tmp_path):
    path = tmp_path / "v.cube"
    path.write_text("older")
    with pytest.raises(lv.InputError, match="found cells 1e-15 wide"):
        lv.export(lv.solve(CHARGE), path, lv.Grid([0] * 3, [1e-15] * 3, [1] * 3))
    assert [each.read_text() for each in tmp_path.iterdir()] == ["older"]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"path": "v.pdf"}, "found the extension '.pdf'; end the name in one of .cube"),
        ({"path": None}, "path: found None"),
        ({"potential": CHARGE}, "pass the result of solve"),
        ({"grid": (8, 8, 8)}, "pass a Grid"),
        ({"tucker_tolerance": 2}, "Tucker tolerance: found 2"),
    ],
)
def test_bad_arguments(changed, cause, tmp_path):
    with pytest.raises(lv.InputError, match=cause):
        lv.export(**{"potential": lv.solve(CHARGE), "path": tmp_path / "v.cube"} | changed)


@pytest.mark.parametrize("most", [1, 1000, 10**6])
def test_the_default_grid_keeps_to_its_points(most):
    scenes = [random_scene(seed, kind) for seed in range(5) for kind in ("box", "triclinic")]
    for scene in *scenes, CHARGE, lv.Scene(), rock_salt([10**8, 1, 1]):
        assert np.prod(export_grid(scene, most).shape) <= most


def test_the_default_grid_covers_a_small_crystal_and_a_giants_defect():
    grid = export_grid(rock_salt([4, 3, 1]), 10**5)
    assert (np.array(grid.lower) < -1).all()
    assert (np.array(grid.upper) > [8, 6, 2]).all()
    grid = export_grid(rock_salt([10**8] * 3).remove(cells=cell(1000, 2000, 3000), basis=[0]), 10**5)
    assert np.add(grid.lower, grid.upper) / 2 == pytest.approx([2000, 4000, 6000], abs=1)
    assert grid.spacing.max() < 0.5
