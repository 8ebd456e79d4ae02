"""What the atmosphere holds, offers and needs."""

from esm.model.atmosphere.boundary_layer import BoundaryLayer
from esm.model.atmosphere.clouds import Clouds
from esm.model.atmosphere.conservation import Conservation
from esm.model.atmosphere.convection import Convection
from esm.model.atmosphere.orographic_drag import OrographicDrag
from esm.model.atmosphere.spectral import Dynamics
from esm.model.declarations import Component, Variable
from esm.model.grids.levels import LEVELS
from esm.model.grids.transforms import FIELDS

LEVEL, HALF_LEVEL = ("level",), ("half_level",)
WATER_FLUX = "kg m-2 s-1"

DYNAMICS = (
    Variable("surface_height", "m", "Height of the truncated orography.", "boundary"),
    Variable("synthesised", "", "The fields from the spectral state.", axes=("transformed",)),
    Variable("analysed", "", "The fields for the spectral tendencies.", axes=("transformed",)),
    Variable("wind_speed", "m s-1", "Wind speed before the physics.", axes=LEVEL, valid=(0.0, 300.0)),
    Variable("air_temperature", "K", "Air temperature.", axes=LEVEL, valid=(100.0, 400.0)),
    Variable("surface_pressure", "Pa", "Surface pressure.", valid=(2e4, 1.5e5)),
    Variable("total_water", "kg kg-1", "Vapour and cloud water.", "state", LEVEL, valid=(0.0, 0.3)),
    Variable("eastward_wind", "m s-1", "Eastward wind.", axes=LEVEL),
    Variable("northward_wind", "m s-1", "Northward wind.", axes=LEVEL),
    Variable("omega", "Pa s-1", "Vertical pressure velocity.", axes=LEVEL),
    Variable("sigma_velocity", "s-1", "Vertical velocity in sigma.", axes=HALF_LEVEL),
    Variable("pressure", "Pa", "Pressure in the middle of a layer.", axes=LEVEL),
    Variable("half_pressure", "Pa", "Pressure between layers.", axes=HALF_LEVEL),
    Variable("height", "m", "Height of a layer above the ground.", axes=LEVEL),
    Variable("half_height", "m", "Height of a layer's top above the ground.", axes=HALF_LEVEL),
    Variable("air_mass", "kg m-2", "Mass of a layer.", axes=LEVEL),
    Variable("last_eastward_push", "m s-1", "What the last step's physics added to the wind.", "state", LEVEL),
    Variable("last_northward_push", "m s-1", "What the last step's physics added to the wind.", "state", LEVEL),
    Variable("last_warming", "K", "What the last step's physics added to the temperature.", "state", LEVEL),
    Variable("added_energy", "J m-2", "Dry energy that this step's physics added."),
    Variable("water_before", "kg m-2", "Water in the column before the physics."),
    Variable("row_speed", "m s-1", "Fastest wind in the row's blocks so far.", axes=LEVEL),
)
MOIST = (
    Variable("saturation_humidity", "kg kg-1", "Saturation specific humidity.", axes=LEVEL),
    Variable("saturation_slope", "K-1", "Its change with temperature.", axes=LEVEL),
    Variable("specific_humidity", "kg kg-1", "Water vapour.", axes=LEVEL),
    Variable("convective_mass_flux", WATER_FLUX, "Upward mass flux of the plume.", axes=HALF_LEVEL),
    Variable("plume_water", "kg kg-1", "Condensate in the plume.", axes=LEVEL),
    Variable("cloud_fraction", "1", "Cloud cover of a layer.", axes=LEVEL),
    Variable("cloud_liquid_path", "kg m-2", "Liquid water in a layer, over the whole cell.", axes=LEVEL),
    Variable("cloud_ice_path", "kg m-2", "Ice in a layer, over the whole cell.", axes=LEVEL),
    Variable("precipitation_made", "kg kg-1", "Water that a layer's clouds drop in a step.", axes=LEVEL),
    Variable("rainfall", WATER_FLUX, "Rain at the surface."),
    Variable("snowfall", WATER_FLUX, "Snow at the surface."),
    Variable("convective_precipitation", WATER_FLUX, "The part of both that convection made."),
)
TURBULENCE = (
    Variable("height_deviation", "m", "Standard deviation of the unresolved orography.", "boundary"),
    Variable("friction_velocity", "m s-1", "Friction velocity of the last step.", "state"),
    Variable("buoyancy_flux", "m2 s-3", "Surface buoyancy flux of the last step.", "state"),
    Variable("turbulent_exchange", "kg m-2", "Air swapped through a layer's top in a step.", axes=HALF_LEVEL),
    Variable("boundary_layer_depth", "m", "Depth of the boundary layer."),
    Variable(
        "mixing_change", "", "Each mixed variable's change if the layer below kept still.", axes=("mixed", *LEVEL)
    ),
    Variable("mixing_coupling", "1", "Its share of the change of the layer below.", axes=("diffusivity", *LEVEL)),
    Variable("lowest_temperature", "K", "Lowest layer's air, mixed without surface fluxes, brought to the ground."),
    Variable("lowest_humidity", "kg kg-1", "Lowest layer's water, mixed without surface fluxes."),
    Variable("lowest_height", "m", "Height of the lowest layer."),
    Variable("scalar_response", "m2 s kg-1", "Change of the lowest layer's heat or water for a unit surface flux."),
    Variable("momentum_response", "m2 s kg-1", "Change of its wind for a unit stress."),
    Variable("surface_air_density", "kg m-3", "Density of the air at the ground."),
    Variable("surface_wind_speed", "m s-1", "Lowest layer's wind speed, with gusts."),
    Variable("eastward_stress", "Pa", "Downward flux of momentum by turbulence and gravity waves."),
    Variable("northward_stress", "Pa", "Downward flux of momentum by turbulence and gravity waves."),
)
DIAGNOSTICS = (
    Variable("precipitation", WATER_FLUX, "Rain and snow at the surface."),
    Variable("cloud_liquid", "kg kg-1", "Cloud liquid that radiation sees.", axes=LEVEL),
    Variable("cloud_ice", "kg kg-1", "Cloud ice that radiation sees.", axes=LEVEL),
    Variable("relative_humidity", "1", "Relative humidity, over ice in cold air.", axes=LEVEL),
    Variable("geopotential_height", "m", "Height of a layer above sea level.", axes=LEVEL),
    Variable("vapour_path", "kg m-2", "Water vapour in the column."),
    Variable("condensate_path", "kg m-2", "Cloud liquid and ice in the column."),
    Variable("ice_path", "kg m-2", "Cloud ice in the column."),
    Variable("sea_level_pressure", "Pa", "Pressure reduced to sea level."),
)

COMPONENT = Component(
    name="atmosphere",
    variables=DYNAMICS + MOIST + TURBULENCE + DIAGNOSTICS,
    needs={
        "sin_latitude": "1",
        "cos_latitude": "1",
        "water_fraction": "1",
        "ice_fraction": "1",
        "droplet_factor": "1",
        "radiative_heating": "W m-2",
        "sensible_heat_flux": "W m-2",
        "evaporation": WATER_FLUX,
        "surface_drag": WATER_FLUX,
    },
    parameters={
        "dynamics": Dynamics,
        "conservation": Conservation,
        "convection": Convection,
        "clouds": Clouds,
        "boundary_layer": BoundaryLayer,
        "orographic_drag": OrographicDrag,
    },
    axes={"level": LEVELS, "half_level": LEVELS + 1, "transformed": FIELDS, "mixed": 4, "diffusivity": 2},
)
