import numpy as np
import pytest

from esm.assimilation.analysis import Analysis, forecast_of
from esm.assimilation.observations import Observed
from esm.assimilation.settings import Assimilation
from esm.model.grids.ocean import CENTRES, OCEAN_LEVELS, ocean_grid
from esm.model.ocean.seawater import freezing_temperature

GRID = ocean_grid("T21")
EQUATOR = GRID.latitudes // 2
SHIFTS = np.linspace(-1, 1, 5)  # of each member's temperature, everywhere
MAP = np.ones(GRID.shape)


def ensemble(surface=20.0, cover=0.0):
    """Mixed down to 50 m. Warmer members are saltier, and have less ice."""
    layers = (surface - np.maximum(CENTRES - 50, 0) ** 0.3 * (surface > 5))[:, None, None] * MAP
    floes = np.array([0.5, 0.3, 0.2, 0, 0])[:, None, None] * MAP
    states = []
    for shift in SHIFTS:
        area = (floes * cover * (1 - 0.4 * shift)).astype(np.float32)
        heat, salt = layers + shift, 35 + 0.1 * shift + (np.maximum(CENTRES - 50, 0) / 2000)[:, None, None] * MAP
        states.append({"ocean_temperature": heat, "ocean_salinity": salt, "floe_area": area})
        states[-1] |= {"current": np.zeros((2, *heat.shape), np.float32), "floe_snow": 30.0 * area}
        states[-1] |= {"floe_ice": area * np.array([200.0, 600, 1200, 2500, 5000])[:, None, None]}
    return states


def analysed(states, sst=np.nan, casts=(), inflation=1, rows=(EQUATOR,)):
    """The analysis, and the fields before and after it as [member, ..., row, longitude]."""
    cells = np.array([cell for cell, _ in casts], np.int64)
    profiles = np.array([[values, np.nan * values] for _, values in casts]).reshape(-1, 2, OCEAN_LEVELS)
    observed = Observed(sst * MAP, cells, profiles, np.ones_like(profiles))
    forecasts, levels = [forecast_of(state, cells) for state in states], np.full(GRID.shape, OCEAN_LEVELS)
    analysis = Analysis(Assimilation(), GRID, levels, observed, forecasts, inflation)
    before = {name: np.stack([state[name][..., rows, :] for state in states]) for name in states[0]}
    after = [analysis.update(row, {n: f[..., i, :] for n, f in before.items()}, 0.985) for i, row in enumerate(rows)]
    return analysis, before, {name: np.stack([each[name] for each in after], axis=-2) for name in before}


def warming(before, after):
    return (after["ocean_temperature"] - before["ocean_temperature"]).mean(axis=0)


def test_sst_updates_its_own_column_from_top_to_bottom_and_no_other():
    sst = np.full(GRID.shape, np.nan)
    sst[EQUATOR, 7] = 20.3
    analysis, before, after = analysed(ensemble(), sst, rows=(EQUATOR, EQUATOR + 1))
    assert warming(before, after)[:, 0, 7] == pytest.approx(0.3 * 0.625 / (0.625 + 0.04), rel=0.08)
    assert np.count_nonzero(warming(before, after)[0]) == 1
    assert (after["ocean_salinity"] - before["ocean_salinity"]).mean(axis=0)[5, 0, 7] == pytest.approx(0.028, rel=0.1)
    found = analysis.innovations["sst"]
    assert (found.count, found.bias, found.rmse) == pytest.approx((1, -0.3, 0.3), abs=0.01)
    assert (found.spread, found.total_error) == pytest.approx((0.79, 0.815), abs=0.01)
    assert warming(*analysed(ensemble(), sst, inflation=8)[1:])[0, 0, 7] == pytest.approx(0.3 * 0.625 / 0.945, rel=0.08)


@pytest.mark.parametrize(("latitude", "reach"), [(0.6, 1500), (40, 2300)])
def test_a_profile_reaches_as_far_as_its_latitude_allows_also_across_the_meridian(latitude, reach):
    states, row = ensemble(), int(np.abs(GRID.latitude - latitude).argmin())
    cast = states[2]["ocean_temperature"][:, row, 0] + 0.5
    changed = warming(*analysed(states, casts=[(row * GRID.longitudes, cast)], rows=(row,))[1:])[10, 0]
    spacing = GRID.width[row, 0] / 1e3
    assert changed[1:] == pytest.approx(changed[:0:-1], abs=1e-9)
    assert np.count_nonzero(changed[: GRID.longitudes // 2]) == 1 + reach // spacing
    assert (np.diff(changed[:4]) < 0).all()


def test_a_profile_counts_only_below_the_mixed_layer_and_less_under_ice():
    def response(cover, depths):
        states = ensemble(cover=cover)
        cast = np.where(depths, forecast_of(states[2], np.zeros(1, int)).profiles[0, 0] + 0.1, np.nan)
        return warming(*analysed(states, casts=[(EQUATOR * GRID.longitudes, cast)])[1:])[10, 0, 0]

    assert response(0.0, CENTRES < 50) == 0
    assert response(0.0, CENTRES[10] == CENTRES) == pytest.approx(0.1 * 0.625 / 1.625, rel=0.02)
    assert response(0.5, CENTRES[10] == CENTRES) == pytest.approx(0.1 * 0.625 / 3.625, rel=0.02)


@pytest.mark.parametrize("sst", [-1.9, 0.3, 8.0])
def test_ice_keeps_its_thickness_and_the_state_stays_physical(sst):
    _, before, after = analysed(ensemble(surface=-0.8, cover=0.7), sst)
    area = after["floe_area"]
    assert np.sign(area.mean() - before["floe_area"].mean()) == np.sign(-0.8 - sst)
    assert area.min() >= 0
    assert area.sum(axis=1).max() <= 0.985 + 1e-6
    for name in ("floe_ice", "floe_snow"):
        np.testing.assert_allclose(after[name] * before["floe_area"], before[name] * area, rtol=1e-6)
    assert (after["ocean_temperature"] >= freezing_temperature(after["ocean_salinity"]) - 1e-9).all()
