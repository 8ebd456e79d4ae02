"""The ocean and its ice on one rank: their state, and their steps."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import cftime
import numpy as np
from numpy.typing import NDArray

from esm.errors import BlowUpError
from esm.forcing.sea_surface import SeaSurface
from esm.forcing.specification import ForcingSpec
from esm.geography.cells import Edges, place
from esm.geography.maps import Maps
from esm.geography.sea import SeaGeography, load_climatology, warm_ocean
from esm.model.constants import SECONDS_PER_DAY
from esm.model.coupler import sea_life
from esm.model.coupler.components import (
    EXCHANGE_STATE_NAMES,
    SEA_AXES,
    SEA_COMPONENTS,
    SEA_STATE_NAMES,
    SEA_VARIABLES,
    STORED_DAYS,
    TRACERS,
    tracer_names,
)
from esm.model.coupler.sea_fields import Coupling, transferred_water
from esm.model.coupler.storage import check_needs
from esm.model.declarations import Parameters, State
from esm.model.grids.decomposition import Bands
from esm.model.grids.messages import PostOffice
from esm.model.grids.ocean import CENTRES, OceanGrid, wet_cells
from esm.model.grids.sea_cells import put_cells
from esm.model.grids.sheets import Sheet
from esm.model.kernels.compiler import compiled
from esm.model.ocean import stored_fluxes
from esm.model.ocean.momentum import ANY_POLAR_WAVE, TODAYS_POLAR_WAVE
from esm.model.ocean.parameters import Ocean
from esm.model.ocean.seawater import freezing_temperature
from esm.model.ocean.step import WILDEST_INFLOW
from esm.model.ocean.waters import OceanModel
from esm.model.seaice.motionless import typical_mass
from esm.model.seaice.pack import PackModel, even_floes
from esm.model.stopwatch import Stopwatch
from esm.model.stored_climate import next_weight

REMEDY = "Undo the parameters or forcing that you changed, or shorten the step with `ocean.step_divisor: 2`."


class Sea:
    """Every rank of `bands` makes the same calls. An ocean `alone` runs under stored fluxes, and its ice waits.

    `passive` names any further tracers, and `alive` adds the sea's life and carbon, under the dust of these maps.
    """

    def __init__(
        self,
        bands: Bands[OceanGrid],
        geography: SeaGeography,
        groups: Mapping[str, Parameters],
        alone: bool = False,
        passive: Sequence[str] = (),
        alive: Maps | None = None,
    ) -> None:
        check_needs(SEA_COMPONENTS)
        self.grid, self.geography, self._alone = bands.grid, geography, alone
        self.settings = cast(Ocean, groups["ocean"])
        self._memory = cast(stored_fluxes.StoredFluxes, groups["stored_fluxes"])
        coupling = cast(Coupling, groups["coupling"])
        interval = 3600 * coupling.sea_interval
        self.steps_per_interval = math.ceil(interval / self.grid.step_seconds) * self.settings.step_divisor
        self.dt = interval / self.steps_per_interval
        self.sheet = sheet = Sheet(SEA_VARIABLES.values(), SEA_AXES, bands)
        put_cells(sheet, geography.levels)
        sheet.put("transferred_water", transferred_water(self.grid, geography.basins, coupling.atlantic_export))
        office = PostOffice(bands.communicator)
        tracers = [*tracer_names(self.settings), *passive, *(sea_life.NAMES if alive else ())]
        fastest_wave = TODAYS_POLAR_WAVE if geography.like_today else ANY_POLAR_WAVE
        self.ocean = OceanModel(sheet, office, geography.levels, groups, tracers, self.dt, fastest_wave)
        if geography.geothermal_heat is not None:
            sheet.put("bottom_heat", geography.geothermal_heat * (geography.levels > 0))
        self.life = sea_life.SeaLife(self.ocean, geography.levels, alive, groups, alone, self.dt) if alive else None
        self.pack = PackModel(sheet, office, groups, self.dt)
        self._rows = sheet.kept[0], sheet.scratch[0]
        self._handle_fluxes = compiled(stored_fluxes.handle_fluxes, *self._rows, 0, 0.0, 0.0, 0.0)
        self._stored_days = np.zeros(12)  # by month: how many coupled days the stored fluxes have seen
        self._surplus_water, self._steps = np.zeros(12), 0
        self.wet = wet_cells(geography.levels)

    def cold_state(self, date: cftime.datetime) -> State:
        """At rest, with the observed water and ice, or with the warm water of a world without ice."""
        warm = self.geography.starts_warm
        temperature, salinity = (warm_ocean if warm else load_climatology)(Edges(*self.grid.edges), CENTRES)
        cover = np.zeros(self.grid.shape) if warm else SeaSurface(ForcingSpec(), *self.grid.edges).at(date)[1]
        cover = np.where((cover > 0.05) & self.wet[0], np.minimum(cover, 0.95), 0.0)
        warmth = np.maximum(temperature - freezing_temperature(salinity), 0.0)
        warmth *= 1 - cover * (CENTRES < 50.0)[:, None, None]  # the annual mean would melt the winter's ice
        self.ocean.put_tracer("ocean_temperature", freezing_temperature(salinity) + warmth)
        self.ocean.put_tracer("ocean_salinity", salinity)
        for name, field in even_floes(cover, typical_mass(cover, self.grid.latitude[:, None])).items():
            self.sheet.put(name, field)
        self.ocean.describe()
        self.sheet.put("first_expansion", self.sheet.collect("expansion"))
        return self._physical_state()

    def load(self, state: State) -> None:
        """A passive tracer that the state lacks starts from zero."""
        for name in SEA_STATE_NAMES:
            self.sheet.put(name, state[name])
        for name in self.ocean.names:
            self.ocean.put_tracer(name, state.get(name, 0.0))
        self._stored_days = state[STORED_DAYS].copy()
        if self.life:
            self.life.load(state)
        area = self.grid.area * self.wet[0]
        self._surplus_water = (state["stored_fluxes"][:, stored_fluxes.WATER] * area).sum(axis=(1, 2)) / area.sum()
        self.pack.describe()

    def collect(self, name: str) -> NDArray[Any]:
        return self.ocean.collect_tracer(name) if name in self.ocean.names else self.sheet.collect(name)

    def replace(self, fields: State) -> None:
        """Some of the state, between two steps."""
        for name, field in fields.items():
            (self.ocean.put_tracer if name in self.ocean.names else self.sheet.put)(name, field)
        self.ocean.describe()
        self.pack.describe()

    def state(self) -> State:
        return self._physical_state() | (self.life.state() if self.life else {})

    def _physical_state(self) -> State:
        fields = {name: self.collect(name) for name in (*SEA_STATE_NAMES, *self.ocean.names)}
        return fields | {STORED_DAYS: self._stored_days.copy()}

    def step(self, date: cftime.datetime, watch: Stopwatch) -> None:
        month, weight = date.month - 1, 0.0
        if not self._alone:
            self.pack.step()
            watch.charge("seaice")
            weight = next_weight(self._stored_days, date, self.dt / SECONDS_PER_DAY, self._memory.memory)
        self._handle_fluxes(*self._rows, month, weight, self._memory.feedback, self._surplus_water[month])
        if self.life:
            watch.charge("ocean")
            self.life.step(date)
            watch.charge("plankton")
        if not self.ocean.step():
            raise BlowUpError(f"The ocean blew up on {date:%Y-%m-%d}: {self._describe_offence()}. {REMEDY}")
        self._steps += 1
        watch.charge("ocean")

    def _offence(self, state: State) -> str | None:
        for name, values in state.items():
            variable = SEA_VARIABLES.get(name) or TRACERS.get(name)
            if name in EXCHANGE_STATE_NAMES and not np.isfinite(values).all():
                return f"{name} is not finite"
            if variable is None:
                continue
            least, most = variable.valid
            outside = ~((values >= least) & (values <= most) & np.isfinite(values)) & self.wet[0]
            if name in TRACERS:
                outside &= self.wet
            if outside.any():
                worst = np.argmax(np.where(outside, np.nan_to_num(np.abs(values), nan=0.0) + 1, 0))
                *_, row, column = index = np.unravel_index(worst, values.shape)
                spot = place(self.grid.latitude[row], self.grid.longitude[column])
                depth = f", {CENTRES[index[-3]]:.0f} m down" if variable.axes[-1:] == ("ocean_level",) else ""
                return f"{name} is {values[index]:.6g} {variable.units} (valid: {least:g} to {most:g}) at {spot}{depth}"
        return None

    def _describe_offence(self) -> str:
        row, column = np.argwhere(~(abs(self.ocean.surface.inflow) < WILDEST_INFLOW))[0]
        spot = place(self.grid.latitude[row], self.grid.longitude[column])
        return self._offence(self.state()) or f"the currents run wild at {spot}"

    def check(self, state: State, date: cftime.datetime) -> None:
        """For what does not upset the currents at once."""
        if offence := self._offence(state):
            raise BlowUpError(f"The ocean blew up by {date:%Y-%m-%d}: {offence}. {REMEDY}")

    def take_totals(self) -> dict[str, float]:
        """Since the last call: the means of the surface's heat, water and temperature over the sea."""
        area, totals = self.grid.area * self.wet[0], self.sheet.collect("surface_totals")
        means = (totals * area).sum(axis=(1, 2)) / (area.sum() * self._steps)
        self.sheet.put("surface_totals", 0.0)
        self._steps = 0
        return {name: float(means[stored_fluxes.STORED.index(name)]) for name in ("heat", "water", "temperature")}
