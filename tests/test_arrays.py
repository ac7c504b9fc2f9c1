import numpy as np
import pytest

from latticeviz.arrays import group_rows


@pytest.mark.parametrize("count", [1, 40, 3000])
@pytest.mark.parametrize("unit", [0, 1, 10**5, 2**60, 0.5])
def test_rows_are_grouped_as_numpy_does(count, unit):
    rows = np.random.default_rng(count).integers(-4, 5, (count, 3)) * unit
    _, firsts, groups = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    got = group_rows(*rows.T)
    assert np.array_equal(got[0], firsts)
    assert np.array_equal(got[1], groups.ravel())
