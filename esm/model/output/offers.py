"""The CMIP variables that the model can give: one row each. Units and vertical axes come from the declarations."""

from collections.abc import Mapping
from typing import Literal

from esm.cmip.source import Offer
from esm.errors import RunError
from esm.model.constants import REFERENCE_PRESSURE
from esm.model.declarations import Variable
from esm.model.output.sampling import HIGHEST_SIGMA
from esm.settings import suggestion

CEILING = float(HIGHEST_SIGMA * REFERENCE_PRESSURE)
Direction = Literal["up", "down"] | None
Rows = Mapping[str, str | tuple[str, Direction]]

WHOLE_CELL: Rows = {
    "tas": "screen_temperature",
    "huss": "screen_humidity",
    "hurs": "screen_relative_humidity",
    "uas": "anemometer_eastward_wind",
    "vas": "anemometer_northward_wind",
    "sfcWind": "anemometer_speed",
    "ts": "surface_temperature",
    "ps": "surface_pressure",
    "psl": "sea_level_pressure",
    "pr": "precipitation",
    "prc": "convective_precipitation",
    "prra": "rainfall",
    "prsn": "snowfall",
    "evspsbl": "evaporation",
    "hfls": ("latent_heat_flux", "up"),
    "hfss": ("sensible_heat_flux", "up"),
    "tauu": ("eastward_stress", "down"),
    "tauv": ("northward_stress", "down"),
    "bldep": "boundary_layer_depth",
    "prw": "vapour_path",
    "clt": "cloud_cover",
    "clwvi": "condensate_path",
    "clivi": "ice_path",
    "rsdt": ("top_shortwave_down", "down"),
    "rsut": ("top_shortwave_up", "up"),
    "rsutcs": ("top_shortwave_up_clear", "up"),
    "rlut": ("top_longwave_up", "up"),
    "rlutcs": ("top_longwave_up_clear", "up"),
    "rtmt": ("top_net", "down"),
    "rsds": ("surface_shortwave_down", "down"),
    "rsdscs": ("surface_shortwave_down_clear", "down"),
    "rsus": ("surface_shortwave_up", "up"),
    "rsuscs": ("surface_shortwave_up_clear", "up"),
    "rlds": ("surface_longwave_down", "down"),
    "rldscs": ("surface_longwave_down_clear", "down"),
    "rlus": ("surface_longwave_up", "up"),
    "rluscs": ("surface_longwave_up", "up"),  # a black surface reflects none of the sky's
    "ta": "air_temperature",
    "ua": "eastward_wind",
    "va": "northward_wind",
    "wap": "omega",
    "zg": "geopotential_height",
    "hus": "specific_humidity",
    "hur": "relative_humidity",
    "cl": "cloud_fraction",
    "clw": "cloud_liquid",
    "cli": "cloud_ice",
    "mc": ("convective_mass_flux", "up"),
    "o3": "ozone",
    "pfull": "pressure",
    "phalf": "half_pressure",
    "siconca": "ice_fraction",
}
LAND: Rows = {
    "snc": "snow_cover",
    "snw": "snow_amount",
    "snd": "snow_depth",
    "snm": "snow_melt",
    "sbl": "snow_sublimation",
    "evspsblsoi": ("soil_evaporation", "up"),
    "evspsblveg": ("canopy_evaporation", "up"),
    "tran": ("transpiration", "up"),
    "lai": "leaf_area",
    "mrso": "soil_water",
    "mrsos": "top_soil_water",
    "mrsol": "layer_water",
    "mrfso": "frozen_soil_water",
    "mrro": "runoff",
    "mrros": "surface_runoff",
    "tsl": "layer_temperature",
}
SLAB: Rows = {"tos": "sea_temperature", "siconc": "ice_concentration", "sivol": "ice_volume"}
ICE_SHEET: Rows = {"orog": "surface_height"}
FIXED = (
    Offer("orog", "surface_height", "m", fixed=True),
    Offer("sftlf", "land_fraction", "1", fixed=True),
    Offer("sftgif", "glacier_fraction", "1", fixed=True),
    Offer("mrsofc", "field_capacity", "kg m-2", area="land", fixed=True),
    Offer("rootd", "root_depth", "m", area="land", fixed=True),
)
VERTICAL: Mapping[tuple[str, ...], Literal["surface", "level", "half_level", "soil"]] = {
    (): "surface",
    ("level",): "level",
    ("half_level",): "half_level",
    ("soil",): "soil",
}


def _offers(rows: Rows, area: Literal["all", "land", "sea"], variables: Mapping[str, Variable]) -> list[Offer]:
    offers = []
    for name, row in rows.items():
        field, positive = (row, None) if isinstance(row, str) else row
        if field not in variables:
            raise RunError(f"The row {name} in offers.py names no declared variable. {suggestion(field, variables)}")
        vertical = VERTICAL[variables[field].axes]
        offers.append(Offer(name, field, variables[field].units, positive, vertical, area, ceiling=CEILING))
    return offers


def make_offers(variables: Mapping[str, Variable], configuration: str) -> tuple[Offer, ...]:
    """A prescribed sea is not offered: it would be the observations under the model's name."""
    sea = SLAB if configuration == "slab" else {}
    return (
        *_offers({**WHOLE_CELL, **(ICE_SHEET if configuration == "icesheet" else {})}, "all", variables),
        *_offers(LAND, "land", variables),
        *_offers(sea, "sea", variables),
        *FIXED,
    )
