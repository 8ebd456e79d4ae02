"""The CMIP variables of the ocean and its ice: one row each, with the variables whose time means it is made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from esm.cmip.source import Offer
from esm.geography import basins, present_day
from esm.model.biogeochemistry.component import CARBON_MASS, CARBON_PER_NITROGEN
from esm.model.constants import ICE_DENSITY, SEA_WATER_DENSITY, SNOW_DENSITY, VOLUMETRIC_HEAT
from esm.model.coupler.components import ALL_AXES, FIELDS
from esm.model.grids.sea_cells import EAST, NORTH
from esm.model.ocean.component import HEAT_TRANSPORT
from esm.model.output.sea_view import LAYERS, Field, SeaView, at_centres, between_edges, between_sides

RHO, WATER_FLUX = SEA_WATER_DENSITY, "kg m-2 s-1"
LEVELS: dict[str, Any] = {"vertical": "ocean_level"}
GLOBAL: dict[str, Any] = {"horizontal": "none"}
DOWN: dict[str, Any] = {"positive": "down"}
BY_BASIN: dict[str, Any] = {"horizontal": "latitude", "labels": tuple(basins.GROUPS)}


@dataclass(frozen=True)
class Product:
    variable: str | None  # None serves only as a weight
    units: str
    sources: tuple[str, ...]
    compute: Callable[..., Any] = SeaView.masked  # of the view and the sources
    keys: dict[str, Any] = field(default_factory=dict)  # of the offer


def _row(
    variable: str | None, units: str, sources: str, compute: Callable[..., Any] = SeaView.masked, **keys: Any
) -> Product:
    return Product(variable, units, tuple(sources.split()), compute, keys)


def _on_ice(
    variable: str, units: str, sources: str, compute: Callable[..., Any] = SeaView.masked, **keys: Any
) -> Product:
    return _row(variable, units, sources, compute, **{"area": "sea_ice", "weight": "sea.siconc", **keys})


OCEAN = (
    _row("tos", "degC", "top_temperature"),
    _row("sos", "1e-3", "top_salinity"),
    _row("zos", "m", "sea_level", lambda sea, level: sea.masked(level - sea.area_mean(level))),
    _row("mlotst", "m", "mixed_depth"),
    _row("tob", "degC", "potential_temperature", SeaView.at_floor),
    _row("sob", "1e-3", "ocean_salinity", SeaView.at_floor),
    _row("hfds", "W m-2", "heat_into_sea", **DOWN),
    _row("rsntds", "W m-2", "sunlight_into_sea", **DOWN),
    _row("wfo", WATER_FLUX, "water_into_sea"),
    _row("tauuo", "Pa", "sea_stress", lambda sea, stress: sea.masked(at_centres(stress[EAST])), **DOWN),
    _row("tauvo", "Pa", "sea_stress", lambda sea, stress: sea.masked(at_centres(stress[NORTH])), **DOWN),
    _row("thetao", "degC", "potential_temperature", **LEVELS),
    _row("bigthetao", "degC", "ocean_temperature", **LEVELS),
    _row("so", "1e-3", "ocean_salinity", **LEVELS),
    _row("uo", "m s-1", "current", lambda sea, current: sea.masked(at_centres(current[EAST])), **LEVELS),
    _row("vo", "m s-1", "current", lambda sea, current: sea.masked(at_centres(current[NORTH])), **LEVELS),
    _row("wo", "m s-1", "current", SeaView.rising, **LEVELS),
    _row("umo", "kg s-1", "side_flow", lambda sea, flow: sea.masked(RHO * between_sides(flow, EAST)), **LEVELS),
    _row("vmo", "kg s-1", "side_flow", lambda sea, flow: sea.masked(RHO * between_sides(flow, NORTH)), **LEVELS),
    _row("wmo", "kg s-1", "sinking", lambda sea, down: sea.masked(-RHO * sea.area * between_edges(down)), **LEVELS),
    _row("thkcello", "m", "sea_level", SeaView.thickness, **LEVELS),
    _row("masscello", "kg m-2", "sea_level", lambda sea, level: RHO * sea.thickness(level), **LEVELS),
    _row("volcello", "m3", "sea_level", lambda sea, level: sea.area * sea.thickness(level), **LEVELS),
    _row("msftbarot", "kg s-1", "side_flow", lambda sea, flow: RHO * sea.barotropic_streamfunction(flow)),
    _row("msftmz", "kg s-1", "side_flow", lambda sea, flow: RHO * sea.overturning(flow), **LEVELS, **BY_BASIN),
    _row("hfbasin", "W", HEAT_TRANSPORT, lambda sea, flux: VOLUMETRIC_HEAT * sea.across_latitudes(flux), **BY_BASIN),
    _row("mfo", "kg s-1", "side_flow", lambda sea, flow: RHO * sea.through_sections(flow), **GLOBAL,
         labels=tuple(present_day.SECTIONS)),
    _row("volo", "m3", "sea_level", SeaView.volume, **GLOBAL),
    _row("masso", "kg", "sea_level", lambda sea, level: RHO * sea.volume(level), **GLOBAL),
    _row("thetaoga", "degC", "potential_temperature sea_level", SeaView.volume_mean, **GLOBAL),
    _row("bigthetaoga", "degC", "ocean_temperature sea_level", SeaView.volume_mean, **GLOBAL),
    _row("soga", "1e-3", "ocean_salinity sea_level", SeaView.volume_mean, **GLOBAL),
    _row("tosga", "degC", "top_temperature", SeaView.area_mean, **GLOBAL),
    _row("sosga", "1e-3", "top_salinity", SeaView.area_mean, **GLOBAL),
    _row("zostoga", "m", "expansion", SeaView.area_mean, **GLOBAL),
)  # fmt: skip
AGE = (_row("agessc", "year", "ocean_age", **LEVELS),)
COUPLED = (
    _row("friver", WATER_FLUX, "river_inflow"),
    _row("ficeberg", WATER_FLUX, "iceberg_inflow"),
    _row("fsitherm", WATER_FLUX, "pack_melt"),
    _row("siconc", "1", "pack_area"),
    _row("sitimefrac", "1", "pack_present"),
    _row("simass", "kg m-2", "pack_ice"),
    _row("simass", "kg m-2", "pack_ice", lambda sea, mass: mass, area="all"),
    _row("sivol", "m", "pack_ice", lambda sea, mass: sea.masked(mass / ICE_DENSITY)),
    _on_ice("sithick", "m", "pack_ice", lambda sea, mass: sea.masked(mass / ICE_DENSITY)),
    _on_ice("siu", "m s-1", "pack_motion", lambda sea, motion: sea.masked(motion[EAST])),
    _on_ice("siv", "m s-1", "pack_motion", lambda sea, motion: sea.masked(motion[NORTH])),
    _on_ice("sispeed", "m s-1", "pack_speed"),
    _on_ice("sisnmass", "kg m-2", "pack_snow"),
    _on_ice("sisnconc", "1", "pack_snow_cover"),
    _on_ice("sisnthick", "m", "pack_snow", lambda sea, mass: sea.masked(mass / SNOW_DENSITY), area="snow",
            weight="sea.sisnconc"),
    _on_ice("sitemptop", "K", "skin_temperature", weight="sea.skin_share"),
    _row(None, "1", "skin_share"),
)  # fmt: skip
MOLES, MOLE_FLUX = "mmol m-3", "mmol m-2 s-1"
_DISSOLVED = {"no3": "nitrate", "dissic": "dissolved_carbon", "talk": "alkalinity", "o2": "oxygen"}
_ORGANIC = {"phyc": "phytoplankton", "zooc": "zooplankton", "detoc": "detritus"}


def _tracer(variable: str, source: str, factor: float = 1.0) -> tuple[Product, Product]:
    """On all levels, and at the surface."""
    return (
        _row(variable, MOLES, source, lambda sea, amount: sea.masked(factor * amount), **LEVELS),
        _row(f"{variable}os", MOLES, source, lambda sea, amount: sea.masked(factor * amount[0])),
    )


LIFE = (
    *(row for variable, source in _DISSOLVED.items() for row in _tracer(variable, source)),
    *(row for variable, source in _ORGANIC.items() for row in _tracer(variable, source, CARBON_PER_NITROGEN)),
    *_tracer("dfe", "iron", 1e-3),
    _row("intdic", "kg m-2", "dissolved_carbon sea_level",
         lambda sea, carbon, level: sea.masked(CARBON_MASS * np.nansum(carbon * sea.thickness(level), axis=0))),
    _row("intpp", MOLE_FLUX, "sea_production"),
    _row("intpcalcite", MOLE_FLUX, "calcite_production"),
    _row("epc100", MOLE_FLUX, "carbon_export"),
    _row("fgco2", WATER_FLUX, "co2_into_sea", lambda sea, flux: sea.masked(CARBON_MASS * flux), **DOWN),
    _row("fgo2", MOLE_FLUX, "oxygen_into_sea", **DOWN),
    _row("spco2", "Pa", "sea_co2"),
    _row("dpco2", "Pa", "excess_co2"),
    _row("phos", "1", "acidity"),
    _row("co3os", MOLES, "carbonate_ion"),
)  # fmt: skip
FIXED = (
    _row("sftof", "1", "", lambda sea: sea.wet[0].astype(float), area="all"),
    _row("basin", "1", "", lambda sea: sea.geography.basins, area="all"),
    _row("deptho", "m", "", lambda sea: sea.masked(sea.depth)),
    _row("hfgeou", "W m-2", "", lambda sea: sea.masked(sea.geothermal_flux), positive="up"),
    _row("thkcello", "m", "", lambda sea: sea.masked(LAYERS), **LEVELS),
    _row("masscello", "kg m-2", "", lambda sea: sea.masked(RHO * LAYERS), **LEVELS),
    _row("thkcello", "m", "", lambda sea: sea.wet * LAYERS, area="all", **LEVELS),
    _row("masscello", "kg m-2", "", lambda sea: sea.wet * RHO * LAYERS, area="all", **LEVELS),
    _row("volcello", "m3", "", lambda sea: sea.wet * sea.area * LAYERS, area="all", **LEVELS),
)


def _field(product: Product) -> str:
    whole_cell = ".all" if product.keys.get("area") == "all" else ""
    return f"{'sea' if product.sources else 'fixed'}.{product.variable or product.sources[0]}{whole_cell}"


PRODUCTS = {_field(product): product for product in OCEAN + AGE + COUPLED + LIFE}


def source_shape(name: str) -> tuple[int, ...]:
    """Before the latitude and the longitude."""
    return () if name == HEAT_TRANSPORT else tuple(ALL_AXES[axis] for axis in FIELDS[name][0].axes)


def sea_offers(coupled: bool, ideal_age: bool, alive: bool, named_basins: bool) -> tuple[Offer, ...]:
    """The ice of a lone ocean stands still, and is not offered."""
    offers = []
    for product in (
        *OCEAN,
        *(AGE if ideal_age else ()),
        *(COUPLED if coupled else ()),
        *(LIFE if alive else ()),
        *FIXED,
    ):
        if product.variable and (named_basins or product.variable not in ("basin", "mfo")):
            timing = (
                {"period": "day", "fixed_gaps": True, "month_to_date": True} if product.sources else {"fixed": True}
            )
            keys: dict[str, Any] = {"area": "sea", "on_ocean_grid": True, **timing, **product.keys}
            offers.append(Offer(product.variable, _field(product), product.units, **keys))
    return tuple(offers)


def fixed_sea_fields(view: SeaView) -> dict[str, Field]:
    return {_field(product): np.asarray(product.compute(view)) for product in FIXED}
