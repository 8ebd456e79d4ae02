"""The sea floor, the drainage and the sections, for today and for random worlds."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph

from esm.geography import basins
from esm.geography.cells import Edges, at_corners, cells_along, connected_parts, crossings, links, shifted
from esm.geography.drainage import downstream, mouths
from esm.geography.sea import load_climatology
from esm.geography.sea_floor import Passage, carved, first_levels, ventilated
from esm.model.grids.ocean import CENTRES, EDGES, THICKNESS, ocean_grid
from esm.model.worlds import todays_world

COARSE = Edges(np.linspace(-90, 90, 37), np.linspace(0, 360, 73))


def sea_levels(water, depth, passages=()):
    levels = first_levels(water, depth, EDGES)
    for passage in passages:
        levels = carved(levels, passage, COARSE, EDGES)
    return ventilated(levels)


def test_a_basin_without_an_outlet_spills_over_its_lowest_rim():
    height, sea = np.full((5, 8), 900.0), np.zeros((5, 8), bool)
    sea[:, 0], height[2] = True, (0, 500, 600, -50, 10, 300, 200, 100)
    target = downstream(height, sea)
    assert [target[2 * 8 + column] % 8 for column in (3, 4, 5, 6, 7)] == [4, 5, 6, 7, 0]


def test_a_strait_joins_two_seas_and_an_isthmus_parts_them():
    depth = np.full(COARSE.shape, 4000.0)
    water = np.ones(COARSE.shape)
    water[:, [0, 10]] = 0
    assert not sea_levels(water, depth)[:, 1:10].any()
    strait = Passage("strait", ((1, 40), (1, 65)), 300)
    joined = sea_levels(water, depth, [strait])
    assert joined[:, 1:10].all()
    assert EDGES[at_corners(joined)[:, 10].max()] == 270
    dam = Passage("dam", ((-20, 52), (20, 52)), 0)
    assert not sea_levels(water, depth, [strait, dam])[:, 1:10].any()


@pytest.mark.parametrize("seed", range(3))
def test_the_flow_across_a_closed_line_is_what_gathers_inside(seed):
    east_flow, north_flow = np.random.default_rng(seed).normal(size=(2, *COARSE.shape))
    east, north = crossings(((-21, 341), (-21, 391), (31, 391), (31, 341), (-21, 341)), COARSE)
    gathered = shifted(east_flow, east=-1) - east_flow + shifted(north_flow, north=-1) - north_flow
    latitude, longitude = COARSE.centres
    inside = np.outer((latitude > -21) & (latitude < 31), (longitude > 341) | (longitude < 31))
    assert (east * east_flow + north * north_flow).sum() == pytest.approx(gathered[inside].sum())


@pytest.fixture(scope="module", params=["T21", "T31", "T42"])
def today(request):
    grid = ocean_grid(request.param)
    return grid, Edges(*grid.edges), todays_world(request.param).sea


def test_todays_ocean_has_its_size_and_its_basins(today):
    grid, edges, sea = today
    assert ((sea.levels > 0) * grid.area).sum() == pytest.approx(3.61e14, rel=0.02)
    assert (EDGES[sea.levels] * grid.area).sum() == pytest.approx(1.335e18, rel=0.04)
    places = {(25, 270): basins.ATLANTIC, (5, 270): basins.PACIFIC, (12, 88): basins.INDIAN, (72, 0): basins.ARCTIC}
    places |= {(-45, 0): basins.SOUTHERN, (34, 28): basins.MEDITERRANEAN, (50, 90): basins.LAND}
    assert {place: sea.basins[cells_along([place], edges)][0] for place in places} == places
    assert ((sea.basins > 0) == (sea.levels > 0)).all()


@pytest.mark.parametrize(
    "name",
    [
        "drake_passage",
        "bering_strait",
        "fram_strait",
        "gibraltar_strait",
        "indonesian_throughflow",
        "davis_strait",
        "mozambique_channel",
    ],
)
def test_todays_straits_are_open_and_their_sections_run_from_coast_to_coast(today, name):
    _, edges, sea = today
    east, north = crossings(sea.sections[name], edges)
    moving = at_corners(sea.levels) > 0
    assert (east * (moving | shifted(moving, north=-1))).any() or (north * (moving | shifted(moving, east=-1))).any()
    loose_ends = east - shifted(east, north=1) - north + shifted(north, east=1)
    assert not loose_ends[moving].any()


def test_the_great_rivers_reach_their_own_oceans(today):
    _, edges, sea = today
    rivers = {(-4, 293): basins.ATLANTIC, (0, 22): basins.ATLANTIC, (40, 268): basins.ATLANTIC}
    rivers |= {(30, 111): basins.PACIFIC, (26, 84): basins.INDIAN, (61, 73): basins.ARCTIC, (64, 235): basins.ARCTIC}
    ends = sea.basins.ravel()[mouths(sea.downstream)].reshape(edges.shape)
    assert {place: ends[cells_along([place], edges)][0] for place in rivers} == rivers


def test_the_starting_water_has_the_observed_means(today):
    grid, edges, sea = today
    volume = (np.arange(20)[:, None, None] < sea.levels) * THICKNESS[:, None, None] * grid.area
    temperature, salinity = (np.average(field, weights=volume) for field in load_climatology(edges, CENTRES))
    assert (temperature, salinity) == (pytest.approx(3.6, abs=0.2), pytest.approx(34.72, abs=0.02))


@pytest.mark.parametrize("seed", range(5))
def test_connected_parts_are_those_that_scipy_finds(seed):
    east, north = np.random.default_rng(seed).random((2, 30, 40)) < 0.3 + 0.1 * seed
    north[-1] = False
    one, other = links(east, north)
    graph = coo_array((np.ones(one.size), (one, other)), shape=(east.size, east.size))
    assert (connected_parts(east, north).ravel() == csgraph.connected_components(graph, directed=False)[1]).all()
