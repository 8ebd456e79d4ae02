"""A user's relief in metres, with its ice and its geothermal heat; or the reason why it cannot be used."""

from typing import NamedTuple

import numpy as np

from esm.errors import InputError
from esm.geography.cells import place
from esm.geography.global_map import Map
from esm.geography.map_files import read_map
from esm.geography.settings import Geography, Layer
from esm.regrid import Array, area_shares

_HEIGHTS = (
    *("z", "relief", "elevation", "topo", "topography", "height", "elev", "altitude", "rose", "band1", "dem"),
    *("paleotopo", "topobathy", "bathymetry", "orog"),
)
_ICE = ("icemask", "ice_mask", "sftgif", "ice_sheet", "ice_sheets", "ice", "glacier")
_AGES = ("crustal_age", "crust_age", "seafloor_age", "age")
_METRES = {"km": 1e3, "kilometer": 1e3, "kilometre": 1e3, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "cm": 0.01}
_METRES |= {"meter": 1.0, "metre": 1.0}
_MILLION_YEARS = {"year": 1e-6, "yr": 1e-6, "a": 1e-6, "ka": 1e-3, "kyr": 1e-3, "ga": 1e3, "gyr": 1e3}
_ROUNDING = 1.001  # regridding leaves shares a little above one
_HIGHEST, _SHALLOWEST_SEA, _LEAST_SEA = 12_000.0, 100.0, 0.1  # m, m, and a share of the globe
OLD_CRUST_HEAT, MOST_HEAT = 0.048, 0.4  # W m-2


class Layers(NamedTuple):
    relief: Map | None  # m above the sea
    ice: Map | None  # share of the land
    heat: Map | None  # W m-2


def read_layers(settings: Geography) -> Layers:
    def further(layer: Layer, names: tuple[str, ...]) -> Map | None:
        path = None if layer.off else layer.file or settings.relief_file
        return read_map(path, names, layer.variable, optional=layer.file is None) if path else None

    path = settings.relief_file
    relief = read_map(path, _HEIGHTS, settings.variable) if path else None
    ice, age = further(settings.ice_sheets, _ICE), further(settings.crustal_age, _AGES)
    return Layers(relief and _in_metres(relief, settings), ice and _as_share(ice), age and _as_heat(age))


def _unit(found: Map) -> str:
    """The first word of its units, in the singular."""
    return next(iter(found.units.lower().split()), "").removesuffix("s")


def _seems_inverted(height: Array, area: Array, named_as_depth: bool) -> bool:
    return bool((area * (height > 2500)).sum() > 0.4 or (named_as_depth and (area * height).sum() > 0))


def _in_metres(found: Map, settings: Geography) -> Map:
    if (gaps := np.argwhere(np.isnan(found.values))).size:
        latitude, longitude = found.edges.centres
        raise InputError(
            f"{found.where}: has holes: {len(gaps):,} of {found.values.size:,} values are missing, the first at "
            f"{place(latitude[gaps[0, 0]], longitude[gaps[0, 1]])}. It needs a height or a depth everywhere."
        )
    scale = settings.scale or _METRES.get(_unit(found), 1.0) * (-1 if found.downwards else 1)
    height, area = found.values * scale, area_shares(*found.edges)
    span = f"{found.where}: runs from {height.min():,.6g} to {height.max():,.6g} m"
    most, named_as_depth = np.abs(height).max(), found.name.startswith(("depth", "bathy"))
    if not 15 <= most <= _HIGHEST:
        unit, factor = ("feet", _METRES["ft"]) if most > _HIGHEST else ("kilometres", _METRES["km"])
        sign = np.sign(scale) * (
            -1 if _seems_inverted(found.values * np.sign(scale) * factor, area, named_as_depth) else 1
        )
        raise InputError(f"{span}, which is no relief in metres. For {unit}, give `scale: {sign * factor:g}`.")
    if settings.scale is None and _seems_inverted(height, area, named_as_depth):
        raise InputError(
            f"{span}, and most of the globe lies high, as if depths were positive. If so, give `scale: {-scale:g}`, "
            f"and if not, `scale: {scale:g}`."
        )
    if height.max() == 0 and (flat := (area * (height == 0)).sum()) > 0.01 and settings.sea_level >= 0:
        raise InputError(
            f"{span}, with {flat:.0%} of the globe at 0 m, which counts as sea. Add the heights of the land, or give "
            "`sea_level: -1` for flat land."
        )
    height -= settings.sea_level
    if (sea := (area * (height <= 0)).sum()) < _LEAST_SEA:
        raise InputError(
            f"{span}, so that {sea:.0%} of the globe is sea; the model needs {_LEAST_SEA:.0%}. Add the depths."
        )
    if (depth := (area * np.abs(np.minimum(height, 0))).sum() / sea) < _SHALLOWEST_SEA:
        raise InputError(
            f"{span}, and its sea is {depth:.0f} m deep on average. It needs the sea floor too, in metres."
        )
    return found._replace(values=height)


def _as_share(mask: Map) -> Map:
    """From a mask, a percentage or a thickness."""
    values = np.maximum(np.nan_to_num(mask.values), 0.0)
    most, unit = values.max() / _ROUNDING, _unit(mask)
    if unit in ("%", "percent") or (unit not in ("m", *_METRES) and abs(values.max() - 100) < 0.1):
        return mask._replace(values=np.minimum(values / 100, 1.0))
    is_share = most <= 1 and unit not in ("m", *_METRES)
    share: Array = np.minimum(values, 1.0) if is_share else np.sign(values)
    return mask._replace(values=share)


def geothermal_heat(age: Array) -> Array:
    """In W m-2, from Myr (Stein and Stein 1992). Where the age is not known, the crust counts as old."""
    known = np.where(age >= 0, age, np.inf)
    young, old = 0.510 / np.sqrt(np.maximum(known, 1e-6)), OLD_CRUST_HEAT + 0.096 * np.exp(-0.0278 * known)
    return np.minimum(np.where(known <= 55, young, old), MOST_HEAT)


def _as_heat(age: Map) -> Map:
    age = age._replace(values=age.values * _MILLION_YEARS.get(_unit(age), 1.0))
    if np.nan_to_num(age.values).max() > 4600:
        raise InputError(f"{age.where}: reaches {np.nanmax(age.values):,.0f}, which is no age in Myr. Convert it.")
    return age._replace(values=geothermal_heat(age.values))
