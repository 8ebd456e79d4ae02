"""The air's tracers under made-up weather."""

import numpy as np
import pytest

from esm.forcing.specification import ForcingSpec
from esm.model.chemistry.component import TRANSPORT
from esm.model.chemistry.species import Species
from esm.model.constants import EARTH_RADIUS
from esm.model.coupler.air_tracers import AirTracers
from esm.model.coupler.components import parameter_groups
from esm.model.coupler.model import Model
from esm.model.grids.levels import LEVELS, THICKNESS
from esm.model.settings import ModelSettings

KINDS = (Species("inert", ""), Species("soluble", "", solubility=1.0), Species("sticky", "", sea_deposition=1e-3))
MASS = 1e5 * THICKNESS[:, None, None] / 9.80665


@pytest.fixture
def tracers():
    air = Model(ModelSettings(configuration="amip"), ForcingSpec(), taps=[(name, 3) for name in TRANSPORT.needs])
    tracers = AirTracers(air, KINDS, (TRANSPORT,), parameter_groups("T21", {}))
    tracers.storage.put("tracer_pressure", 1e5)
    blow(tracers, surface_pressure=1e5, air_temperature=280.0, cos_latitude=air.grid.cosine[:, None])
    return tracers


def blow(tracers, **weather):
    for name, field in weather.items():
        tracers.air.decomposition.put(tracers.weather.blocks[name], field)


def after(tracers, steps, start):
    for kind in KINDS:
        tracers.put(kind.name, "ratio", start)
    for _ in range(steps):
        tracers.step()
    return [tracers.collect(kind.name) for kind in KINDS]


def test_a_bell_goes_round_the_globe_and_keeps_its_mass(tracers):
    grid = tracers.air.grid
    blow(tracers, eastward_wind=2 * np.pi * EARTH_RADIUS * grid.cosine[:, None] / (12 * 86400))
    bell = np.exp(-((grid.latitude[:, None] / 25) ** 2) - ((grid.longitude - 180) / 30) ** 2)
    assert after(tracers, 48, bell)[0][5, 16].argmax() == 0
    found = after(tracers, 96, bell)[0][5]
    assert abs(found - bell).max() < 0.12
    assert found.min() >= 0
    assert grid.mean(found) == pytest.approx(grid.mean(bell), rel=1e-12)


def test_turbulence_and_convection_mix_without_loss_and_keep_a_uniform_tracer_uniform(tracers):
    half = (np.arange(LEVELS + 1) % LEVELS > 2)[:, None, None]
    blow(tracers, turbulent_exchange=300.0 * half, convective_mass_flux=0.03 * half)
    np.testing.assert_allclose(after(tracers, 4, 1.0)[0], 1.0, rtol=1e-6)
    mixed = after(tracers, 240, (np.arange(LEVELS) == LEVELS - 1)[:, None, None] * 1.0)[0]
    np.testing.assert_allclose(mixed[2:], THICKNESS[-1] / THICKNESS[2:].sum(), rtol=0.01)
    np.testing.assert_allclose((mixed * MASS).sum(axis=0), MASS[-1, 0, 0], rtol=1e-6)


def test_rain_takes_the_soluble_and_the_ground_the_sticky_at_their_rates(tracers):
    blow(tracers, precipitation_made=(np.arange(LEVELS) == 5)[:, None, None] * 2e-6)
    inert, soluble, sticky = (each[:, 0, 0] for each in after(tracers, 8, 1.0))
    np.testing.assert_allclose(inert, 1.0, rtol=1e-6)
    assert np.log(soluble[5]) == pytest.approx(-24 * 2e-6 / 8e-4, rel=0.01)
    assert np.log(sticky[-1]) == pytest.approx(-1e-3 * 86400 / 464, rel=0.02)  # m, the lowest layer's depth
    totals = tracers.take_totals()
    assert totals["soluble"]["lost"] == pytest.approx((1 - soluble[5]) * MASS[5, 0, 0], rel=1e-5)
