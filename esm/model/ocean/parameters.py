"""The parameters of the three-dimensional ocean."""

from typing import Literal

from esm.model.declarations import Parameters, choice, parameter

DIFFUSIVITY = "m2 s-1"


class Ocean(Parameters):
    step_divisor: int = parameter(1, "1", between=(1, 12), doc="Shortens the step of the ocean and its ice.")
    geothermal_flux: float = parameter(0.0864, "W m-2", between=(0.0, 1.0), doc="Heat from the sea floor.")
    penetrating_share: float = parameter(
        0.33, "1", between=(0.0, 0.5), doc="Sunlight that passes the top metres (Paulson and Simpson 1977)."
    )
    penetration_depth: float = parameter(17.0, "m", between=(5.0, 40.0), doc="Its e-folding depth.")
    ideal_age: Literal["off", "on"] = choice("off", doc="Carry the time since water left the surface, as a tracer.")


class Friction(Parameters):
    boundary_width: float = parameter(
        0.55, "1", between=(0.0, 2.0), doc="Width of the western boundary layer, in cells; sets the zonal viscosity."
    )
    viscous_speed: float = parameter(
        0.1, "m s-1", between=(0.0, 1.0), doc="Viscosity over the length of a cell, away from the equator."
    )
    equatorial_viscosity: float = parameter(
        4000.0, DIFFUSIVITY, between=(0.0, 1e5), doc="Meridional viscosity at the equator."
    )
    bottom_drag: float = parameter(
        3e-4, "m s-1", between=(0.0, 0.1), doc="Stress over density and current, on a deep floor."
    )
    level_smoothing: float = parameter(
        2e4, DIFFUSIVITY, between=(0.0, 5e4), doc="Conservative diffusion of sea level, against a checkerboard."
    )


class Eddies(Parameters):
    isoneutral_diffusivity: float = parameter(
        1000.0, DIFFUSIVITY, between=(0.0, 4000.0), doc="Along neutral surfaces (Redi 1982)."
    )
    thickness_diffusivity: float = parameter(
        1200.0, DIFFUSIVITY, between=(0.0, 4000.0), doc="Flattens neutral surfaces (Gent and McWilliams 1990)."
    )
    deep_share: float = parameter(
        0.25, "1", between=(0.0, 1.0), doc="What is left of that in the abyss (Danabasoglu and Marshall 2007)."
    )
    horizontal_diffusivity: float = parameter(40.0, DIFFUSIVITY, between=(0.0, 2000.0), doc="Along levels.")
    steepest_slope: float = parameter(
        0.005, "1", between=(0.001, 0.02), doc="Both kinds of eddy mixing fade where neutral surfaces are steeper."
    )


class VerticalMixing(Parameters):
    wind_efficiency: float = parameter(
        2.0, "1", between=(0.0, 8.0), doc="Work that deepens the mixed layer, over the friction velocity cubed."
    )
    convective_efficiency: float = parameter(
        0.15, "1", between=(0.0, 1.0), doc="Share of the energy that convection frees which deepens it further."
    )
    decay_depth: float = parameter(40.0, "m", between=(5.0, 300.0), doc="E-folding depth of both kinds of work.")
    shear_viscosity: float = parameter(
        3e-3, DIFFUSIVITY, between=(0.0, 0.02), doc="At zero Richardson number (Pacanowski and Philander 1981)."
    )
    upper_diffusivity: float = parameter(
        5e-6, DIFFUSIVITY, between=(0.0, 2e-4), doc="By internal waves, in the thermocline."
    )
    deep_diffusivity: float = parameter(
        7e-5, DIFFUSIVITY, between=(0.0, 5e-4), doc="The same in the abyss (Bryan and Lewis 1979)."
    )
