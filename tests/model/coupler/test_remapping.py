"""Remapping between the atmosphere's grid and the ocean's."""

import numpy as np
import pytest

from esm.model.coupler import sea_fields
from esm.model.coupler.remapping import average_surface, distribute, land_fraction, make_remapping
from esm.model.coupler.sea_fields import RECEIVED, TO_SEA
from esm.model.grids.gaussian import gaussian_grid
from esm.model.grids.ocean import ocean_grid
from esm.model.kernels.compiler import compiled
from esm.regrid import Regridder, area_shares


class Grids:
    def __init__(self, resolution, sea_share=0.7, icy=True):
        self.air, self.ocean, random = gaussian_grid(resolution), ocean_grid(resolution), np.random.default_rng(8)
        self.sea, self.random = random.random(self.ocean.shape) < sea_share, random
        self.remap = remap = make_remapping(self.air, self.ocean, self.sea)
        self.surface = remap.surface.reshape(*self.ocean.shape, -1)
        ice = icy * np.maximum(random.uniform(-1, 0.98, self.ocean.shape), 0)
        self.set_surface(ice, 10.0)
        self.to_air = Regridder(*self.ocean.edges, self.air.latitude_edges, self.air.longitude_edges)
        self.sea_fraction = self.to_air(self.sea)

    def set_surface(self, ice, temperature):
        self.surface[..., sea_fields.AREA], self.surface[..., sea_fields.TEMPERATURE] = ice, temperature
        self.surface[..., sea_fields.CONDUCTANCE] = ice * self.random.uniform(0.5, 5, self.ocean.shape)
        self.surface[..., sea_fields.OPEN_TEMPERATURE] = (1 - ice) * temperature
        compiled(average_surface, self.remap)(self.remap)
        self.means = self.remap.means.reshape(self.air.latitudes, self.air.longitudes, -1)

    def send(self, amounts, feedback=25.0):
        """`amounts` are [flux, latitude, longitude], per unit area of the whole cell."""
        self.remap.amounts[:, : len(TO_SEA)] = amounts.reshape(len(TO_SEA), -1).T
        received = np.zeros((len(RECEIVED), self.ocean.latitudes, self.ocean.longitudes + 1))[..., 1:]
        compiled(distribute, self.remap, received, 0, 1.0, 1.0)(self.remap, received, 0, 1.0, feedback)
        return received[:-1]


@pytest.mark.parametrize("resolution", ["T21", "T31", "T42"])
def test_every_flux_is_conserved_to_rounding(resolution):
    grids = Grids(resolution)
    grids.set_surface(grids.surface[..., sea_fields.AREA].copy(), grids.random.uniform(0, 30, grids.ocean.shape))
    has_ice = grids.means[..., sea_fields.AREA] > 0
    reaches = np.array([grids.sea_fraction * (has_ice | (weight in ("sea", "open"))) for _, _, weight, _ in TO_SEA])
    amounts = reaches * grids.random.uniform(1, 100, reaches.shape)
    received = grids.send(amounts)
    totals = (received * area_shares(*grids.ocean.edges)).sum(axis=(1, 2))
    np.testing.assert_allclose(totals, [grids.air.mean(field) for field in amounts], rtol=1e-13)
    assert not received[:, ~grids.sea].any()
    assert received[sea_fields.SMOOTHED :].min() >= 0
    assert not received[RECEIVED.index("air_melting")][grids.surface[..., sea_fields.AREA] == 0].any()


def test_what_one_cell_sends_stays_beside_it():
    grids = Grids("T21", icy=False)
    amounts = np.zeros((len(TO_SEA), 32, 64))
    amounts[:8, 20, 10] = grids.sea_fraction[20, 10]
    back = grids.to_air(grids.send(amounts, feedback=0.0))
    np.testing.assert_allclose(back[:8, 19:22, 9:12].sum(axis=(1, 2)), grids.sea_fraction[20, 10], rtol=0.1)
    assert not back[sea_fields.SMOOTHED :, :19].any()
    assert abs(back[:, 23:]).max() == 0


def test_a_uniform_flux_stays_uniform_along_a_ragged_coast():
    grids = Grids("T21", icy=False)
    amounts = np.zeros((len(TO_SEA), 32, 64))
    amounts[:8] = 5 * grids.sea_fraction
    np.testing.assert_allclose(grids.send(amounts)[:8, grids.sea], 5.0, rtol=1e-11)


def test_the_wind_has_no_steps_at_the_edges_of_its_cells():
    grids, stress = Grids("T21", 1.0, icy=False), RECEIVED.index("air_eastward_stress")
    amounts = np.zeros((len(TO_SEA), 32, 64))
    amounts[stress] = grids.air.latitude[:, None]
    tropics = abs(grids.ocean.latitude) < 30
    np.testing.assert_allclose(grids.send(amounts)[stress, tropics, 0], grids.ocean.latitude[tropics], atol=0.15)


def test_a_cold_tongue_narrower_than_the_airs_cells_gains_heat_at_its_neighbours_cost():
    grids = Grids("T21", 1.0, icy=False)
    tongue = abs(grids.ocean.latitude) < 1.3
    grids.set_surface(0.0, np.where(tongue, 24.0, 26.0)[:, None])
    heat = grids.send(np.zeros((len(TO_SEA), 32, 64)))[0, :, 0]
    assert heat[tongue].min() > 25
    assert (heat * grids.ocean.area[:, 0]).sum() == pytest.approx(0, abs=1e-12 * 25 * grids.ocean.area.sum())


def test_the_air_sees_the_mean_of_the_sea_under_it_and_the_two_masks_agree():
    grids = Grids("T21")
    area = grids.surface[..., sea_fields.AREA]
    np.testing.assert_allclose(grids.means[..., 0] * grids.sea_fraction, grids.to_air(area * grids.sea), atol=1e-13)
    np.testing.assert_allclose(land_fraction(grids.air, grids.ocean, grids.sea), 1 - grids.sea_fraction, atol=1e-7)
