import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scenes import cell, rock_salt

import latticeviz as lv
from latticeviz.io.exports import plan

SAMPLE = Path(__file__).parents[2] / "formats" / "tensors-v1.npz"
SCENE = rock_salt([3, 2, 2]).remove(cells=cell(1, 1, 1), basis=[0])
GRID = lv.Grid([-1, -2, -3], [6, 5, 4], [7, 11, 13])


@pytest.mark.parametrize("scene", [SCENE, lv.Scene()])
@pytest.mark.parametrize("defects_only", [False, True])
def test_tensors_come_back_exactly(scene, defects_only, tmp_path):
    potential = lv.solve(scene).defects_only() if defects_only else lv.solve(scene)
    lv.export(potential, tmp_path / "v.npz", GRID, tucker_tolerance=1e-3)
    loaded, tucker = lv.load_tensors(tmp_path / "v.npz"), potential.tucker(GRID, 1e-3)
    assert (loaded.scene, loaded.defects_only, loaded.tucker_error) == (scene, defects_only, tucker.error)
    assert loaded.grid == loaded.canonical.grid == loaded.tucker.grid == GRID
    canonical = potential.canonical(GRID)
    got = [loaded.canonical.weights, *loaded.canonical.factors, loaded.tucker.core, *loaded.tucker.factors]
    for mine, theirs in zip(got, [canonical.weights, *canonical.factors, tucker.core, *tucker.factors], strict=True):
        np.testing.assert_array_equal(mine, theirs)


def test_version_1_stays_readable():
    loaded = lv.load_tensors(SAMPLE)
    assert (loaded.scene.title, loaded.scene.site_count, loaded.defects_only) == ("Ion pair", 2, False)
    assert loaded.grid == lv.Grid([-1, -2, -3], [2, 2, 2], [3, 4, 5])
    assert (loaded.canonical.rank, loaded.tucker.ranks) == (22, (3, 4, 4))
    assert loaded.canonical.to_dense()[2, 1, 3] == pytest.approx(-25.592558947626667, rel=1e-12)
    assert loaded.tucker.to_dense()[0, 3, 1] == pytest.approx(2.4575487386580552, rel=1e-12)


def test_a_file_larger_than_its_estimate_is_still_refused():
    potential = lv.solve(rock_salt([8] * 3).remove(random={"seed": 1, "count": 300}))
    grid = lv.Grid([0] * 3, [16] * 3, [20] * 3)
    size = sum(map(len, plan(".npz", potential, grid).chunks()))
    with pytest.raises(lv.InputError, match="the file would take"):
        next(plan(".npz", potential, grid, limit=size - 1).chunks())


def repacked(path, **changes):
    with np.load(SAMPLE, allow_pickle=False) as arrays:
        np.savez_compressed(path, **{key: each for key, each in ({**arrays} | changes).items() if each is not None})
    return path


def test_a_compressed_copy_is_read(tmp_path):
    assert lv.load_tensors(repacked(tmp_path / "v.npz")).scene.title == "Ion pair"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2, "scene": None}, "version: found 2; .* upgrade"),
        ({"version": None}, "version: missing"),
        ({"scene": "{"}, "line 1"),
        ({"scene": np.array({}, object)}, r"scene: found dtype\('O'\)"),
        ({"tucker_core": np.zeros(3)}, "not 3-D float64"),
        ({"tucker_core": np.zeros((9, 9, 9))}, "core: found shape"),
        ({"tucker_error": np.nan}, "tucker_error: found nan"),
        ({"canonical_index_x": np.array([-1])}, r"index\[0\]: found"),
        ({"grid_shape": np.array([3, 4, 6])}, r"Grid of shape \(3, 4, 5\)"),
        ({"tucker_core": np.broadcast_to(0.0, (200, 200, 100))}, "would unpack to 32.0 MB"),
    ],
)
def test_a_wrong_array_is_named(changes, cause, tmp_path):
    with pytest.raises(lv.InputError, match=cause):
        lv.load_tensors(repacked(tmp_path / "v.npz", **changes))


def test_a_header_cannot_claim_more_than_the_file_holds(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**5,) * 3})
    with zipfile.ZipFile(repacked(tmp_path / "v.npz", tucker_core=None), "a") as archive:
        archive.writestr("tucker_core.npy", header.getvalue())
    with pytest.raises(lv.InputError, match="its data do not fill"):
        lv.load_tensors(tmp_path / "v.npz")


def test_damage_is_refused_or_harmless(tmp_path):
    data, path, dense = SAMPLE.read_bytes(), tmp_path / "v.npz", lv.load_tensors(SAMPLE).canonical.to_dense()
    for damaged in b"", b"text", data[:-30], data[: len(data) // 2]:
        path.write_bytes(damaged)
        with pytest.raises(lv.InputError, match="damaged or is not NPZ"):
            lv.load_tensors(path)
    for place in range(0, len(data), 37):
        path.write_bytes(data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])
        try:
            loaded = lv.load_tensors(path)
        except lv.InputError:
            continue
        np.testing.assert_array_equal(loaded.canonical.to_dense(), dense)


def test_a_missing_file(tmp_path):
    with pytest.raises(lv.InputError, match=r"cannot read .*No such file"):
        lv.load_tensors(tmp_path / "v.npz")
