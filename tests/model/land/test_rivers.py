"""Rivers and icebergs."""

import numpy as np
import pytest

from esm.geography.drainage import downstream
from esm.model.land.rivers import RiverNetwork, Rivers
from tests.model.seas import DAY, band


@pytest.fixture
def network():
    """A continent from 0 to 56 E along the equator, that slopes down to the east."""
    grid = band(-15, 15, 9, 96)
    land = np.broadcast_to(np.arange(96) < 15, grid.shape)
    height = 1000.0 - 10 * np.arange(96) + 100 * abs(grid.latitude[:, None])
    height[:, 0] = 5000
    return grid, land, RiverNetwork(grid, downstream(height, ~land), Rivers(), DAY)


def test_a_flood_reaches_the_sea_whole_after_its_travel_time(network):
    grid, land, rivers = network
    flood, nothing = np.zeros((2, land.size))
    flood[4 * 96 + 5] = 1e12
    inflows = (
        np.array([rivers.step(flood if day == 0 else nothing, nothing)[0] for day in range(400)]) * grid.area * DAY
    )
    assert inflows.sum() + rivers.water.sum() == pytest.approx(1e12, rel=1e-12)
    assert rivers.water.sum() < 1e4
    travel = np.average(np.arange(400) + 1, weights=inflows.sum(axis=(1, 2))) * DAY
    assert travel == pytest.approx(10 * grid.width[4, 0] / 0.5, rel=0.05)
    total = inflows.sum(axis=0)
    assert not total[land].any()
    assert not total[:, 24:].any()
    assert 0.3 < total.max() / total.sum() < 0.8


def test_calved_ice_reaches_the_sea_at_once_and_spreads_further_than_a_river(network):
    grid, land, rivers = network
    calving, nothing = np.zeros((2, land.size))
    calving[4 * 96 + 5] = 1e12
    water, ice = rivers.step(nothing, calving)
    assert not water.any()
    assert (ice * grid.area).sum() * DAY == pytest.approx(1e12, rel=1e-12)
    assert ice.max() / ice.sum() < 0.3
