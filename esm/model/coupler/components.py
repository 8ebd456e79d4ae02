"""The components of the model, and their parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from esm.model import surface_layer
from esm.model.atmosphere import component as atmosphere
from esm.model.biogeochemistry import component as life
from esm.model.chemistry import component as chemistry
from esm.model.chemistry.species import CARBON_DIOXIDE, REACTIVE
from esm.model.coupler import fields, sea_fields
from esm.model.coupler.storage import axis_lengths, offered
from esm.model.declarations import Component, Parameters, Variable
from esm.model.grids import sea_cells
from esm.model.icesheet import component as icesheet
from esm.model.land import component as land
from esm.model.land.rivers import Rivers
from esm.model.ocean import component as ocean
from esm.model.ocean import mixed_layer
from esm.model.ocean.parameters import Ocean
from esm.model.radiation import component as radiation
from esm.model.seaice import component as sea_ice
from esm.model.vegetation import component as vegetation

# On the atmosphere's grid, and on the ocean's.
COMPONENTS = tuple(
    module.COMPONENT for module in (atmosphere, radiation, surface_layer, land, mixed_layer, sea_ice, fields)
)
SEA_COMPONENTS = (sea_cells.COMPONENT, ocean.COMPONENT, sea_ice.PACK, sea_fields.COMPONENT)
VARIABLES, SEA_VARIABLES, SEA_AXES = offered(COMPONENTS), offered(SEA_COMPONENTS), axis_lengths(SEA_COMPONENTS)
AXES = axis_lengths(COMPONENTS)
# Those of the further parts, each with storage of its own.
PART_COMPONENTS = {
    "vegetation": (vegetation.COMPONENT,),
    "plankton": (life.COMPONENT,),
    "co2": (chemistry.TRANSPORT,),
    "chemistry": (chemistry.TRANSPORT, chemistry.CHEMISTRY),
    "icesheet": (icesheet.COMPONENT,),
}


def _state_names(components: Iterable[Component]) -> list[str]:
    return [name for name, variable in offered(components).items() if variable.role == "state"]


STATE_NAMES, SEA_STATE_NAMES = _state_names(COMPONENTS), _state_names(SEA_COMPONENTS)
LIFE_STATE_NAMES = _state_names([life.COMPONENT])
TRACERS = {
    name: Variable(name, units, doc, "state", ocean.LEVEL, np.float64, valid)
    for name, units, doc, valid in (
        ("ocean_temperature", "degC", "Conservative temperature.", (-15.0, 60.0)),
        ("ocean_salinity", "1e-3", "Practical salinity.", (-1.0, 100.0)),
        ("ocean_age", "year", "Time since the water was at the surface.", (-1e3, 1e6)),
        *((name, units, doc, (-1e3, 1e5)) for name, (units, doc) in life.TRACERS.items()),
    )
}
AIR_TRACERS = {
    kind.name: Variable(kind.name, "kg kg-1", kind.doc, "state", chemistry.LEVEL, np.float64)
    for kind in (CARBON_DIOXIDE, *REACTIVE)
}
# The parts of the state that are not fields.
SPECTRAL, KEPT_TOTALS, STORED_DAYS = "spectral_state", "kept_totals", "stored_days"
EXCHANGE_STATE_NAMES = ("sent_surface", "sent_fluxes", "unrouted_runoff", "river_water")
PLANT_DAYS, LIFE_DAYS, ICE_DAYS, NATURAL_CO2 = "plant_days", "plankton_days", "sheet_days", "natural_co2_flux"
ICE_EXCHANGE_NAMES = ("sheet_last_climate", "sheet_stored_climate", "withheld_snow", "owed_ice")
# By month, the days that each part has stored of its climate.
DAYS_OF = {"ocean": STORED_DAYS, "vegetation": PLANT_DAYS, "plankton": LIFE_DAYS, "icesheet": ICE_DAYS}
_FURTHER_STATE = {
    "vegetation": (PLANT_DAYS,),
    "plankton": (LIFE_DAYS, *life.TRACERS),
    "co2": (NATURAL_CO2, CARBON_DIOXIDE.name),
    "chemistry": tuple(kind.name for kind in REACTIVE),
    "icesheet": (ICE_DAYS, *ICE_EXCHANGE_NAMES),
}
PART_STATE_NAMES = {part: [*_state_names(PART_COMPONENTS[part]), *names] for part, names in _FURTHER_STATE.items()}
_GRID_PREFIXES = {"plankton": "ocean_", "icesheet": "ice_"}
# Every declared field, with the start of the names of its grid's axes.
FIELDS = {
    **{name: (variable, "") for name, variable in (VARIABLES | AIR_TRACERS).items()},
    **{name: (variable, "ocean_") for name, variable in (SEA_VARIABLES | TRACERS).items()},
    **{
        name: (variable, _GRID_PREFIXES.get(part, ""))
        for part, components in PART_COMPONENTS.items()
        for name, variable in offered(components).items()
    },
}
ALL_AXES = axis_lengths([*COMPONENTS, *SEA_COMPONENTS, *(c for each in PART_COMPONENTS.values() for c in each)])

AIR_GROUPS = {group: kind for component in COMPONENTS for group, kind in component.parameters.items()}
SEA_GROUPS = {group: kind for component in SEA_COMPONENTS for group, kind in component.parameters.items()}
PART_GROUPS = {
    part: {group: kind for component in components for group, kind in component.parameters.items()}
    for part, components in PART_COMPONENTS.items()
}
GROUPS = {**AIR_GROUPS, **SEA_GROUPS, "rivers": Rivers}
GROUPS |= {group: kind for groups in PART_GROUPS.values() for group, kind in groups.items()}
# The declared defaults are T21's. Finer grids resolve more ascent and so make more cloud, which these take back, and
# their stronger eddies need less diffusion and more drag.
_FINER = {"clouds.cumulus_cover": 0.02, "dynamics.diffusion_time": 4.0}
RETUNED = {
    "T31": {
        **_FINER,
        "clouds.rain_threshold": 1.85e-4,
        "clouds.rain_time": 3900.0,
        "orographic_drag.wavenumber": 1.5e-6,
    },
    "T42": {**_FINER, "clouds.rain_threshold": 1.55e-4, "clouds.rain_time": 3600.0, "orographic_drag.wavenumber": 3e-6},
}


def parameter_groups(resolution: str, chosen: Mapping[str, Any]) -> dict[str, Parameters]:
    """The defaults, changed by values under dotted names."""
    values: dict[str, dict[str, Any]] = {group: {} for group in GROUPS}
    for dotted, value in {**RETUNED.get(resolution, {}), **chosen}.items():
        group, _, name = dotted.partition(".")
        values[group][name] = value
    # Building a group's validator takes 3 ms, which defaults do not need.
    return {group: kind(**values[group]) if values[group] else kind.model_construct() for group, kind in GROUPS.items()}


def tracer_names(settings: Ocean) -> list[str]:
    """Without the sea's life."""
    return list(TRACERS)[: 2 + (settings.ideal_age == "on")]
