"""The record of the forcing that a model applied, and its comparison with the forcing that was asked for."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import cftime
import netCDF4
import numpy as np

from esm.calendar import format_date
from esm.forcing.emissions import Emissions
from esm.forcing.mesh import DOBSON_PER_PASCAL, Mesh
from esm.forcing.sea_surface import SeaState, SeaSurface
from esm.forcing.series import Fields, Forcing, State
from esm.forcing.specification import ForcingSpec
from esm.regrid import Array, area_shares

RECORD_NAME = "forcing.nc"
FORMAT_VERSION = 1
TOLERANCE = 1e-6  # of a quantity's largest value: float32 storage, and other machines' last bits

# In the order of a row: the day's numbers, global means of the fields, and the sea surface where it is prescribed.
QUANTITIES = {
    "co2": "mol mol-1",
    "ch4": "mol mol-1",
    "n2o": "mol mol-1",
    "cfc11": "mol mol-1",
    "cfc12": "mol mol-1",
    "solar_irradiance": "W m-2",
    "volcanic_optical_depth": "1",
    "declination": "rad",
    "distance_factor": "1",
    "southern_ozone": "DU",
    "northern_ozone": "DU",
    "stratospheric_water": "mol mol-1",
    "aerosol_optical_depth": "1",
    "droplet_factor": "1",
    "land_albedo_change": "1",
    "sea_surface_temperature": "K",
    "sea_ice_fraction": "1",
}
EMISSION_UNITS = "kg m-2 s-1"
_MESH_DIMENSIONS = {
    "latitude_edges": ("lat_edge",),
    "longitude_edges": ("lon_edge",),
    "layer_edges": ("layer_edge", "lat"),
    "surface_height": ("lat", "lon"),
}
_DAY = datetime.timedelta(days=1)


class Mismatch(NamedTuple):
    quantity: str  # one of QUANTITIES, or "time" or "file"
    message: str


class AppliedForcing:
    """Give `add` each day's values where the model takes them up, and `write` the record when the segment ends."""

    def __init__(self, mesh: Mesh, computed: Collection[str] = ()) -> None:
        """`computed` are the quantities that the model makes for itself, which the record leaves out."""
        self._mesh, self._computed = mesh, computed
        self._emitted: dict[str, list[float]] = {}
        self._shares = area_shares(mesh.latitude_edges, mesh.longitude_edges)
        self._dates: list[cftime.datetime] = []
        self._rows: list[tuple[float, ...]] = []
        self._summarised: tuple[Fields, tuple[float, ...]] | None = None

    def add(self, date: cftime.datetime, state: State, sea: SeaState | None = None) -> None:
        if self._summarised is None or self._summarised[0] is not state.fields:
            self._summarised = (state.fields, self._summary(state.fields))
        prescribed = () if sea is None else (self._mean(sea.temperature), self._mean(sea.ice_fraction))
        self._dates.append(date)
        self._rows.append((*state[:-1], *self._summarised[1], *prescribed))

    def add_emissions(self, maps: Mapping[str, Array]) -> None:
        for name, field in maps.items():
            self._emitted.setdefault(name, []).append(self._mean(field))

    def columns(self) -> dict[str, Array]:
        given = zip(QUANTITIES, np.array(self._rows).T, strict=False)
        emitted = {name: np.array(means) for name, means in self._emitted.items()}
        return {name: values for name, values in given if name not in self._computed} | emitted

    def _mean(self, field: Array) -> float:
        return float(np.einsum("ij,ij->", self._shares, field))

    def _summary(self, fields: Fields) -> tuple[float, ...]:
        thickness, rows = np.diff(self._mesh.layer_edges, axis=0), self._shares.sum(axis=1)
        ozone = (fields.ozone * thickness).sum(axis=0) * DOBSON_PER_PASCAL
        north = self._mesh.latitudes > 0
        return (
            *(float((ozone * rows)[half].sum() / max(rows[half].sum(), 1e-30)) for half in (~north, north)),
            float((fields.stratospheric_water[0] * rows).sum()),  # in the top layer
            self._mean(fields.aerosol_optical_depth.sum(axis=0)),
            self._mean(fields.droplet_factor),
            self._mean(fields.land_albedo_change),
        )

    def write(self, file: Path) -> None:
        first = self._dates[0]
        units = f"days since {format_date(first)}"
        with netCDF4.Dataset(file, "w") as dataset:
            dataset.setncatts({"title": "Forcing as applied, by day", "format_version": FORMAT_VERSION})
            dataset.createDimension("time", len(self._dates))
            time = dataset.createVariable("time", "i4", ("time",), zlib=True)
            time.setncatts({"units": units, "calendar": first.calendar})
            time[:] = [date.toordinal() - first.toordinal() for date in self._dates]
            for name, values in self.columns().items():
                variable = dataset.createVariable(name, "f4", ("time",), zlib=len(values) > 1000)
                variable.units = QUANTITIES.get(name, EMISSION_UNITS)
                variable[:] = values
            for name, dimensions in _MESH_DIMENSIONS.items():
                values = getattr(self._mesh, name)
                for dimension, size in zip(dimensions, values.shape, strict=True):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, size)
                dataset.createVariable(name, "f8", dimensions, zlib=values.size > 1000)[...] = values


