"""How a table's variable is made from what a model offers, or why it cannot be."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from esm.cmip.source import MONTH_TO_DATE, YEAR_TO_DATE, Channel, Offer, Statistic, Vertical
from esm.cmip.tables import Tables, Variable
from esm.cmip.units import conversion
from esm.errors import InputError

Period = Literal["1hr", "3hr", "6hr", "day", "mon", "yr", "fx"]

HOURS: dict[str, int] = {"1hr": 1, "3hr": 3, "6hr": 6, "day": 24}
PROJECTED = ("ygre", "xgre")
NOT_OFFERED = "the model has no such field"
GENERIC_LEVELS: dict[str, Vertical] = {
    "alevel": "level",
    "alevhalf": "half_level",
    "sdepth": "soil",
    "olevel": "ocean_level",
}

_PERIODS: tuple[Period, ...] = ("1hr", "3hr", "6hr", "day", "mon", "yr", "fx")
# Quantities that are zero outside one area type, so that the land fraction converts between the two means.
_SPREADABLE = {("snc", "land", "all"), ("siconc", "all", "sea"), ("siconc", "sea", "all")}
_VERTICAL_WORDS = {"surface": "a single level", "level": "atmospheric levels", "half_level": "half levels"}
_VERTICAL_WORDS |= {"soil": "soil layers", "ocean_level": "ocean levels"}


class Unavailable(Exception):
    """The message is the reason why this model cannot give a variable."""


class Misdescribed(Unavailable):
    """The model has it, but its units or its sign are not stated as they must be."""


@dataclass(frozen=True)
class Recipe:
    variable: Variable
    offer: Offer
    period: Period
    channel: Channel | None  # None for a fixed field
    reduction: Statistic  # of the channel's samples over the period
    scale: float
    offset: float
    pressures: tuple[float, ...] | None
    labels: tuple[str, ...]
    zonal_mean: bool
    area: str  # the part of the cell that the table asks a mean over
    surface_pressure: "Recipe | None" = None  # for the formula term of model levels, or for interpolating

    @property
    def interpolates(self) -> bool:
        """Whether the writer, and not the model, puts the field on its pressure levels."""
        return bool(self.pressures and self.surface_pressure)

    @property
    def formula_term(self) -> "Recipe | None":
        return None if self.pressures else self.surface_pressure

    @property
    def weight(self) -> Channel | None:
        if self.channel is None or self.offer.weight is None:
            return None
        return Channel(self.offer.weight, self.channel.statistic, self.channel.hours)


class Cookbook:
    """Matches the variables of one set of tables to the offers of one model."""

    def __init__(self, tables: Tables, offers: Iterable[Offer]) -> None:
        self.tables = tables
        self._offers: dict[str, list[Offer]] = {}
        given = tuple(offers)
        for offer in (*given, *_derived_offers(given)):
            self._offers.setdefault(offer.variable, []).append(offer)

    def recipe(self, variable: Variable) -> Recipe:
        """Raises Unavailable."""
        name = self._short_name(variable)
        pressures = self._pressures(variable)
        candidates = list(self._offers.get(name, ()))
        if (base := _base_name(name, bool(pressures))) != name:
            # Extremes can only be taken from a field that is sampled at every step.
            candidates += [offer for offer in self._offers.get(base, ()) if offer.period is None or pressures]
        reasons = []
        for offer in candidates:
            try:
                return self._match(variable, name, offer, pressures)
            except Unavailable as reason:
                reasons.append(reason)
        raise reasons[0] if reasons else Unavailable(NOT_OFFERED)

    def land_fraction(self) -> Recipe | None:
        try:
            return self.recipe(self.tables.variable("fx.sftlf"))
        except (Unavailable, InputError):
            return None

    def _short_name(self, variable: Variable) -> str:
        """Offers go by CMIP6 short names, which CMIP7 splits into a root and a branding."""
        if self.tables.era == "CMIP6":
            return variable.out_name
        names = _cmip6_short_names(self.tables)
        root, (temporal, vertical, _, area) = variable.out_name, variable.branding.split("-")
        for key in (
            (root, temporal[:4], vertical, area),
            (root, "tavg", vertical, area),
            (root, "tpt", vertical, area),
        ):
            if key in names:
                return names[key]
        # A height or depth that CMIP6 did not have makes it another quantity than the root alone.
        return f"{root}-{vertical}" if re.fullmatch(r"[hd]\d+c?m", vertical) else root

    def _pressures(self, variable: Variable) -> tuple[float, ...] | None:
        for name in variable.dimensions:
            axis = self.tables.axis(name)
            if axis.get("standard_name") == "air_pressure" and axis.get("must_have_bounds") != "yes":
                return tuple(map(float, axis.get("requested") or [axis["value"]]))
        return None

    def _match(self, variable: Variable, name: str, offer: Offer, pressures: tuple[float, ...] | None) -> Recipe:
        region = {"Gre": "grl", "Ant": "ata"}.get(variable.table[-3:], variable.region)
        if offer.on_ice_grid and region != "grl":
            raise Unavailable("the model gives it for Greenland alone")
        if region not in ("", "glb") and offer.horizontal != "none" and not offer.on_ice_grid:
            raise Unavailable("it is asked for a region, and the writer covers the globe")
        labels, zonal_mean = self._match_space(variable, offer, pressures)
        area = _match_area(variable, offer)
        if area != offer.area and self.land_fraction() is None:
            raise Unavailable("it needs the land fraction, which the model does not offer")
        period, statistic, hours, reduction = _match_time(variable, name, offer)
        scale, offset = _match_units(variable, offer)
        # Interpolating a monthly mean once costs a thirtieth of interpolating every day's.
        slow = period in ("mon", "yr") and statistic == "mean" and "ps" in self._offers
        interpolates = bool(pressures) and not offer.pressures and (slow or offer.period is not None)
        levels = None if offer.pressures or interpolates else pressures
        channel = None if period == "fx" else Channel(offer.field, statistic, hours, levels)
        recipe = Recipe(variable, offer, period, channel, reduction, scale, offset, pressures, labels, zonal_mean, area)
        if interpolates or {"alevel", "alevhalf"} & set(variable.dimensions):
            return replace(recipe, surface_pressure=self._surface_pressure(recipe))
        return recipe

    def _surface_pressure(self, recipe: Recipe) -> Recipe:
        dimensions = tuple(name for name in recipe.variable.dimensions if re.fullmatch(r"time\d?|l\w+itude", name))
        if recipe.pressures:
            dimensions = ("longitude", *dimensions)  # a zonal mean is taken after interpolating
        methods = "longitude: mean" if recipe.zonal_mean else ""
        term = replace(recipe.variable, units="Pa", positive="", dimensions=dimensions, cell_methods=methods)
        for offer in self._offers.get("ps", ()):
            return self._match(term, "ps", offer, None)
        raise Unavailable("model levels need the surface pressure, which the model does not offer")

    def _match_space(
        self, variable: Variable, offer: Offer, pressures: tuple[float, ...] | None
    ) -> tuple[tuple[str, ...], bool]:
        vertical: Vertical = "level" if pressures else "surface"
        labels: tuple[str, ...] = ()
        for name in variable.dimensions:
            axis = self.tables.axis(name)
            if name in GENERIC_LEVELS:
                vertical = GENERIC_LEVELS[name]
            elif axis.get("type") == "character" and offer.labels and "requested" in axis:
                labels = tuple(axis["requested"])
                if missing := [label for label in labels if label not in offer.labels]:
                    raise Unavailable(f"the model does not give it for {', '.join(missing)}")
            elif name == "site":
                raise Unavailable("it is asked at sites, and the writer gives whole grids")
            elif not (
                re.fullmatch(r"time\d?|longitude|latitude", name)
                or (offer.on_ice_grid and name in PROJECTED)
                or "value" in axis
                or (pressures and axis.get("standard_name") == "air_pressure")
            ):
                raise Unavailable(f"the model has no {name} axis")
        if vertical != offer.vertical:
            asked, given = _VERTICAL_WORDS[vertical], _VERTICAL_WORDS[offer.vertical]
            raise Unavailable(f"it is asked on {asked}, and the model gives it on {given}")
        if pressures and max(pressures) < offer.ceiling:
            raise Unavailable("it lies above the model's top")
        if offer.pressures and not (pressures and set(pressures) <= set(offer.pressures)):
            raise Unavailable("the model's pressure levels lack some that are asked")
        shape = (
            "map" if "longitude" in variable.dimensions else "latitude" if "latitude" in variable.dimensions else "none"
        )
        if offer.on_ice_grid and shape != "none":
            raise Unavailable("the model gives it on a polar grid")
        shape = "map" if set(PROJECTED) <= set(variable.dimensions) else shape
        zonal_mean = (shape, offer.horizontal) == ("latitude", "map") and not labels and not offer.weight
        zonal_mean &= bool(re.search(r"longitude: (time: )?mean", variable.cell_methods))
        if (shape != offer.horizontal and not zonal_mean) or bool(labels) != bool(offer.labels):
            raise Unavailable("the model gives it with other horizontal axes")
        return labels, zonal_mean


def _derived_offers(offers: tuple[Offer, ...]) -> list[Offer]:
    """Fixed fields that follow from the grid. The writer knows them by the prefix."""
    derived = []
    if not all(offer.on_ocean_grid or offer.on_ice_grid for offer in offers) or not offers:
        derived.append(Offer("areacella", "grid:area", "m2", fixed=True))
    if any(offer.vertical == "soil" or offer.variable == "mrsos" for offer in offers if offer.period is None):
        derived.append(Offer("slthick", "grid:soil", "m", vertical="soil", area="land", fixed=True))
    if any(offer.on_ocean_grid for offer in offers):
        derived.append(Offer("areacello", "grid:area", "m2", fixed=True, on_ocean_grid=True))
    elif any(offer.area in ("sea", "sea_ice") for offer in offers):
        derived.append(Offer("areacello", "grid:area", "m2", fixed=True))
        if any(offer.variable == "sftlf" for offer in offers):
            derived.append(Offer("sftof", "grid:sea", "1", fixed=True))
    return derived


@cache
def _cmip6_short_names(tables: Tables) -> dict[tuple[str, str, str, str], str]:
    """By root, statistic, vertical label and area label. Where several fit, the root itself or else the shortest."""
    names: dict[tuple[str, str, str, str], str] = {}
    for old, new in tables.cmip7_names.items():
        short = old.partition(".")[2]
        _, root, branding, _, _ = new.split(".")
        temporal, vertical, _, area = branding.split("-")
        key = (root, temporal[:4], vertical, area)
        names[key] = min(short, names.get(key, short), key=lambda name: (name != root, len(name), name))
    return names


def _base_name(name: str, on_pressure: bool) -> str:
    """tasmax is made from tas, and ta850 from ta."""
    if name == "prhmax":
        return "pr"
    if on_pressure:
        return re.sub(r"^(ta|ua|va|wap|zg|hus|hur)\d+h?$", r"\1", name)
    return re.sub(r"^(tas|hurs|sfcWind|tos|ts)(max|min)$", r"\1", name)


def _match_area(variable: Variable, offer: Offer) -> str:
    methods = variable.cell_methods
    if "weighted" in methods:
        raise Unavailable("it needs a weighted mean that the writer does not take")
    match = re.search(r"where (\w+)", methods)
    asked = "all" if match is None or match[1] == "air" or "over all_area_types" in methods else match[1]
    if offer.area == "sea" and "area:" not in methods:
        return "sea"  # transports, and stresses at the cells' sides
    if (variable.name, offer.area) == ("fx.rootd", "land"):
        return "land"  # a maximum depth has no mean over the whole cell, whatever the table says
    if asked != offer.area and (offer.variable, offer.area, asked) not in _SPREADABLE:
        words = {"all": "the whole cell"}
        asked, given = (words.get(area, area.replace("_", " ")) for area in (asked, offer.area))
        raise Unavailable(f"it is asked over {asked}, and the model gives it over {given}")
    return asked


def _match_time(variable: Variable, name: str, offer: Offer) -> tuple[Period, Statistic, int, Statistic]:
    """The period, the statistic and the hours of the samples, and how these are reduced over the period."""
    methods = variable.cell_methods
    if {"time2", "time3"} & set(variable.dimensions):
        raise Unavailable("it is a climatology, which the writer does not make")
    period = next((period for period in _PERIODS if period == variable.frequency.removesuffix("Pt")), None)
    if period is None:
        raise Unavailable(f"the writer does not have the frequency {variable.frequency}")
    if (period == "fx") != offer.fixed:
        raise Unavailable("it is fixed in the model" if offer.fixed else "it is not fixed in the model")
    if "time: sum" in methods:
        raise Unavailable("it is a sum over time, which the writer does not take")
    hours = HOURS.get(period, 24)
    statistic: Statistic = (
        "maximum" if "time: maximum" in methods else "minimum" if "time: minimum" in methods else "mean"
    )
    if "time1" in variable.dimensions:
        statistic = "point"
    reduction: Statistic = "mean" if "mean over days" in methods else statistic
    if offer.month_to_date and (period, statistic) == ("mon", "mean"):
        hours = MONTH_TO_DATE
    if offer.year_to_date:
        if (period, statistic) != ("yr", "mean"):
            raise Unavailable("the model gives only one value a year")
        hours = YEAR_TO_DATE
    if name == "prhmax" and offer.variable == "pr":
        statistic, hours, reduction = "mean", 1, "maximum"
    if offer.weight and reduction not in ("mean", "point"):
        raise Unavailable("it is an extreme over a moving area, which the writer does not take")
    if offer.period and (hours < 24 or statistic == "point" or (offer.period, period) == ("month", "day")):
        raise Unavailable(f"the model gives only one value a {offer.period}")
    return period, statistic, hours, reduction


def _match_units(variable: Variable, offer: Offer) -> tuple[float, float]:
    converted = (1.0, 0.0) if variable.integer else conversion(offer.units, variable.units)
    if converted is None:
        raise Misdescribed(
            f"the model's {offer.variable} is in {offer.units!r}, which does not convert to {variable.units!r}"
        )
    scale, offset = converted
    if variable.positive and offer.positive is None:
        raise Misdescribed(f"the model does not say whether its {offer.variable} is positive up or down")
    if variable.positive and offer.positive != variable.positive:
        return -scale, -offset
    return scale, offset
