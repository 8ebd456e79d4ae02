"""Maps of human emissions: the user's, or a global total spread over the land under the simple plumes."""

from collections.abc import Sequence

import cftime
import numpy as np

from esm import inputs
from esm.calendar import days_in_year
from esm.errors import SettingError
from esm.forcing.agents import AGENTS, EMITTED_KILOGRAMS, GLOBE_SECONDS, POLLUTANTS
from esm.forcing.amounts import Amount
from esm.forcing.mesh import Mesh
from esm.forcing.plumes import footprints
from esm.forcing.specification import ForcingSpec, Source
from esm.forcing.timeline import field_time, in_season
from esm.forcing.user_files import read_maps
from esm.regrid import Array, Regridder, area_shares

INDUSTRIAL = np.array([1, 1, 1, 1, 0, 0, 0, 0, 1], bool)  # the other plumes are of fires
# Round shares of each emission that come from the industrial regions.
INDUSTRIAL_SHARES = {"co2": 0.93, "ch4": 0.65, "so2": 0.9, "bc": 0.6, "oc": 0.4, "nox": 0.8, "co": 0.5}
LEAST_STRENGTH = 0.05  # of a plume, against 2005, so that the emissions of 1850 have a place


def _is_changed(source: Source) -> bool:
    return any(key is not None for key in (source.file, source.value, source.scale, source.growth))


def check_driven_gases(spec: ForcingSpec) -> None:
    for gas in ("co2", "ch4"):
        if f"{gas}_emissions" in spec.agents and _is_changed(spec.source(gas)):
            raise SettingError(
                ("forcing", gas),
                f"{gas} follows from {gas}_emissions here, so a file, a value or a factor of it would do nothing. "
                "Change the emissions instead.",
            )


def check_pollutants(spec: ForcingSpec) -> None:
    """They follow the scenario or the year of `aerosol` and `ozone`, but can follow nothing else."""
    for name in POLLUTANTS:
        leader = str(AGENTS[name].leader)
        led, own = spec.source(leader), getattr(spec, name) or Source()
        if not own.has_origin and _is_changed(led):
            followers = ", ".join(each for each in POLLUTANTS if AGENTS[each].leader == leader)
            raise SettingError(
                ("forcing", leader),
                f"the model makes its own from emissions, which cannot follow a file, a value or a factor of {leader}. "
                f"Give each of {followers} a scenario, year, value or file.",
            )


class Emissions:
    """In kg m-2 s-1, of carbon for CO2 and of NO2 for NOx."""

    def __init__(self, spec: ForcingSpec, agents: Sequence[str], mesh: Mesh) -> None:
        edges = mesh.latitude_edges, mesh.longitude_edges
        self._shares = area_shares(*edges)
        maps = {name: read_maps(name, spec.source(name), *edges) for name in agents}
        self._amounts = {name: Amount(name, spec.source(name), maps[name]) for name in agents}
        plumes = spec.source("aerosol")
        self._strength = Amount("aerosol", Source(scenario=plumes.scenario or "ssp245", year=plumes.year))
        self._follows_plumes = plumes.file is None and plumes.value is None
        table = inputs.arrays("plumes")
        self._seasons = table["ann_cycle"].transpose(1, 0, 2)
        surface = inputs.arrays("surface", "latitude_edges", "longitude_edges", "land_fraction")
        land = Regridder(surface["latitude_edges"], surface["longitude_edges"], *edges)(surface["land_fraction"])
        self._sources = footprints(table, mesh) * table["aod_spmx"][:, None, None, None] * land
        self._latest: tuple[float, dict[str, Array]] | None = None

    def at(self, date: cftime.datetime) -> dict[str, Array]:
        """The same object for as long as no map changes."""
        time = field_time(date)
        if self._latest is None or self._latest[0] != time:
            self._latest = (time, self._maps(time, 365 / days_in_year(date.calendar)))
        return self._latest[1]

    def _maps(self, time: float, pace: float) -> dict[str, Array]:
        """A yearly total is emitted at such a `pace` that it fits the calendar's year."""
        strength = self._strength.at(time) + LEAST_STRENGTH if self._follows_plumes else np.ones(len(INDUSTRIAL))
        by_plume = np.einsum("p,pf,pfij->pij", strength, in_season(self._seasons, time), self._sources)
        industry, fires = (by_plume[chosen].sum(axis=0) for chosen in (INDUSTRIAL, ~INDUSTRIAL))
        industry, fires = (pattern / (pattern * self._shares).sum() for pattern in (industry, fires))
        maps = {}
        for name, amount in self._amounts.items():
            total, share = amount.at(time), INDUSTRIAL_SHARES[name.removesuffix("_emissions")]
            spread = total if total.ndim else pace * total * (share * industry + (1 - share) * fires)
            maps[name] = spread * (EMITTED_KILOGRAMS[AGENTS[name].units] / GLOBE_SECONDS)
        return maps
