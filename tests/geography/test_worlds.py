"""Any relief becomes a world that the model can run on."""

import numpy as np
import pytest

from benchmarks.worlds import LATITUDE, LONGITUDE, noise, write_relief
from esm.errors import InputError
from esm.geography.cells import Edges, around_corners, at_corners, cells_along, corners_along
from esm.geography.drainage import mouths
from esm.geography.relief import geothermal_heat
from esm.geography.sea import warm_ocean
from esm.geography.settings import Geography
from esm.geography.straits import land_masses
from esm.model.coupler.remapping import land_fraction
from esm.model.grids.gaussian import gaussian_grid
from esm.model.grids.ocean import EDGES, ocean_grid
from esm.model.worlds import load_world, make_world, save_world, todays_world
from esm.regrid import area_shares

OCEAN = Edges(*ocean_grid("T21").edges)


def world_of(folder, height, resolution="T21", **keys):
    return make_world(Geography(relief=write_relief(folder / "relief.nc", height), **keys), resolution)


def sea_with(*boxes):
    """Each box is south, north, west, east and its height."""
    height = np.full((180, 360), -4000.0)
    for south, north, west, east, level in boxes:
        height[np.ix_((south < LATITUDE) & (north > LATITUDE), (west < LONGITUDE) & (east > LONGITUDE))] = level
    return height


@pytest.mark.parametrize(("seed", "resolution"), [(0, "T21"), (1, "T21"), (2, "T31"), (3, "T42")])
def test_on_a_random_relief_rivers_reach_the_sea_and_the_two_grids_agree(tmp_path, seed, resolution):
    height = 2000 * noise(seed, 3 + 2 * seed) - 400 * seed
    sea = world_of(tmp_path, height, resolution).sea
    wet, air, ocean = sea.levels > 0, gaussian_grid(resolution), ocean_grid(resolution)
    np.testing.assert_array_equal(around_corners(at_corners(sea.levels)), sea.levels)
    assert wet.ravel()[mouths(sea.downstream)].all()
    (row, next_row), (column, next_column) = np.divmod([np.arange(wet.size), sea.downstream], wet.shape[1])
    assert abs(row - next_row).max() == ((column - next_column + 1) % wet.shape[1]).max() - 1 == 1
    share = (area_shares(*ocean.edges) * wet).sum()
    assert 1 - air.mean(land_fraction(air, ocean, wet)) == pytest.approx(share, abs=1e-6)
    assert share == pytest.approx(np.average((height < 0).mean(axis=1), weights=np.cos(np.radians(LATITUDE))), abs=0.06)


def test_a_strait_narrower_than_a_cell_stays_open(tmp_path):
    world = world_of(tmp_path, sea_with((-40, 40, 20, 100, 500), (-40, 40, 60, 61, -800)))
    masses = land_masses(world.sea.levels == 0)
    assert masses[cells_along([(0, 40)], OCEAN)] != masses[cells_along([(0, 80)], OCEAN)]
    assert any("strait" in line for line in world.changes)


def test_an_isthmus_narrower_than_a_cell_stays_closed(tmp_path):
    world = world_of(tmp_path, sea_with((10, 50, 20, 60, 500), (-50, -10, 20, 60, 500), (-10, 10, 40, 41, 100)))
    masses = land_masses(world.sea.levels == 0)
    assert masses[cells_along([(30, 40)], OCEAN)] == masses[cells_along([(-30, 40)], OCEAN)]
    assert any("isthmus" in line for line in world.changes)


def test_a_lake_becomes_land_and_a_large_enclosed_sea_gets_a_channel(tmp_path):
    world = world_of(tmp_path, sea_with((-40, 40, 20, 140, 500), (-3, 3, 40, 48, -900), (-15, 15, 90, 130, -900)))
    assert world.sea.levels[cells_along([(0, 44)], OCEAN)] == 0
    assert world.sea.levels[cells_along([(0, 110)], OCEAN)] > 0
    assert all(any(words in line for line in world.changes) for words in ("Cut a channel", "lake or cut-off sea"))


def test_edits_close_open_and_deepen_todays_passages():
    edits = [
        {"close": ["54S 68W", "68S 64W"]},
        {"open": ["5N 86W", "14N 75W"], "depth": 1000},
        {"deepen": "65N 27W", "depth": 3000},
    ]
    today, edited = todays_world("T21").sea.levels, make_world(Geography(edits=edits), "T21").sea.levels
    drake, panama = cells_along([(-60, -66)], OCEAN), corners_along([(5, -86), (14, -75)], OCEAN)
    assert today[drake] > edited[drake] == 0
    assert at_corners(today)[panama].min() == 0
    assert EDGES[at_corners(edited)[panama].min()] == pytest.approx(1000, rel=0.2)
    assert EDGES[edited[cells_along([(65, -27)], OCEAN)]] > 2500 > EDGES[today[cells_along([(65, -27)], OCEAN)]]


def test_a_higher_sea_floods_low_land(tmp_path):
    height = sea_with((-30, 30, 20, 60, 50), (-30, 30, 60, 100, 500))
    levels = world_of(tmp_path, height, sea_level=100).sea.levels
    assert levels[cells_along([(0, 40)], OCEAN)] > levels[cells_along([(0, 80)], OCEAN)] == 0


def test_a_saved_world_is_the_one_that_was_made(tmp_path):
    ice, age = sea_with((-90, -70, 0, 360, 1)).clip(0), np.full((180, 360), 25.0)
    layers = {"ice_sheets": ice, "crustal_age": age}
    keys = {name: str(write_relief(tmp_path / f"{name}.nc", values)) for name, values in layers.items()}
    made = world_of(tmp_path, sea_with((-60, 60, 20, 100, 500)), **keys)
    save_world(made, "T21", tmp_path / "world")
    read = load_world(tmp_path / "world", "T21")
    np.testing.assert_equal(vars(read.maps), vars(made.maps))
    np.testing.assert_equal(vars(read.sea), vars(made.sea))
    np.testing.assert_allclose(read.sea.geothermal_heat, 0.102)
    assert read.maps.ice_sheet_fraction[5].min() == read.maps.land_fraction[5].min() == 1
    assert [read.maps.forest_fraction[90 + latitude, 50] for latitude in (5, 25, 45)] == [1, 0, 1]
    assert not read.is_farmed
    assert str(tmp_path) not in (tmp_path / "world" / "changes.txt").read_text()


def test_todays_basins_are_refused_on_other_coasts(tmp_path):
    with pytest.raises(InputError, match="basins: none"):
        world_of(tmp_path, sea_with(), basins="today")


def test_geothermal_heat_and_the_warm_ocean_follow_the_paper():
    heat = 1000 * geothermal_heat(np.array([0, 1, 4, 55, 100, np.nan]))
    np.testing.assert_allclose(heat, [400, 400, 255, 68.77, 53.96, 48], rtol=1e-3)
    temperature, salinity = warm_ocean(Edges(np.array([-1.0, 1, 119]), np.array([0.0, 360])), np.array([0, 500, 3000]))
    np.testing.assert_allclose(temperature[..., 0], [[35, 22.5], [22.5, 16.25], [10, 10]])
    assert (salinity == 34.7).all()
