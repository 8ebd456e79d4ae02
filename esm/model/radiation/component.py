"""The radiation's parameters and variables."""

from typing import Literal

from esm.model.declarations import Component, Hours, Parameters, Variable, choice, parameter
from esm.model.radiation.bands import CLOUD_INPUT, GAS_INPUT
from esm.model.radiation.gas_optics import PATH_COUNT
from esm.model.radiation.schemes import SchemeName

INPUT_NAMES = (GAS_INPUT, CLOUD_INPUT)
LEVEL, HALF_LEVEL = ("level",), ("half_level",)
FLUX = "W m-2"


class Radiation(Parameters):
    longwave_scheme: SchemeName = choice("spectral", doc="The scheme for thermal radiation.")
    shortwave_scheme: SchemeName = choice("spectral", doc="The scheme for sunlight.")
    interval: Hours = parameter(3, "h", between=(1, 12), doc="Time between full calculations; it must divide a day.")
    sun_offset: float = parameter(
        0.0, "s", between=(-21600.0, 21600.0), doc="Lead of a full calculation's sun over the steps that it serves."
    )
    diagnostic_sampling: Literal["full", "daily"] = choice(
        "full", doc="Diagnostic calls join every full calculation, or one a day at an hour that moves round the clock."
    )


class CloudOptics(Parameters):
    sea_droplet_radius: float = parameter(
        11.6, "um", between=(6.0, 18.0), doc="Effective radius of droplets over sea, in unpolluted air."
    )
    land_droplet_radius: float = parameter(
        10.0, "um", between=(6.0, 18.0), doc="Effective radius of droplets over land, in unpolluted air."
    )
    cold_crystal_radius: float = parameter(
        20.0, "um", between=(12.0, 80.0), doc="Effective radius of ice crystals at 210 K and below."
    )
    warm_crystal_radius: float = parameter(
        55.0, "um", between=(12.0, 80.0), doc="Effective radius of ice crystals at the melting point."
    )
    liquid_inhomogeneity: float = parameter(
        0.7, "1", between=(0.3, 1.0), doc="Factor on liquid water, since uneven clouds are more transparent."
    )
    ice_inhomogeneity: float = parameter(0.8, "1", between=(0.3, 1.0), doc="The same factor on cloud ice.")


class AerosolOptics(Parameters):
    background_depth: float = parameter(
        0.09, "1", between=(0.0, 0.3), doc="Optical depth of natural tropospheric aerosol at 550 nm, at sea level."
    )


class Albedo(Parameters):
    water_body: float = parameter(
        0.01, "1", between=(0.0, 0.04), doc="Albedo added to open water's for foam and light from below the surface."
    )
    land_sun_dependence: float = parameter(
        0.35, "1", between=(0.0, 0.8), doc="How much snow-free land brightens under a low sun."
    )
    snow_sun_dependence: float = parameter(
        0.45, "1", between=(0.0, 0.8), doc="How much snow and sea ice brighten under a low sun."
    )


BOUNDARY = (
    Variable("ozone", "mol mol-1", "Ozone, as the mean over the layer's mass.", "boundary", LEVEL),
    Variable("stratospheric_water", "mol mol-1", "Vapour from methane, added to the model's.", "boundary", LEVEL),
    Variable("aerosol_optical_depth", "1", "Of anthropogenic aerosol at 550 nm.", "boundary", LEVEL),
    Variable("aerosol_single_scattering_albedo", "1", "Of anthropogenic aerosol at 550 nm.", "boundary"),
    Variable("aerosol_asymmetry", "1", "Asymmetry factor of anthropogenic aerosol at 550 nm.", "boundary"),
    Variable("natural_optical_depth", "1", "Of dust and sea salt at 550 nm, beside the background.", "boundary", LEVEL),
    Variable("droplet_factor", "1", "Droplet number relative to unpolluted air; 0 stands for 1.", "boundary"),
)

# What a full calculation leaves for the steps that it serves. A day starts with one, so none of it crosses midnight.
KEPT = (
    Variable("layer_absorptance", "1", "Share of the insolation that a layer absorbs.", "held", LEVEL),
    Variable("tile_absorptance", "1", "Share of the insolation that each tile absorbs.", "held", ("tile",)),
    Variable("sky_transmittance", "1", "Share of the insolation that reaches the surface.", "held"),
    Variable("clear_transmittance", "1", "Share of the insolation that reaches the surface without clouds.", "held"),
    Variable("clear_surface_reflectance", "1", "Share that the surface reflects without clouds.", "held"),
    Variable("clear_top_reflectance", "1", "Share that returns to space without clouds.", "held"),
    Variable("air_longwave_heating", FLUX, "Longwave heating of a layer, but for the uptake.", "held", LEVEL),
    Variable("surface_emission_uptake", "1", "Share of the surface's emission that a layer absorbs.", "held", LEVEL),
    Variable("clear_air_emission", FLUX, "Clear-sky outgoing longwave, but for the surface's part.", "held"),
    Variable("clear_window", "1", "Share of the surface's emission that escapes without clouds.", "held"),
    Variable("surface_longwave_down", FLUX, "Downward longwave at the surface.", "held"),
    Variable("surface_longwave_down_clear", FLUX, "Downward longwave at the surface without clouds.", "held"),
    Variable("cloud_cover", "1", "Total cloud cover, for maximum-random overlap.", "held"),
)

