"""What the tracers of the air hold, offer and need. They see the means of the weather over each of their steps."""

import numpy as np

from esm.model.declarations import Component, Parameters, Variable, parameter
from esm.model.grids.levels import LEVELS

LEVEL, FLUX = ("level",), "kg m-2 s-1"
GAINED, LOST = range(2)  # of `tracer_totals`


class Tracers(Parameters):
    interval: int = parameter(3, "h", between=(1, 4), doc="Step of the air's tracers.")
    entrainment: float = parameter(0.5, "1", between=(0.0, 1.5), doc="Of their convective plume, as in `convection`.")


class Aerosols(Parameters):
    cloud_water: float = parameter(
        8e-4, "kg kg-1", between=(1e-4, 5e-3), doc="Water in a raining cloud; less makes rain clean the air faster."
    )
    dust_source: float = parameter(7.5e-11, "kg s2 m-5", between=(0.0, 2e-9), doc="Dust over the cube of the wind.")
    dust_threshold: float = parameter(5.0, "m s-1", between=(2.0, 10.0), doc="Wind at 10 m that first lifts dust.")
    salt_source: float = parameter(
        1.5e-13, "kg m-2 s-1", between=(0.0, 1e-12), doc="Sea salt at 1 m s-1; it grows as the 3.41th power."
    )
    marine_sulphur: float = parameter(2.0, "nmol L-1", between=(0.0, 10.0), doc="Dimethyl sulphide in sunlit water.")
    clean_air: float = parameter(
        1.0, "ug m-3", between=(0.1, 10.0), doc="Soluble aerosol over land at which droplets have their set radius."
    )
    droplet_exponent: float = parameter(
        0.25, "1", between=(0.0, 0.6), doc="Droplet number goes with this power of soluble aerosol."
    )


class Chemistry(Parameters):
    photolysis: float = parameter(3.5e-5, "s-1", between=(1e-5, 1e-4), doc="Of ozone to O(1D), under an overhead sun.")
    natural_methane: float = parameter(
        200.0, "Tg year-1", between=(0.0, 1000.0), doc="From wetlands and the like, where emissions drive methane."
    )
    lightning: float = parameter(3.5e-8, "kg kg-1", between=(0.0, 5e-7), doc="NO2 for each unit of showers over land.")
    stratosphere_time: float = parameter(10.0, "d", between=(1.0, 100.0), doc="Relaxation of ozone to its climatology.")


# Each tracer has blocks of these.
TRACER = (
    Variable("ratio", "kg kg-1", "Mass of the tracer in a unit of air.", "state", LEVEL, np.float64),
    Variable("emitted", FLUX, "Into the lowest layer.", "held", dtype=np.float64),
    Variable("given", FLUX, "The part of that which the forcing or the coupler sets.", "boundary", dtype=np.float64),
    Variable("dry_deposited", FLUX, "By turbulence and by settling.", "held"),
    Variable("wet_deposited", FLUX, "By rain and snow.", "held"),
    Variable("tracer_totals", "kg m-2", "Sums of all sources, and of all sinks.", "held", ("way",), np.float64),
)

TRANSPORT = Component(
    name="tracers",
    variables=(
        Variable("tracer_pressure", "Pa", "Surface pressure of the tracers' last step.", "state"),
        Variable("layer_mass", "kg m-2", "Of the air, in that step.", "held", LEVEL),
        Variable("layer_depth", "m", "Of a layer.", axes=LEVEL),
        Variable(
            "updraught", "kg m-2", "Air that the plume lifts through a layer's top in a step.", axes=("half_level",)
        ),
        Variable("dilution", "1", "Share of the plume that a layer replaces.", axes=LEVEL),
        Variable("plume_rainout", "1", "Share of the plume's cloud water that falls out in a layer.", axes=LEVEL),
        Variable("rainout", "1", "Share of a layer's cloud-borne matter that falls out in a step.", axes=LEVEL),
        Variable("rain_from_above", "kg m-2", "Precipitation that enters a layer in a step.", axes=LEVEL),
    ),
    needs={
        "surface_pressure": "Pa",
        "eastward_wind": "m s-1",
        "northward_wind": "m s-1",
        "sigma_velocity": "s-1",
        "air_temperature": "K",
        "turbulent_exchange": "kg m-2",
        "convective_mass_flux": FLUX,
        "convective_precipitation": FLUX,
        "precipitation_made": "kg kg-1",
        "sea_level_pressure": "Pa",
        "cos_latitude": "1",
        "land_fraction": "1",
    },
    parameters={"tracers": Tracers},
    axes={"level": LEVELS, "half_level": LEVELS + 1, "way": 2},
)

AEROSOLS = 5  # sulphate to sea salt
CHEMISTRY = Component(
    name="chemistry",
    variables=(
        Variable("usual_ozone", "mol mol-1", "The forcing's ozone.", "boundary", LEVEL),
        Variable("volcanic_sulphur", FLUX, "SO2 from quiet volcanoes.", "boundary"),
        Variable("fine_depth", "1", "Optical depth of sulphate and carbon at 550 nm.", "state", LEVEL),
        Variable("coarse_depth", "1", "The same of dust and sea salt.", "state", LEVEL),
        Variable("fine_albedo", "1", "Single-scattering albedo of the fine aerosol.", "state"),
        Variable("cloud_droplets", "1", "Droplet number, relative to that in clean air.", "state"),
        Variable("optical_depth", "1", "Of each aerosol, at 550 nm.", "held", ("aerosol",)),
        Variable("hydroxyl", "mol mol-1", "OH.", "held", LEVEL),
        Variable("methane_loss", "mol m-3 s-1", "By OH, and in the stratosphere.", "held", LEVEL),
        Variable("ozone_production", "mol m-3 s-1", "In the troposphere.", "held", LEVEL),
        Variable("ozone_loss", "mol m-3 s-1", "In the troposphere.", "held", LEVEL),
        Variable("gas_sulphate", FLUX, "Sulphate made by OH in a layer.", "held", LEVEL),
        Variable("cloud_sulphate", FLUX, "Sulphate made in a layer's clouds.", "held", LEVEL),
        Variable("depth_total", "s", "The whole optical depth, summed over time.", "held", dtype=np.float64),
    ),
    needs={
        "specific_humidity": "kg kg-1",
        "relative_humidity": "1",
        "cloud_fraction": "1",
        "top_shortwave_down": "W m-2",
        "surface_shortwave_down": "W m-2",
        "anemometer_speed": "m s-1",
        "water_fraction": "1",
        "top_soil_water": "kg m-2",
        "snow_cover": "1",
        "leaf_area": "1",
        "vegetation_fraction": "1",
        "ice_sheet_fraction": "1",
    },
    parameters={"aerosols": Aerosols, "chemistry": Chemistry},
    axes={"aerosol": AEROSOLS},
)
