"""All the forcing of a run, as a pure function of the date."""

from dataclasses import dataclass
from typing import NamedTuple

import cftime
from numpy.typing import ArrayLike

from esm.forcing.agents import AGENTS, GASES, MOLE_FRACTION
from esm.forcing.amounts import Amount
from esm.forcing.land_use import LandUse
from esm.forcing.mesh import Mesh
from esm.forcing.orbit import Elements, elements_for, sun_at, years_since_equinox
from esm.forcing.ozone import ozone_for
from esm.forcing.plumes import Plumes
from esm.forcing.specification import ForcingSpec
from esm.forcing.timeline import field_time, noon_of
from esm.forcing.water import water_per_methane
from esm.regrid import Array


@dataclass(frozen=True, eq=False)
class Fields:
    """Read-only arrays; layers run from the top, rows from the south."""

    ozone: Array  # (layer, latitude) mole fraction
    stratospheric_water: Array  # (layer, latitude) mole fraction, to add to the vapour that radiation sees
    aerosol_optical_depth: Array  # (layer, latitude, longitude) of anthropogenic aerosol, at 550 nm
    aerosol_single_scattering_albedo: Array  # (latitude, longitude) from here on
    aerosol_asymmetry: Array
    aerosol_angstrom: float
    droplet_factor: Array  # on the number of cloud droplets
    land_albedo_change: Array  # to add to today's snow-free albedo of the land
    forest_change: Array  # to add to today's forest fraction of the land


class State(NamedTuple):
    """The forcing of one day."""

    co2: float  # mole fractions
    ch4: float
    n2o: float
    cfc11: float  # stands for all halogenated gases but CFC-12
    cfc12: float
    solar_irradiance: float  # W m-2 at the mean distance
    volcanic_optical_depth: float  # of the stratosphere, at 550 nm
    declination: float  # rad
    distance_factor: float
    fields: Fields  # the same object for as long as no field changes


class Forcing:
    """`layer_edges` are pressures (Pa) from the top, as (edge,) or (edge, latitude); `surface_height` is in m."""

    def __init__(
        self,
        spec: ForcingSpec,
        latitude_edges: ArrayLike,
        longitude_edges: ArrayLike,
        layer_edges: ArrayLike,
        surface_height: ArrayLike | None = None,
    ) -> None:
        self.mesh = mesh = Mesh.of(latitude_edges, longitude_edges, layer_edges, surface_height)
        self._gases = [(Amount(name, spec.source(name)), MOLE_FRACTION[AGENTS[name].units]) for name in GASES]
        self._solar, self._volcanic, self._methane = (
            Amount(name, spec.source(name)) for name in ("solar", "volcanic", "stratospheric_water")
        )
        self._water_per_ppb = water_per_methane(mesh) * MOLE_FRACTION["ppb"]
        self._ozone = ozone_for(spec.source("ozone"), mesh)
        self._plumes = Plumes(spec.source("aerosol"), mesh)
        self._land_use = LandUse(spec.source("land_use"), mesh.latitude_edges, mesh.longitude_edges)
        self._orbit, self._solar_factor = spec.effective_orbit, spec.solar_factor
        self._elements: tuple[int, Elements] | None = None
        self._fields: tuple[float, Fields] | None = None

    def at(self, date: cftime.datetime) -> State:
        """The values at noon of that day, whatever the date's time of day."""
        time = noon_of(date)
        if self._elements is None or self._elements[0] != date.year:
            self._elements = (date.year, elements_for(self._orbit, date.year))
        if self._fields is None or self._fields[0] != field_time(date):
            self._fields = (field_time(date), self._fields_at(field_time(date)))
        co2, ch4, n2o, cfc11, cfc12 = [float(amount.at(time)) * unit for amount, unit in self._gases]
        sun = sun_at(self._elements[1], years_since_equinox(date))
        solar, volcanic = self._solar_factor * float(self._solar.at(time)), float(self._volcanic.at(time))
        return State(co2, ch4, n2o, cfc11, cfc12, solar, volcanic, *sun, self._fields[1])

    def _fields_at(self, time: float) -> Fields:
        aerosol, land = self._plumes.at(time), self._land_use.at(time)
        ozone, water = self._ozone.at(time), self._water_per_ppb * self._methane.at(time)
        for array in (*aerosol, *land, ozone, water):
            array.flags.writeable = False
        return Fields(
            ozone=ozone,
            stratospheric_water=water,
            aerosol_optical_depth=aerosol.optical_depth,
            aerosol_single_scattering_albedo=aerosol.single_scattering_albedo,
            aerosol_asymmetry=aerosol.asymmetry,
            aerosol_angstrom=self._plumes.angstrom,
            droplet_factor=aerosol.droplet_factor,
            land_albedo_change=land.albedo,
            forest_change=land.forest,
        )
