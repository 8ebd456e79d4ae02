"""Idealised seas."""

import numpy as np

from esm.geography.sea import SeaGeography
from esm.model.coupler.components import parameter_groups
from esm.model.coupler.sea import Sea
from esm.model.grids.decomposition import Bands
from esm.model.grids.ocean import OCEAN_LEVELS, OceanGrid

DAY, RADIUS, ROTATION, GRAVITY, DENSITY = 86400, 6.371e6, 7.292115e-5, 9.80665, 1026.0
UNMIXED = {
    "ocean.geothermal_flux": 0.0,
    "ocean_mixing.upper_diffusivity": 0.0,
    "ocean_mixing.deep_diffusivity": 0.0,
    "ocean_mixing.shear_viscosity": 0.0,
}
NO_EDDIES = {f"ocean_eddies.{name}_diffusivity": 0.0 for name in ("isoneutral", "thickness", "horizontal")}


def band(south, north, rows, longitudes=32, step=28800):
    return OceanGrid(np.linspace(south, north, rows + 1), longitudes, step)


def make_sea(grid, levels=OCEAN_LEVELS, parameters=(), temperature=10.0, salinity=35.0, passive=(), like_today=True):
    """Parameters may lie outside the ranges that users have."""
    groups = parameter_groups("T21", {})
    for dotted, value in dict(parameters).items():
        group, name = dotted.split(".")
        groups[group] = groups[group].model_copy(update={name: value})
    levels = np.broadcast_to(levels, grid.shape)
    geography = SeaGeography(levels, np.arange(levels.size), 0 * levels, like_today=like_today)
    sea = Sea(Bands(grid), geography, groups, passive=passive)
    sea.ocean.put_tracer("ocean_temperature", temperature)
    sea.ocean.put_tracer("ocean_salinity", salinity)
    sea.ocean.describe()
    return sea


def run_ocean(sea, days):
    for _ in range(round(days * DAY / sea.dt)):
        assert sea.ocean.step()


def run_ice(sea, days):
    sea.pack.describe()
    for _ in range(round(days * DAY / sea.dt)):
        sea.pack.step()


def eastward(stress):
    return np.stack(np.broadcast_arrays(np.atleast_2d(stress), 0.0))
