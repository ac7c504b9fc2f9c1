import numpy as np
import pytest
from driver import assert_shows
from scenes import crystal, site
from scipy.spatial.transform import Rotation

import latticeviz as lv


def test_dragging_the_rank_down_degrades_the_slice_within_the_bound(dashboard):
    dashboard.press("Tucker")
    whole = dashboard.samples()[1]
    dashboard.enter("Rank", 3)
    assert np.abs(dashboard.samples()[1] - whole).max() > 0.1
    errors, bounds = (np.array(dashboard.column("rank-curves", name)) for name in ("error", "bound"))
    assert (errors <= bounds).all()
    assert dashboard.column("error-bars", "value")[1] == pytest.approx(errors[2])
    assert "(3, 3, 3)" in dashboard.text(".status")


def test_every_route_keeps_the_tolerance_and_the_method_tab_follows(dashboard):
    dashboard.press("Method")
    assert "Canonical with QTT vectors" in dashboard.text(".sheet-text")
    for route in "Assembled Tucker", "Range-separated":
        dashboard.choose("Route", route)
        assert 0 < dashboard.column("error-bars", "value")[1] <= 1e-4
    assert "Range-separated" in dashboard.text(".sheet-text")


def test_drawing_on_a_sheared_lattice_and_its_blocks(dashboard):
    dashboard.menu("Examples", "Parallelogram lattice (class B)")
    assert "Class B" in dashboard.text(".sidebar")
    dashboard.press("Blocks")
    assert len(dashboard.column("blocks", "left")) == 5
    dashboard.drag((1.3, 0.5), (3.3, 2.5))
    assert_shows(
        dashboard, lv.preset("parallelogram").remove(sites=[[2, 1, 0, 0], [3, 1, 0, 0], [1, 2, 0, 0], [2, 2, 0, 0]]), 0
    )


def test_a_turned_crystal_opens_on_its_own_plane(dashboard):
    turn = Rotation.from_rotvec([0.3, 0.5, 0.2]).as_matrix()
    scene = crystal([site("A", (0, 0, 0), 1)], [5, 4, 1], np.diag([1, 1.2, 1.4]) @ turn)
    dashboard.upload("turned.json", scene.model_dump_json().encode())
    dashboard.click(2, 1.2)
    assert_shows(dashboard, scene.remove(sites=[[2, 1, 0, 0]]), 0, turn)
