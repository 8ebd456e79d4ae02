"""One update of the ensemble's ocean, water column by water column.

A row of the grid is always analysed whole and in the same way, so no bit depends on which rank has it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.assimilation import filter as kalman
from esm.assimilation.messages import Innovations
from esm.assimilation.observations import Observed
from esm.assimilation.settings import Assimilation
from esm.geography.sea_floor import Levels
from esm.model.constants import EARTH_RADIUS
from esm.model.grids.ocean import OCEAN_LEVELS, OceanGrid
from esm.model.ocean.seawater import AT_EDGES, density_anomaly, freezing_temperature, potential_temperature
from esm.regrid import Array

Fields = dict[str, NDArray[Any]]
OCEAN, ICE = ("ocean_temperature", "ocean_salinity", "current"), ("floe_area", "floe_ice", "floe_snow")
ICE_INFLATION = 3.0  # of the variance of a profile's error
_ICE_COVER, _LEAST_FLOE = 0.15, 1e-4  # shares of the sea
_MIXED_DENSITY = 0.03  # kg m-3 above the top level's


class Forecast(NamedTuple):
    """One member, as the observations would see it."""

    sst: Array
    profiles: Array  # [cell, kind, level]
    mixed: NDArray[np.bool_]  # [cell, level]
    ice: Array  # [cell]


def forecast_of(state: Mapping[str, Array], cells: NDArray[np.int64]) -> Forecast:
    heat, salt = state["ocean_temperature"], state["ocean_salinity"]
    cast_heat, cast_salt, floes = (field.reshape(len(field), -1).T[cells] for field in (heat, salt, state["floe_area"]))
    density = density_anomaly(cast_heat, cast_salt, AT_EDGES, 0)
    mixed = np.logical_and.accumulate(density - density[:, :1] < _MIXED_DENSITY, axis=1)
    profiles = np.stack((potential_temperature(cast_heat, cast_salt), cast_salt), axis=1)
    return Forecast(potential_temperature(heat[0], salt[0]), profiles, mixed, floes.sum(axis=1))


def _innovations(forecast: Array, observed: Array, variance: Array | float, area: Array) -> Innovations | None:
    """Bethke et al. (2021), equations 2 to 7."""
    there = np.isfinite(observed)
    if not there.any():
        return None
    members, weights = forecast[there], np.broadcast_to(area, there.shape)[there]
    misfit, errors = members.mean(axis=-1) - observed[there], np.broadcast_to(variance, there.shape)[there] ** 0.5
    terms = (misfit, misfit**2, members.std(axis=-1, ddof=1), errors)
    bias, square, spread, error = (float(np.average(term, weights=weights)) for term in terms)
    total = float(np.hypot(spread, error))
    return Innovations(
        count=int(there.sum()), bias=bias, rmse=square**0.5, spread=spread, observation_error=error, total_error=total
    )


class Analysis:
    """`inflation` is the factor on the variance of all errors."""

    def __init__(
        self,
        settings: Assimilation,
        grid: OceanGrid,
        levels: Levels,
        observed: Observed,
        forecasts: Sequence[Forecast],
        inflation: float,
    ) -> None:
        self._settings, self._grid, self._levels = settings, grid, levels
        sst, profiles, _, ice = (np.stack(part, axis=-1) for part in zip(*forecasts, strict=True))
        self._rows, self._columns = np.divmod(observed.cells, grid.longitudes)
        usable = (np.arange(OCEAN_LEVELS) < levels[self._rows, self._columns, None]) & ~forecasts[0].mixed
        casts = np.where(usable[:, None], observed.profiles, np.nan)
        variance = observed.variance * np.where(ice.mean(axis=-1) > _ICE_COVER, ICE_INFLATION, 1.0)[:, None, None]
        surface = np.where(levels > 0, np.maximum(observed.sst, freezing_temperature(35.0)), np.nan)
        area = grid.area[self._rows]
        found = {
            "sst": _innovations(sst, surface, settings.sst.error**2, grid.area),
            "temperature": _innovations(profiles[:, 0], casts[:, 0], variance[:, 0], area),
            "salinity": _innovations(profiles[:, 1], casts[:, 1], variance[:, 1], area),
        }
        self.innovations = {kind: each for kind, each in found.items() if each}
        self._sst = sst, surface, kalman.screened(np.asarray(inflation * settings.sst.error**2), sst, surface)
        variance = kalman.screened(inflation * variance, profiles, casts)
        flat = (len(casts), 2 * OCEAN_LEVELS)
        self._casts = kalman.weigh(profiles.reshape(*flat, len(forecasts)), casts.reshape(flat), variance.reshape(flat))

    def _evidence(self, row: int) -> kalman.Evidence:
        """For each column of the row: its own cell's SST, and the profiles in reach."""
        precision, pull = kalman.weigh(*(part[row][:, None] for part in self._sst))
        grid = self._grid
        reach = self._settings.radius_factor * kalman.radius(grid.latitude[row]) / EARTH_RADIUS
        north, east = np.radians(grid.latitude), np.radians(grid.longitude)
        near = np.flatnonzero(np.abs(north[self._rows] - north[row]) < reach)
        there, apart = north[self._rows[near]], east[:, None] - east[self._columns[near]]
        cosine = np.sin(north[row]) * np.sin(there) + np.cos(north[row]) * np.cos(there) * np.cos(apart)
        weights = kalman.taper(np.arccos(np.minimum(cosine, 1.0)) / reach)
        more = (np.tensordot(weights, part[near], axes=1) for part in self._casts)
        return kalman.Evidence(precision + next(more), pull + next(more))

    def update(self, row: int, fields: Fields, most_ice: float) -> Fields:
        """The fields of one row, as [member, ..., longitude]. The ice is updated if it is among them."""
        names = [name for name in (*OCEAN, ICE[0]) if name in fields]
        parts = [fields[name].reshape(len(fields[name]), -1, self._grid.longitudes) for name in names]
        members = np.ascontiguousarray(np.concatenate(parts, axis=1, dtype=float).T)
        changes = kalman.increments(members, self._evidence(row), self._settings.spread_inflation).T
        pieces = np.split(changes, np.cumsum([part.shape[1] for part in parts])[:-1], axis=1)
        change = {name: piece.reshape(fields[name].shape) for name, piece in zip(names, pieces, strict=True)}
        heat, salt, current = (fields[name] for name in OCEAN)
        wet = np.arange(OCEAN_LEVELS)[:, None] < self._levels[row]
        new_salt = np.maximum(salt + wet * change["ocean_salinity"], 0.5 * salt)
        new_heat = np.maximum(
            heat + wet * change["ocean_temperature"], np.minimum(heat, freezing_temperature(new_salt))
        )
        updated = dict(
            zip(OCEAN, (new_heat, new_salt, (current + change["current"]).astype(current.dtype)), strict=True)
        )
        return updated | (_updated_ice(fields, change[ICE[0]], most_ice) if ICE[0] in fields else {})


def _updated_ice(fields: Fields, change: Array, most: float) -> Fields:
    """Each category keeps its thickness and its depth of snow (Kimmritz et al. 2018); a new one takes the mean."""
    old = fields["floe_area"]
    area = np.where((old + change > _LEAST_FLOE) | (change == 0), old + change, 0.0)
    room = np.maximum(old.sum(axis=1, keepdims=True, dtype=float), most)
    area = (area * (room / np.maximum(area.sum(axis=1, keepdims=True), room))).astype(old.dtype)
    updated, had = {"floe_area": area}, (old > _LEAST_FLOE) | (area == old)
    for name in ICE[1:]:
        usual = fields[name].sum(axis=0) / np.maximum(old.sum(axis=0, dtype=float), 1e-30)
        scale = np.divide(area, old, out=np.ones(old.shape), where=old > 0, dtype=float)
        updated[name] = np.where(had, fields[name] * scale, area * usual)
    return updated
