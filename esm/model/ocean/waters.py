"""The ocean of one rank: its tracers, and the calls that step it."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from esm.geography.sea_floor import Levels
from esm.model.declarations import Parameters, pack_parameters
from esm.model.grids.decomposition import HALO
from esm.model.grids.lines import LINE, Lines, Sums, later, lookahead
from esm.model.grids.messages import Messages, PostOffice, shared_rows
from esm.model.grids.ocean import OCEAN_LEVELS
from esm.model.grids.sheets import Halo, Sheet
from esm.model.kernels.compiler import compiled
from esm.model.ocean import flows, free_surface, momentum
from esm.model.ocean.component import COMPONENT, DIAGNOSTICS, HEAT, HEAT_TRANSPORT, TRACER
from esm.model.ocean.parameters import Eddies, Friction, Ocean
from esm.model.ocean.step import FIRST_SWEEP_STAGES, SECOND_SWEEP_STAGES, Waters, advance_ocean, describe_ocean


class OceanModel:
    """`sheet` holds the ocean's variables and the cells'. The tracers are heat, salt, and any passive ones."""

    def __init__(
        self,
        sheet: Sheet,
        office: PostOffice,
        levels: Levels,
        groups: Mapping[str, Parameters],
        tracers: Sequence[str],
        dt: float,
        fastest_wave: float,
    ) -> None:
        bands, grid = sheet.bands, sheet.bands.grid
        self.sheet, self.names = sheet, tuple(tracers)
        self.tracers = Sheet(TRACER, {**COMPONENT.axes, "direction": 2}, bands, len(tracers))
        mass, friction = momentum.inertia(grid, dt, fastest_wave), cast(Friction, groups["ocean_friction"])
        sheet.put("inertia", mass)
        sheet.put("friction_rates", momentum.friction_rates(grid, friction, mass, dt))
        sheet.put("diffusion_limit", flows.diffusion_limit(grid, dt), beyond_poles=1.0)
        sheet.put("bottom_heat", cast(Ocean, groups["ocean"]).geothermal_flux * (levels > 0))
        self.surface = surface = free_surface.make_free_surface(grid, levels, mass, dt)
        scratch = [np.zeros((grid.longitudes, grid.longitudes)) for _ in range(2)]
        compiled(free_surface.factorise, surface, *scratch)(surface, *scratch)
        self._office = office
        self._most_haste = flows.most_haste(grid, cast(Eddies, groups["ocean_eddies"]), dt)[bands.rows]
        self.further_sheets: list[Sheet] = []  # whose variables `keep_sums` can also take

        def refresh(*halos: Halo) -> Messages:
            return np.concatenate([office.messages(*halo) for halo in halos])

        tracer_lines = np.concatenate([self.tracers.lines("amount", sheet=index) for index in range(len(tracers))])
        from_cells = sheet.lines("current", "sinking", "vertical_viscosity", "sea_level", *COMPONENT.needs, "inertia")
        for_currents = sheet.lines("friction_rates", "sea_stress", "sea_drag", "predicted_transport", "level_flow")
        for_columns = sheet.lines("heat_into_sea", "water_into_sea", "sunlight_into_sea", "sea_stirring", "bottom_heat")
        first_ahead = [later(tracer_lines[: 2 * OCEAN_LEVELS], 2), later(from_cells, 2), later(for_currents, 1)]
        self._second_ahead = [later(tracer_lines, 3), later(from_cells, 1), later(for_columns, 1)]
        self._waters = Waters(
            rows=sheet.kept[0],
            scratch=sheet.scratch[0],
            tracers=self.tracers.kept,
            tracer_scratch=self.tracers.scratch,
            surface=surface,
            parameters=pack_parameters({name: groups[name] for name in COMPONENT.parameters}),
            first_row=bands.rows.start - HALO,
            dt=float(dt),
            age=self.names.index("ocean_age") if "ocean_age" in self.names else -1,
            hastened=len(tracers),
            haste=np.ones((2, sheet.kept.shape[1], OCEAN_LEVELS)),
            after_prediction=refresh(sheet.halo("predicted_transport", "current")),
            inflows=office.messages(*shared_rows(surface.inflow, bands)),
            after_step=refresh(
                sheet.halo("sinking", "vertical_viscosity", "sea_level"), self.tracers.halo("amount", rows=HALO)
            ),
            first_ahead=lookahead(first_ahead, grid.longitudes, FIRST_SWEEP_STAGES),
            second_ahead=lookahead(self._second_ahead, grid.longitudes, SECOND_SWEEP_STAGES),
            sums=Sums(sheet.lines(), np.zeros((0, 0, 0), np.float32)),
            whole_columns=False,
        )
        self._advance, self._describe = (compiled(each, self._waters) for each in (advance_ocean, describe_ocean))

    def hasten(self, first: str, most: float) -> NDArray[np.float64]:
        """Speed up the deep change of this tracer and of all after it. Returns the factors, by row and level."""
        self._waters.haste[1, HALO:-HALO] = np.minimum(self._most_haste, most)
        if most > 1:
            self._waters = self._waters._replace(hastened=self.names.index(first))
        haste: NDArray[np.float64] = self._waters.haste[1]
        return haste

    def tracer_halos(self) -> Messages:
        """For whoever changes the tracers between steps."""
        return self._office.messages(*self.tracers.halo("amount", rows=HALO))

    def keep_sums(self, names: Sequence[str], values: NDArray[np.float32]) -> None:
        """Have each step add these variables, times its length in days, to `values`: [own row, line, longitude]."""
        lines = np.concatenate([self.sheet.lines(), *map(self._lines, names)])
        first = values.ctypes.data - HALO * values.strides[0]
        stored = np.array([(first + n * values.strides[1], values.strides[0], -1, 4) for n in range(len(lines))], LINE)
        self._waters = self._waters._replace(
            second_ahead=lookahead([stored, *self._second_ahead], values.shape[2], SECOND_SWEEP_STAGES),
            sums=Sums(lines, values),
            whole_columns=any(variable.name in names for variable in DIAGNOSTICS),
        )

    def _lines(self, name: str) -> Lines:
        if name == HEAT_TRANSPORT:
            return self.tracers.lines("northward_total", sheet=HEAT)
        if name in self.names:
            return self.tracers.lines("amount", sheet=self.names.index(name))
        return next(sheet for sheet in (self.sheet, *self.further_sheets) if name in sheet.variables).lines(name)

    def put_tracer(self, name: str, field: NDArray[Any] | float) -> None:
        self.tracers.put("amount", field, self.names.index(name))

    def tracer(self, name: str) -> NDArray[np.float64]:
        """A view [level, own row, longitude]."""
        return self.tracers.own("amount", self.names.index(name))

    def collect_tracer(self, name: str) -> NDArray[np.float64]:
        return self.tracers.collect("amount", self.names.index(name))

    def step(self) -> bool:
        """Under the surface fluxes in the sheet. False, on every rank, if the flow has blown up."""
        return bool(self._advance(self._waters))

    def describe(self) -> None:
        """Bring the top level's variables and the diagnostics up to date with tracers that have been set."""
        self._describe(self._waters)
