import latticeviz as lv
from latticeviz.dashboard.study import Study


def test_the_first_study_offered_is_one_that_the_scene_allows():
    study = Study()
    assert study.planned(lv.preset("salt")).name == "size"
    assert study.planned(lv.Scene().insert("A", 1, [0, 0, 0])).name == "kernel"
