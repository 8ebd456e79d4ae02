"""The ice sheet's parameters and state."""

from typing import Literal

import numpy as np

from esm.model.declarations import Component, Parameters, Variable, choice, parameter

ICE_LEVELS = 11
INPUTS = {"shipped": "greenland", "bedmachine": "greenland-topography"}


class IceSheet(Parameters):
    geometry: Literal["shipped", "bedmachine"] = choice(
        "shipped", doc="The bed and the first ice: on 20 km, or the optional input greenland-topography on 16 km."
    )
    enhancement: float = parameter(3.0, "1", between=(0.5, 10.0), doc="Factor on the softness of the ice.")
    sliding: float = parameter(
        10.0, "m year-1 Pa-1", between=(0.0, 100.0), doc="Speed of a thawed base, over stress cubed by load squared."
    )
    calving: float = parameter(10.0, "year-1", between=(0.0, 50.0), doc="Calving speed over the depth of the water.")
    outlet_time: float = parameter(
        300.0, "year", between=(50.0, 1e6), doc="In which glaciers in unresolved fjords would drain ice on the coast."
    )
    geothermal_flux: float = parameter(0.055, "W m-2", between=(0.0, 0.2), doc="Heat from the bed.")
    rebound_time: float = parameter(3000.0, "year", between=(100.0, 1e5), doc="Of the mantle under a changed load.")
    lapse_rate: float = parameter(6e-3, "K m-1", between=(3e-3, 1e-2), doc="Cooling of the surface with height.")
    snow_melt: float = parameter(3.0, "kg m-2 K-1 d-1", between=(1.0, 10.0), doc="For each degree-day.")
    ice_melt: float = parameter(8.0, "kg m-2 K-1 d-1", between=(2.0, 25.0), doc="For each degree-day.")
    temperature_spread: float = parameter(4.5, "K", between=(1.0, 8.0), doc="Of the hours about their month's mean.")
    memory: float = parameter(20.0, "year", between=(1.0, 100.0), doc="Older years fade from the stored climate.")


def _state(name: str, units: str, doc: str, axes: tuple[str, ...] = ()) -> Variable:
    return Variable(name, units, doc, "state", axes, np.float64)


COMPONENT = Component(
    name="icesheet",
    variables=(
        _state("sheet_thickness", "m", "Thickness of the ice."),
        _state("sheet_bed", "m", "Height of the bed."),
        Variable("sheet_temperature", "degC", "From the base up.", "state", ("ice_level",)),
        Variable("sheet_balance", "kg m-2 s-1", "Surface mass balance of the last year.", "state"),
        Variable("sheet_calving", "kg m-2 s-1", "Ice lost to the sea in the last year.", "state"),
        Variable("sheet_basal_melt", "kg m-2 s-1", "Ice melted at the base in the last year.", "state"),
        Variable("sheet_velocity", "m s-1", "Mean over depth, along x and y.", "state", ("axis",)),
    ),
    needs={"screen_temperature": "K", "precipitation": "kg m-2 s-1", "surface_height": "m"},
    parameters={"ice_sheet": IceSheet},
    axes={"ice_level": ICE_LEVELS, "axis": 2},
)
