"""The CMIP variables of the plants, the air's tracers and the ice sheet: one row each, made from the day's values."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from esm.cmip.source import Offer
from esm.model.chemistry.species import AIR_MOLAR_MASS, CARBON_DIOXIDE, REACTIVE
from esm.model.configurations import Part
from esm.model.constants import GLOBE_AREA, ICE_DENSITY, MELTING_POINT, SEA_WATER_DENSITY, SECONDS_PER_YEAR
from esm.model.grids.levels import LOWEST
from esm.model.icesheet.heat import THIN
from esm.model.output.offers import CEILING
from esm.model.vegetation.plants import BOREAL, C3_GRASS, C4_GRASS, CROP, PASTURE, TEMPERATE, TREES, TROPICAL, WILD

if TYPE_CHECKING:
    from esm.model.coupler.earth_system import EarthSystem

FLUX, AMOUNT = "kg m-2 s-1", "kg m-2"
UP: dict[str, Any] = {"positive": "up"}
DOWN: dict[str, Any] = {"positive": "down"}
GLOBAL: dict[str, Any] = {"horizontal": "none"}
LEVELS: dict[str, Any] = {"vertical": "level", "ceiling": CEILING}


@dataclass(frozen=True)
class DailyProduct:
    part: Part
    offer: Offer
    compute: Callable[[Any], Any]  # of the EarthSystem
    tracers: tuple[str, ...] = ()  # the sources whose daily means the air's tracers must keep


def _offer(part: Part, variable: str, units: str, **keys: Any) -> Offer:
    return Offer(variable, f"{part}.{variable}", units, **{"period": "day", "fixed_gaps": True, **keys})


def _land(variable: str, units: str, terms: str, **keys: Any) -> DailyProduct:
    """A sum of the vegetation's variables, each over all plant types. A leading minus subtracts."""

    def compute(system: "EarthSystem") -> Any:
        assert system.plants
        fields = [(term.startswith("-"), system.plants.storage.collect(term.lstrip("-"))) for term in terms.split()]
        return sum((-1) ** minus * field.reshape(-1, *system.land.shape).sum(axis=0) for minus, field in fields)

    return DailyProduct("vegetation", _offer("vegetation", variable, units, area="land", **keys), compute)


def _cover(variable: str, share: Callable[[Any, Any], Any]) -> DailyProduct:
    """A share of the whole cell, from the plants' covers and the free land."""

    def compute(system: "EarthSystem") -> Any:
        assert system.plants
        collect = system.plants.storage.collect
        return system.land * np.clip(share(collect("plant_cover"), collect("free_land")), 0.0, 1.0)

    return DailyProduct("vegetation", _offer("vegetation", variable, "1"), compute)


def _burnt(system: "EarthSystem") -> Any:
    """Today's rate, over a mean month."""
    assert system.plants
    return system.land * system.plants.storage.collect("burning_rate") * (SECONDS_PER_YEAR / 12)


def _types(variable: str, *plants: int) -> DailyProduct:
    return _cover(variable, lambda cover, _: cover[list(plants)].sum(axis=0))


_NET = "gross_production -plant_respiration"
_HUMAN = "clearing_emission product_decay"
_BIOME = f"{_NET} -soil_respiration -fire_emission -harvest -grazing -clearing_emission -product_decay"
VEGETATION = (
    _land("gpp", FLUX, "gross_production", **DOWN),
    _land("npp", FLUX, _NET, **DOWN),
    _land("ra", FLUX, "plant_respiration", **UP),
    _land("rh", FLUX, "soil_respiration", **UP),
    _land("nep", FLUX, f"{_NET} -soil_respiration -fire_emission", **DOWN),
    _land("nbp", FLUX, _BIOME, **DOWN),
    _land("netAtmosLandCO2Flux", FLUX, _BIOME, **DOWN),
    _land("fFire", FLUX, "fire_emission", **UP),
    _land("fHarvest", FLUX, "harvest", **UP),
    _land("fGrazing", FLUX, "grazing", **UP),
    _land("fLuc", FLUX, _HUMAN, **UP),
    _land("fDeforestToAtmos", FLUX, "clearing_emission", **UP),
    _land("fProductDecomp", FLUX, "product_decay", **UP),
    _land("fVegLitter", FLUX, "litterfall"),
    _land("fLitterSoil", FLUX, "humification"),
    _land("cVeg", AMOUNT, "foliage wood reserves"),
    _land("cLitter", AMOUNT, "litter"),
    _land("cSoil", AMOUNT, "humus old_humus"),
    _land("cSoilMedium", AMOUNT, "humus"),
    _land("cSoilSlow", AMOUNT, "old_humus"),
    _land("cProduct", AMOUNT, "wood_products"),
    _land("cLand", AMOUNT, "foliage wood reserves litter humus old_humus wood_products"),
    _land("nMineral", AMOUNT, "mineral_nitrogen"),
    _land("fNup", FLUX, "nitrogen_uptake"),
    _land("fBNF", FLUX, "nitrogen_fixation"),
    _land("fNloss", FLUX, "nitrogen_loss"),
    _land("lai", "1", "canopy_leaf_area"),
    _types("treeFrac", *range(TREES)),
    _types("treeFracBdlEvg", TROPICAL),
    _types("treeFracBdlDcd", TEMPERATE),
    _types("treeFracNdlEvg", BOREAL),
    _types("grassFrac", *range(TREES, WILD)),
    _types("grassFracC3", C3_GRASS),
    _types("grassFracC4", C4_GRASS),
    _types("cropFrac", CROP),
    _types("pastureFrac", PASTURE),
    DailyProduct("vegetation", _offer("vegetation", "burntFractionAll", "1"), _burnt),
    _cover("vegFrac", lambda cover, _: cover.sum(axis=0)),
    _cover("baresoilFrac", lambda cover, free: free - cover.sum(axis=0)),
    _cover("residualFrac", lambda _, free: 1.0 - free),
)


