import zlib

import pytest

from latticeviz.summation import groups


@pytest.fixture(autouse=True)
def mostly_through_the_gaussians(request, monkeypatch):
    """Test scenes are so small that the engine would sum nearly all of them site by site. Two in three may not."""
    if zlib.crc32(request.node.name.encode()) % 3:
        monkeypatch.setattr(groups, "PAIR_COST", 1e4)
