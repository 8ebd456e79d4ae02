"""What the sea's life holds, offers and needs."""

import numpy as np

from esm.model.declarations import Component, Parameters, Variable, parameter

MILLIMOLES = "mmol m-3"
TRACERS = {
    "phytoplankton": (MILLIMOLES, "Nitrogen in phytoplankton."),
    "zooplankton": (MILLIMOLES, "Nitrogen in zooplankton."),
    "detritus": (MILLIMOLES, "Nitrogen in sinking particles."),
    "nitrate": (MILLIMOLES, "Dissolved nitrogen."),
    "iron": ("umol m-3", "Dissolved iron."),
    "dissolved_carbon": (MILLIMOLES, "Dissolved inorganic carbon."),
    "alkalinity": (MILLIMOLES, "Total alkalinity."),
    "oxygen": (MILLIMOLES, "Dissolved oxygen."),
}
PARTICLES = 3  # the first tracers; the others are dissolved
CARBON_PER_NITROGEN, OXYGEN_PER_NITROGEN = 122 / 16, 172 / 16  # as in PISCES (Aumont et al. 2015)
CARBON_MASS = 12.011e-6  # kg mmol-1
LIGHT, TRANSFER, AIR_CO2 = range(3)  # of `stored_sea_air`
RATE = "mmol m-2 s-1"


class Plankton(Parameters):
    growth_rate: float = parameter(0.6, "d-1", between=(0.1, 1.5), doc="Fastest growth at 0 C (Eppley 1972).")
    light_slope: float = parameter(0.05, "m2 W-1 d-1", between=(0.005, 0.3), doc="Growth for each unit of dim light.")
    half_nitrate: float = parameter(0.7, MILLIMOLES, between=(0.05, 5.0), doc="Nitrate that halves growth.")
    half_iron: float = parameter(0.14, "umol m-3", between=(0.01, 1.0), doc="Iron that halves growth.")
    iron_quota: float = parameter(0.045, "mmol mol-1", between=(0.0, 0.2), doc="Iron over nitrogen in plankton.")
    dust_iron: float = parameter(2.5e9, "mol year-1", between=(0.0, 5e10), doc="Soluble iron from deserts.")
    grazing_rate: float = parameter(1.6, "d-1", between=(0.2, 4.0), doc="Fastest grazing.")
    sinking_speed: float = parameter(7.0, "m d-1", between=(1.0, 20.0), doc="Of detritus at the surface.")
    decay_rate: float = parameter(0.05, "d-1", between=(0.01, 0.2), doc="Of detritus at 0 C.")
    calcite_ratio: float = parameter(0.03, "1", between=(0.0, 0.2), doc="Calcite over the carbon in new detritus.")
    gas_transfer: float = parameter(
        0.251, "cm h-1 s2 m-2", between=(0.05, 0.6), doc="Transfer velocity over wind squared (Wanninkhof 2014)."
    )
    mean_nitrate: float = parameter(31.5, MILLIMOLES, between=(5.0, 60.0), doc="Of a cold start and of a spin-up.")
    mean_alkalinity: float = parameter(2425.0, MILLIMOLES, between=(1500.0, 4000.0), doc="The same.")
    acceleration: float = parameter(
        1.0, "1", between=(1.0, 20.0), doc="How much faster dissolved matter changes in the deep of a lone ocean."
    )


COMPONENT = Component(
    name="biogeochemistry",
    variables=(
        Variable("iron_fall", "umol m-2 s-1", "Soluble iron in dust.", "boundary"),
        Variable("air_co2", "1e-6", "CO2 over the sea: its mole fraction times the pressure in atmospheres.", "state"),
        Variable("stored_sea_air", "", "Each month's light, transfer and relative CO2.", "state", ("month", "given")),
        Variable("sea_uptake", "kg m-2", "Carbon that the sea has taken today.", "held", dtype=np.float64),
        Variable("sea_totals", "kg m-2", "Net production, export and uptake, summed.", "held", ("given",), np.float64),
        Variable("sea_production", RATE, "Net production of carbon in the column.", "held"),
        Variable("calcite_production", RATE, "In the column.", "held"),
        Variable("carbon_export", RATE, "Organic carbon that sinks through about 100 m.", "held"),
        Variable("co2_into_sea", RATE, "Flux of CO2.", "held"),
        Variable("oxygen_into_sea", RATE, "Flux of O2.", "held"),
        Variable("sea_co2", "Pa", "Partial pressure in the top level.", "held"),
        Variable("excess_co2", "Pa", "The same, less the air's.", "held"),
        Variable("acidity", "1", "pH of the top level, on the total scale.", "held"),
        Variable("carbonate_ion", MILLIMOLES, "In the top level.", "held"),
    ),
    needs={
        "sea_levels": "1",
        "sea_level": "m",
        "sea_depth": "m",
        "sunlight_into_sea": "W m-2",
        "air_stirring": "m3 s-3",
        "pack_area": "1",
    },
    parameters={"plankton": Plankton},
    axes={"month": 12, "given": 3},
)