def _aloft(part: Part, variable: str, units: str, sources: str, compute: Any = None, **keys: Any) -> DailyProduct:
    """`compute` takes the system and the sources' means."""

    def of_system(system: "EarthSystem") -> Any:
        assert system.tracers
        means = [system.tracers.day_mean(source) for source in sources.split()]
        return compute(system, *means) if compute else means[0]

    return DailyProduct(part, _offer(part, variable, units, **keys), of_system, tuple(sources.split()))


def _scaled(factor: float, index: int | slice = slice(None)) -> Callable[..., Any]:
    return lambda _, values: factor * values[index]


def _load(_: "EarthSystem", ratio: Any, mass: Any) -> Any:
    return (ratio * mass).sum(axis=0)


def _global_fraction(factor: float) -> Callable[..., Any]:
    return lambda system, ratio, mass: (
        factor * system.grid.mean(_load(system, ratio, mass) / system.grid.mean(mass.sum(0)))
    )


_CO2, _PER_CARBON = CARBON_DIOXIDE.name, AIR_MOLAR_MASS / CARBON_DIOXIDE.molar_mass
_CO2_PER_CARBON = 44.009 / CARBON_DIOXIDE.molar_mass
CARBON = (
    _aloft("co2", "co2", "mol mol-1", _CO2, _scaled(_PER_CARBON), **LEVELS),
    _aloft("co2", "co23D", "kg kg-1", _CO2, _scaled(_CO2_PER_CARBON), **LEVELS),
    _aloft("co2", "co2s", "mol mol-1", _CO2, _scaled(_PER_CARBON, LOWEST)),
    _aloft("co2", "co2mass", "kg", f"{_CO2} layer_mass",
           lambda system, *means: _CO2_PER_CARBON * GLOBE_AREA * system.grid.mean(_load(system, *means)), **GLOBAL),
    _aloft("co2", "fco2fos", FLUX, "", lambda system: system.carbon.fossil),
)  # fmt: skip