OFFERED = (
    Variable("radiative_heating", FLUX, "Net radiation absorbed by a layer.", axes=LEVEL),
    Variable("land_shortwave", FLUX, "Sunlight absorbed per area of land."),
    Variable("water_shortwave", FLUX, "Sunlight absorbed per area of open water."),
    Variable("ice_shortwave", FLUX, "Sunlight absorbed per area of sea ice."),
    Variable("surface_shortwave_down", FLUX, "Sunlight that reaches the surface."),
    Variable("surface_shortwave_up", FLUX, "Sunlight that the surface reflects."),
    Variable("top_shortwave_down", FLUX, "Insolation."),
    Variable("top_shortwave_up", FLUX, "Sunlight that returns to space."),
    Variable("top_longwave_up", FLUX, "Outgoing longwave."),
    Variable("surface_shortwave_down_clear", FLUX, "Sunlight that reaches the surface without clouds."),
    Variable("surface_shortwave_up_clear", FLUX, "Sunlight that the surface reflects without clouds."),
    Variable("top_shortwave_up_clear", FLUX, "Sunlight that returns to space without clouds."),
    Variable("top_longwave_up_clear", FLUX, "Outgoing longwave without clouds."),
)

# How the parts of a full calculation talk to each other. Shortwave fluxes are shares of the insolation.
WORKING = (
    Variable("absorber_path", "1", "The absorber paths of gas_optics.", axes=("level", "absorber")),
    Variable("emitting_temperature", "K", "Of a layer.", axes=LEVEL),
    Variable("emitting_edge_temperature", "K", "Of a layer's edge.", axes=HALF_LEVEL),
    Variable("radiative_cloud", "1", "The cloud fraction that radiation sees.", axes=LEVEL),
    Variable("droplet_path", "kg m-2", "Liquid within the cloud, allowing for inhomogeneity.", axes=LEVEL),
    Variable("crystal_path", "kg m-2", "Ice within the cloud, allowing for inhomogeneity.", axes=LEVEL),
    Variable("droplet_radius", "um", "Effective radius of droplets."),
    Variable("crystal_radius", "um", "Effective radius of ice crystals.", axes=LEVEL),
    Variable("cloud_below_cloud", "1", "Chance of cloud here under cloud in the layer above.", axes=LEVEL),
    Variable("cloud_below_clear", "1", "Chance of cloud here under a gap in the layer above.", axes=LEVEL),
    Variable("cloud_above_cloud", "1", "Chance of cloud here over cloud in the layer below.", axes=LEVEL),
    Variable("cloud_above_clear", "1", "Chance of cloud here over a gap in the layer below.", axes=LEVEL),
    Variable("plume_depth", "1", "Optical depth of anthropogenic aerosol at 550 nm.", axes=LEVEL),
    Variable("background_depth", "1", "Optical depth of natural tropospheric aerosol at 550 nm.", axes=LEVEL),
    Variable("volcanic_depth", "1", "Optical depth of stratospheric aerosol at 550 nm.", axes=LEVEL),
    Variable("sun_cosine", "1", "Cosine of the zenith angle for the full calculation."),
    Variable("tile_black_sky_albedo", "1", "For the direct beam.", axes=("colour", "tile")),
    Variable("tile_white_sky_albedo", "1", "For diffuse light.", axes=("colour", "tile")),
    Variable("black_sky_albedo", "1", "Of the whole surface, for the direct beam.", axes=("colour",)),
    Variable("white_sky_albedo", "1", "Of the whole surface, for diffuse light.", axes=("colour",)),
    Variable("longwave_up", FLUX, "Upward longwave.", axes=HALF_LEVEL),
    Variable("longwave_down", FLUX, "Downward longwave.", axes=HALF_LEVEL),
    Variable("longwave_from_surface", "1", "Share of the surface's emission that gets this far.", axes=HALF_LEVEL),
    Variable("longwave_clear", FLUX, "Clear-sky longwave that leaves the atmosphere.", axes=("end",)),
    Variable("longwave_window", "1", "Share of the surface's emission that escapes without clouds."),
    Variable("shortwave_up", "1", "Upward shortwave.", axes=HALF_LEVEL),
    Variable("shortwave_down", "1", "Downward shortwave.", axes=HALF_LEVEL),
    Variable("shortwave_beam", "1", "The direct beam at the surface.", axes=("colour",)),
    Variable("shortwave_diffuse", "1", "Diffuse light at the surface.", axes=("colour",)),
    Variable("shortwave_clear_up", "1", "Upward clear-sky shortwave.", axes=("end",)),
    Variable("shortwave_clear_down", "1", "Downward clear-sky shortwave at the surface."),
)
LAND, WATER, ICE = 0, 1, 2  # the axis "tile"
VISIBLE, INFRARED = 0, 1  # the axis "colour"
TOP, SURFACE = 0, 1  # the axis "end"

COMPONENT = Component(
    name="radiation",
    variables=(*BOUNDARY, *KEPT, *OFFERED, *WORKING),
    needs={
        "pressure": "Pa",
        "half_pressure": "Pa",
        "air_temperature": "K",
        "specific_humidity": "kg kg-1",
        "cloud_fraction": "1",
        "cloud_liquid_path": "kg m-2",
        "cloud_ice_path": "kg m-2",
        "surface_wind_speed": "m s-1",
        "sin_latitude": "1",
        "cos_latitude": "1",
        "sin_longitude": "1",
        "cos_longitude": "1",
        "land_fraction": "1",
        "water_fraction": "1",
        "ice_fraction": "1",
        "radiating_temperature": "K",
        "surface_longwave_up": FLUX,
        "land_albedo": "1",
        "ice_albedo": "1",
        "snow_cover": "1",
    },
    parameters={"radiation": Radiation, "cloud_optics": CloudOptics, "aerosol_optics": AerosolOptics, "albedo": Albedo},
    axes={"absorber": PATH_COUNT, "tile": 3, "colour": 2, "end": 2},
)