def compare(
    record: Path,
    request: ForcingSpec,
    start: cftime.datetime,
    end: cftime.datetime,
    computed: Collection[str] = (),
    emitted: Sequence[str] = (),
) -> list[Mismatch]:
    """How a segment's record departs from the forcing that its campaign asked for; empty if it does not.

    The model makes the quantities `computed` for itself, and is given the emissions of the agents `emitted`.
    """
    try:
        with netCDF4.Dataset(record) as dataset:
            dataset.set_auto_mask(False)
            if dataset.format_version > FORMAT_VERSION:
                return [Mismatch("file", "The forcing record is from a later version of esm-campaign. Upgrade.")]
            time = dataset["time"]
            days, origin, calendar = time[:], time.units.removeprefix("days since "), time.calendar
            edges = [dataset[name][...] for name in _MESH_DIMENSIONS]
            prescribed = "sea_surface_temperature" in dataset.variables
            names = [*list(QUANTITIES)[: None if prescribed else -2], *emitted]
            applied = {name: dataset[name][:] for name in names if name not in computed}
    except (OSError, RuntimeError, IndexError, AttributeError) as error:
        return [Mismatch("file", f"The forcing record cannot be read ({error}).")]
    dates = [start + day * _DAY for day in range((end - start).days)]
    if (origin, calendar) != (format_date(start), start.calendar) or not np.array_equal(days, np.arange(len(dates))):
        recorded = f"{days.size} days from {origin} ({calendar})"
        due = f"each of {len(dates)} from {format_date(start)}"
        return [Mismatch("time", f"Forcing was applied on {recorded}, not on {due}.")]
    forcing = Forcing(request, *edges)
    sea = SeaSurface(request, edges[0], edges[1]) if prescribed else None
    emissions = Emissions(request, emitted, forcing.mesh) if emitted else None
    requested = AppliedForcing(forcing.mesh, computed)
    for date in dates:
        requested.add(date, forcing.at(date), None if sea is None else sea.at(date))
        requested.add_emissions(emissions.at(date) if emissions else {})
    mismatches = []
    for name, wanted in requested.columns().items():
        wrong = np.flatnonzero(~(np.abs(applied[name] - wanted) <= TOLERANCE * np.abs(wanted).max() + 1e-30))
        if wrong.size:
            day = wrong[0]
            values = f"{applied[name][day]:.7g} was applied where {wanted[day]:.7g} was asked for"
            when = f"on {wrong.size} of {len(dates)} days, first on {format_date(dates[day])}"
            units = QUANTITIES.get(name, EMISSION_UNITS)
            mismatches.append(Mismatch(name, f"{name} ({units}) departs from the request {when}: {values}."))
    return mismatches