_chemical = partial(_aloft, "chemistry")
_PER_MASS = {kind.name: AIR_MOLAR_MASS / kind.molar_mass for kind in REACTIVE}
_GASES = {"so2": "sulphur_dioxide", "ch4": "methane", "co": "carbon_monoxide"}
_AEROSOLS = {"so4": "sulphate", "bc": "black_carbon", "oa": "organic_aerosol", "dust": "dust", "ss": "sea_salt"}
_DEPOSITED = {**_AEROSOLS, "so2": "sulphur_dioxide"}
_EMITTED = {key: name for key, name in {**_DEPOSITED, "co": "carbon_monoxide"}.items() if key != "so4"}
CHEMISTRY = (
    *(_chemical(key, "mol mol-1", name, _scaled(_PER_MASS[name]), **LEVELS) for key, name in _GASES.items()),
    *(_chemical(f"mmr{key}", "kg kg-1", name, **LEVELS) for key, name in _AEROSOLS.items()),
    *(_chemical(f"load{key}", AMOUNT, f"{name} layer_mass", _load) for key, name in _AEROSOLS.items()),
    *(_chemical(f"od550{key}", "1", "optical_depth", _scaled(1.0, index)) for index, key in enumerate(_AEROSOLS)),
    *(_chemical(f"emi{key}", FLUX, f"{name}.emitted") for key, name in _EMITTED.items()),
    *(_chemical(f"wet{key}", FLUX, f"{name}.wet_deposited") for key, name in _DEPOSITED.items()),
    *(
        _chemical(f"dry{key}", FLUX, f"{name}.dry_deposited")
        for key, name in {**_DEPOSITED, "o3": "trace_ozone"}.items()
    ),
    _chemical("od550aer", "1", "optical_depth", lambda _, depths: depths.sum(axis=0)),
    _chemical("ch4global", "mol mol-1", "methane layer_mass", _global_fraction(_PER_MASS["methane"]), **GLOBAL),
    _chemical("oh", "mol mol-1", "hydroxyl", **LEVELS),
    _chemical("airmass", AMOUNT, "layer_mass", **LEVELS),
    _chemical("lossch4", "mol m-3 s-1", "methane_loss", **LEVELS),
    _chemical("o3prod", "mol m-3 s-1", "ozone_production", **LEVELS),
    _chemical("o3loss", "mol m-3 s-1", "ozone_loss", **LEVELS),
    _chemical("chegpso4", FLUX, "gas_sulphate", **LEVELS),
    _chemical("cheaqpso4", FLUX, "cloud_sulphate", **LEVELS),
)


def _ice(variable: str, units: str, field: Callable[[Any], Any], total: bool = False, **keys: Any) -> DailyProduct:
    """`field` takes the ice sheet's state. A map is missing where there is no ice; a `total` is over all cells."""

    def compute(system: "EarthSystem") -> Any:
        assert system.ice
        sheet = system.ice.sheet
        if total:
            return (field(sheet) * system.ice.geometry.area).sum()
        return (
            field(sheet) if keys.get("area") == "all" else np.where(sheet["sheet_thickness"] > 0, field(sheet), np.nan)
        )

    more = {
        "area": "ice_sheet",
        "on_ice_grid": True,
        "year_to_date": True,
        "fixed_gaps": False,
        **(GLOBAL if total else {}),
        **keys,
    }
    return DailyProduct("icesheet", _offer("icesheet", variable, units, **more), compute)


def _above_floating(sheet: Any) -> Any:
    return np.maximum(ICE_DENSITY * sheet["sheet_thickness"] + SEA_WATER_DENSITY * np.minimum(sheet["sheet_bed"], 0), 0)


_GROUNDED: dict[str, Any] = {"area": "grounded_ice_sheet"}
ICE_SHEET = (
    _ice("lithk", "m", lambda sheet: sheet["sheet_thickness"]),
    _ice("topg", "m", lambda sheet: sheet["sheet_bed"]),
    _ice("orog", "m", lambda sheet: sheet["sheet_bed"] + sheet["sheet_thickness"]),
    _ice("acabf", FLUX, lambda sheet: sheet["sheet_balance"]),
    _ice("xvelmean", "m s-1", lambda sheet: sheet["sheet_velocity"][0]),
    _ice("yvelmean", "m s-1", lambda sheet: sheet["sheet_velocity"][1]),
    _ice("litemptop", "K", lambda sheet: MELTING_POINT + sheet["sheet_temperature"][-1]),
    _ice("litempbotgr", "K", lambda sheet: MELTING_POINT + sheet["sheet_temperature"][0], **_GROUNDED),
    _ice("sftgif", "1", lambda sheet: 1.0 * (sheet["sheet_thickness"] > THIN), area="all"),
    _ice("lim", "kg", lambda sheet: ICE_DENSITY * sheet["sheet_thickness"], total=True),
    _ice("limnsw", "kg", _above_floating, total=True, **_GROUNDED),
    _ice("iareagr", "m2", lambda sheet: sheet["sheet_thickness"] > THIN, total=True, **_GROUNDED),
    _ice("tendacabf", "kg s-1", lambda sheet: sheet["sheet_balance"], total=True),
    _ice("tendlicalvf", "kg s-1", lambda sheet: -sheet["sheet_calving"], total=True),
    _ice("tendlibmassbf", "kg s-1", lambda sheet: -sheet["sheet_basal_melt"], total=True),
)
DAILY_PRODUCTS = {product.offer.field: product for product in VEGETATION + CARBON + CHEMISTRY + ICE_SHEET}


def daily_offers(parts: Iterable[Part]) -> tuple[Offer, ...]:
    return tuple(product.offer for product in DAILY_PRODUCTS.values() if product.part in parts)
