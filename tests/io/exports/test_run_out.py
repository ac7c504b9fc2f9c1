import json

import pytest

import latticeviz as lv
from latticeviz.cli import main
from latticeviz.io.exports import FORMATS, export_grid


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lv.save(lv.preset("single"), "in.json")


def test_every_format_in_one_run(capsys, tmp_path):
    outs = [f"--out=v{suffix}" for suffix in FORMATS]
    grid = ["--grid", "7", "11", "13", "--box", "-1", "-2", "-35e-1", "1", "2", "3"]
    assert main(["run", "in.json", "--json", *outs, *grid]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["sites"] == 1
    assert len(err.splitlines()) == len(list(tmp_path.glob("v.*"))) == len(FORMATS)
    assert f"v.cube: {(tmp_path / 'v.cube').stat().st_size / 1e3:.1f} kB, 7 x 11 x 13 cells" in err
    assert lv.load_tensors("v.npz").grid == lv.Grid([-1, -2, -3.5], [1, 2, 3], [7, 11, 13])
    assert lv.load("v.json") == lv.preset("single")


def test_grid_and_box_each_have_a_default():
    assert main(["run", "in.json", "--out", "v.NPZ", "--grid", "4", "5", "6"]) == 0
    usual = export_grid(lv.preset("single"))
    assert lv.load_tensors("v.NPZ").grid == lv.Grid(usual.lower, usual.upper, [4, 5, 6])
    assert main(["run", "in.json", "--out", "v.npz", "--box", "0", "0", "0", "1", "2", "4"]) == 0
    assert lv.load_tensors("v.npz").grid.shape == (50, 100, 200)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--out v.py --out v.pdf", "found the extension '.pdf'"),
        ("--out v", "found no extension"),
        ("--out v.py --out v.cube --grid 2000 2000 2000", "would take 105.3 GB"),
        ("--out v.py --out absent/v.csv", "a folder that exists"),
        ("--out in.json", "is the input file"),
        ("--grid 4 4 4", "add --out"),
        ("--out v.vti --grid 0 4 4", "grid shape: found"),
        ("--out v.vti --box 0 0 0 1 1 -1", "grid upper: found"),
    ],
)
def test_a_refusal_comes_before_any_file(words, cause, capsys, tmp_path):
    assert main(["run", "in.json", *words.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), len(list(tmp_path.iterdir()))) == ("", 1, 1)
    assert cause in err
