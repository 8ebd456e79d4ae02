"""What the model is given: the fixed surface, and each day's forcing."""

import dataclasses
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import cftime
import numpy as np
from numpy.typing import NDArray

from esm.forcing.applied import AppliedForcing
from esm.forcing.sea_surface import SeaSurface
from esm.forcing.series import Fields, Forcing, State
from esm.forcing.specification import ForcingSpec
from esm.geography.cells import Edges
from esm.geography.maps import todays_surface
from esm.geography.sea import warm_ocean
from esm.geography.world import World
from esm.model.atmosphere.state import standard_pressure, truncated_orography
from esm.model.constants import MELTING_POINT
from esm.model.coupler.storage import Storage
from esm.model.grids.gaussian import Array
from esm.model.grids.levels import SIGMA_EDGES
from esm.model.land import soil
from esm.model.land.component import cold_state, root_depth
from esm.model.ocean.heat_transport import HeatTransport
from esm.model.radiation.sky import fill_sky
from esm.model.seaice.motionless import typical_mass

RADIATIVE_FIELDS = ("aerosol_optical_depth", "aerosol_single_scattering_albedo", "aerosol_asymmetry", "droplet_factor")


def put_coordinates(storage: Storage) -> None:
    grid = storage.decomposition.grid
    storage.put("sin_latitude", grid.sine[:, None])
    storage.put("cos_latitude", grid.cosine[:, None])
    storage.put("sin_longitude", np.sin(np.radians(grid.longitude)))
    storage.put("cos_longitude", np.cos(np.radians(grid.longitude)))


class Boundaries:
    """`heat_transport` is the slab's monthly convergence of heat, and `coast` that of `Model`.

    With neither, the sea is held to observations. `computed` are the forcings that the model makes for itself.
    """

    def __init__(
        self,
        storage: Storage,
        forcing: ForcingSpec,
        heat_transport: Array | None,
        coast: tuple[World, Array] | None = None,
        computed: Collection[str] = (),
    ) -> None:
        self._storage = storage
        self._grid = grid = storage.decomposition.grid
        self._edges = edges = grid.latitude_edges, grid.longitude_edges
        self._world = world = coast[0] if coast else None
        surface = world.maps.surface(*edges) if world else todays_surface(*edges)
        self.surface = surface = dataclasses.replace(surface, land_fraction=coast[1]) if coast else surface
        self.height = truncated_orography(grid, surface.height)
        layer_edges = SIGMA_EDGES[:, None] * standard_pressure(self.height).mean(axis=1)
        self.forcing = Forcing(forcing, *edges, layer_edges, self.height)
        self.applied = AppliedForcing(self.forcing.mesh, computed)
        self._sea = SeaSurface(forcing, *edges) if heat_transport is None and coast is None else None
        sea_area = (1 - surface.land_fraction) * grid.weight[:, None]
        self._currents = None if heat_transport is None else HeatTransport(heat_transport, sea_area)
        self.today: State
        self._fields: Fields | None = None
        put_coordinates(storage)
        storage.put("surface_height", self.height)
        for name in ("land_fraction", "height_deviation", "vegetation_fraction", "ice_sheet_fraction"):
            storage.put(name, getattr(surface, name))

    @cached_property
    def _usual_sea(self) -> SeaSurface:
        return SeaSurface(ForcingSpec(), *self._edges)

    def set_day(self, date: cftime.datetime, sky: NDArray[np.void], gases: Mapping[str, Any]) -> None:
        """`gases` are mole fractions that replace the forcing's."""
        put, today = self._storage.put, self.forcing.at(date)._replace(**gases)
        fill_sky(sky, today)
        self.today = today
        if today.fields is not self._fields:
            self._fields = fields = today.fields
            put("ozone", fields.ozone[..., None])
            put("stratospheric_water", fields.stratospheric_water[..., None])
            for name in RADIATIVE_FIELDS:
                put(name, getattr(fields, name))
            farmed = self._world is None or self._world.is_farmed
            put("bare_albedo", self.surface.albedo + farmed * fields.land_albedo_change)
            put("forest_fraction", np.clip(self.surface.forest_fraction + farmed * fields.forest_change, 0.0, 1.0))
        sea = self._sea.at(date) if self._sea else None
        self.applied.add(date, today, sea)
        if sea is not None:
            put("observed_sea_temperature", sea.temperature)
            put("observed_ice_concentration", sea.ice_fraction)
        elif self._currents is not None:
            anomaly = self._storage.collect("slab_temperature") - self._usual_sea.at(date).temperature
            put("heat_convergence", self._currents.at(date, self._storage.collect("ice_concentration"), anomaly))

    def reshape(self, rise: Array, more_ice: Array) -> None:
        """Against today's: the ground rises by so many metres, and an ice sheet covers this share more of a cell."""
        surface = self.surface
        glacier = np.clip(surface.ice_sheet_fraction + more_ice / np.maximum(surface.land_fraction, 0.01), 0.0, 1.0)
        self._storage.put("surface_height", self.height + truncated_orography(self._grid, rise))
        self._storage.put("ice_sheet_fraction", glacier)

    def cold_surface(self, date: cftime.datetime) -> dict[str, Array]:
        """Land, sea and ice for a cold start."""
        sine = self._grid.sine[:, None]
        temperature, ice = (self._sea or self._usual_sea).at(date)
        ice = np.where(ice > 0.01, ice, 0.0)
        if self._world and self._world.sea.starts_warm:
            temperature, ice = MELTING_POINT + warm_ocean(Edges(*self._edges), np.zeros(1))[0][0], 0 * ice
        land = cold_state(sine, self.height, self.surface.vegetation_fraction, self.surface.ice_sheet_fraction)
        return {**land, "slab_temperature": temperature, "ice_concentration": ice, "ice_mass": typical_mass(ice, sine)}

    def fixed_fields(self) -> dict[str, Array]:
        surface = self.surface
        return {
            "surface_height": self.height,
            "land_fraction": surface.land_fraction,
            "glacier_fraction": surface.land_fraction * surface.ice_sheet_fraction,
            "field_capacity": np.full_like(self.height, soil.FIELD_CAPACITY.sum()),
            "root_depth": root_depth(surface.forest_fraction) * (surface.vegetation_fraction > 0),
        }
