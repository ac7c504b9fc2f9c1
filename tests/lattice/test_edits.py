"""What edits do, alone and piled on each other."""

import copy
import pickle

import numpy as np
import pytest
from scenes import caesium_chloride, cell, cubic, excess, random_box, rock_salt, scale

import latticeviz as lv
from latticeviz.analysis.direct import list_sites

PAIR, FIRST = cubic([2, 1, 1]), cell(0, 0, 0)


@pytest.mark.parametrize(
    ("scene", "charge", "x"),
    [
        (PAIR.remove(cells=FIRST).remove(cells=FIRST), 0, 0),
        (PAIR.remove(cells=FIRST).restore(), 1, 0),
        (PAIR.remove(cells=FIRST).substitute("X", 3, cells=FIRST), 3, 0),
        (PAIR.substitute("X", 3, cells=FIRST).remove(cells=FIRST), 0, 0),
        (PAIR.displace([0.1, 0, 0], cells=FIRST).displace([0.2, 0, 0], cells=FIRST), 1, 0.3),
        (PAIR.displace([0.1, 0, 0], cells=FIRST).remove(cells=FIRST).substitute("X", 2, cells=FIRST), 2, 0.1),
        (PAIR.displace([0.1, 0, 0]).substitute("X", 2).restore(), 1, 0),
        (PAIR.remove(cells=FIRST).displace([0.1, 0, 0], cells=FIRST), 0, 0),
        (PAIR.remove(cells=FIRST).insert("X", -1, [0, 0, 0]), -1, 0),
        (PAIR.insert("X", 2, [0.5, 0, 0]).remove().restore(cells=cell(1, 0, 0)), 2, 0.5),
        (PAIR.remove(cells=[[0, -1, -1], [0, 1], [0, 1]]), 0, 0),
    ],
)
def test_a_later_edit_wins(scene, charge, x):
    assert (scene.site_count, scene.net_charge) == (1 + bool(charge), 1 + charge)
    assert lv.solve(scene).at([[-1, 0, 0]]) == pytest.approx([1 / 2 + charge / (1 + x)], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("cells", "count"), [(6, 100), (12, 400), (30, 300)])
def test_hundreds_of_overlapping_boxes(cells, count):
    rng = np.random.default_rng(count)
    actions = [{"do": "remove"}, {"do": "restore"}, {"do": "substitute", "species": "X", "charge": 2}]
    edits = [actions[rng.integers(3)] | {"where": random_box(rng, [cells] * 3, 2)} for _ in range(count)]
    scene = caesium_chloride([cells] * 3, edits=[edit for edit in edits if "cells" in edit["where"]])
    sites, points = list_sites(scene), rng.uniform(0, cells, (20, 3))
    assert (scene.site_count, scene.net_charge) == (sites.own, sites.charges.sum())
    assert excess(lv.solve(scene).at(points), lv.DirectSum(scene).at(points), scale(scene), 1e-6) <= 1


def test_strided_boxes_of_a_giant_crystal_are_counted_exactly():
    n = 6 * 10**8
    scene = cubic([n] * 3).remove(cells=[[0, n, 2]] * 3).remove(cells=[[0, n, 3]] * 3)
    assert scene.site_count == n**3 - (n // 2) ** 3 - (n // 3) ** 3 + (n // 6) ** 3


@pytest.mark.parametrize(
    "scene",
    [
        PAIR.insert("X", 1, [1, 0, 0]),
        PAIR.insert("X", 1, [0.5, 0, 0]).insert("Y", -1, [0.5, 0, 0]),
        PAIR.displace([1, 0, 0], cells=FIRST),
        PAIR.remove(cells=FIRST).insert("X", 1, [0, 0, 0]).restore(),
        rock_salt([10**6] * 3).displace([1, 0, 0], basis=[0]),
        cubic([[0, 1, 2.5], 2, 2]).insert("X", 1, [2.5, 1, 1]),
        lv.Scene().insert("X", 1, [1, 2, 3]).insert("Y", 1, [1, 2, 3]),
    ],
)
def test_two_sites_in_one_place_are_refused(scene):
    with pytest.raises(lv.InputError, match="edits: found two sites"):
        lv.solve(scene)


def test_scenes_are_values():
    one, other = (rock_salt([3, 3, 3]).remove(cells=FIRST) for _ in range(2))
    assert one.site_count == other.site_count == 208
    assert one == other == pickle.loads(pickle.dumps(one)) == copy.deepcopy(one) != one.restore()
    assert one.model_copy(update={"edits": []}).site_count == 216
    assert len({one, other}) == 1
    with pytest.raises(ValueError, match="frozen"):
        one.tolerance = 1e-3
