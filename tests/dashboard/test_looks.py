"""What a first-time user sees is true, and stays where it was put."""

import numpy as np
import pytest

import latticeviz as lv
from latticeviz.analysis.geometry import classify
from latticeviz.dashboard.looks import slice_labels
from latticeviz.dashboard.markup import flatten
from latticeviz.dashboard.panels.crystal import crystal_section
from latticeviz.dashboard.panels.kernel import default_kernel
from latticeviz.dashboard.panels.stage import toolbar
from latticeviz.dashboard.picture import potential_picture
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.wording import STEEP
from latticeviz.io.presets import presets
from latticeviz.lattice.frames import hashable
from latticeviz.summation.potential import solver_of
from latticeviz.tensor.budget import Budget


def controls(*elements):
    handlers = {}
    for each in elements:
        flatten(each, handlers, None)
    return handlers


@pytest.fixture
def store():
    return Store(lv.preset("salt"))


@pytest.mark.parametrize(
    "scene", [s for s in presets("examples").values() if "(class" in s.title], ids=lambda s: s.title
)
def test_an_example_is_of_the_class_in_its_title(scene):
    assert f"(class {classify(solver_of(lv.solve(scene))).classes})" in scene.title


@pytest.mark.parametrize("kernel", STEEP)
def test_steep_cores_do_not_bleach_the_slice(store, kernel):
    store.commit(store.scene.replace(kernel=default_kernel(kernel, store.scales.spacing)))
    picture = potential_picture(store.potential, hashable(store.axes), store.camera, "total", Budget())
    assert 0.1 < np.mean(np.abs(picture.values) > picture.limits[1] / 2) < 0.5
    assert "unit of" in slice_labels(picture, store.directions, store.units).quantity


def test_undoing_a_surface_keeps_the_view(store):
    store.to_corner()
    camera = store.camera
    controls(crystal_section(store))["Surface/bulk"](None)
    store.undo()
    assert store.camera == camera


def test_a_pin_says_where_it_is_compared(store):
    store.pin()
    store.set(show="blocks")
    controls(*toolbar(store))["Compare in Total"](None)
    assert "Compare/difference" in controls(*toolbar(store))


def test_a_perfect_crystal_is_not_titled_by_its_lost_defects(store):
    controls(crystal_section(store))["Perfect crystal"](None)
    assert store.scene.title == ""
