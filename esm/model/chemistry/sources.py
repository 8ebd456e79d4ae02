"""What nature emits: dust and sea salt by wind, sulphur from the sea, and gases from plants and soil."""

from numpy import void
from numpy.typing import NDArray

from esm.model.chemistry.species import DUST, MONOXIDE, NOX, ORGANIC, SALT, SO2
from esm.model.constants import MELTING_POINT
from esm.model.grids.levels import LOWEST
from esm.model.kernels import Columns, Lanes, Record, Value, clip, exp, inline, kernel, maximum, power, view

# For each unit of leaf area in sunlight at 25 C, in kg m-2 s-1. They give about 30, 700 and 20 Tg a year.
LEAF_ORGANICS, LEAF_MONOXIDE, SOIL_NOX = 1.1e-11, 2.5e-10, 7e-12
SULPHUR_PER_SULPHIDE = 0.8 * 64.06e-9  # kg m-3 of SO2 that the air makes of each nmol L-1
DRY_SOIL, WET_SOIL = 15.0, 26.0  # kg m-2 in the top 10 cm; wetter soil gives no dust


@inline
def emit(tracers: NDArray[void], index: int, flux: Value) -> None:
    tracer = view(tracers[index])
    tracer.emitted = tracer.given + flux


@inline
def erodible(column: Columns) -> Lanes:
    bare = maximum(1.0 - column.vegetation_fraction - column.ice_sheet_fraction, 0.0) * (1.0 - column.snow_cover)
    dry = clip((WET_SOIL - column.top_soil_water) * (1 / (WET_SOIL - DRY_SOIL)), 0.0, 1.0)
    return column.land_fraction * bare * dry


@kernel
def find_sources(column: Columns, tracers: NDArray[void], settings: Record) -> None:
    """Dust as in Ginoux et al. (2001), and sea salt as in Monahan et al. (1986)."""
    for index in range(len(tracers)):
        emit(tracers, index, 0.0)
    wind, sunshine = column.anemometer_speed, column.surface_shortwave_down
    emit(
        tracers,
        DUST,
        settings.dust_source * erodible(column) * wind * wind * maximum(wind - settings.dust_threshold, 0.0),
    )
    emit(tracers, SALT, settings.salt_source * column.water_fraction * power(wind, 3.41))
    transfer = (0.222 * wind + 0.333) * wind * (0.75 / 3.6e5)  # m s-1 (Nightingale et al. 2000)
    sulphide = settings.marine_sulphur * (0.3 + sunshine * (0.7 / 180))
    emit(tracers, SO2, SULPHUR_PER_SULPHIDE * column.water_fraction * transfer * sulphide + column.volcanic_sulphur)
    warmth = exp(0.09 * clip(column.air_temperature[LOWEST] - (MELTING_POINT + 25.0), -60.0, 12.0))
    leaves = column.land_fraction * column.leaf_area * warmth * (0.3 + sunshine * (1 / 1000))
    emit(tracers, ORGANIC, LEAF_ORGANICS * leaves)
    emit(tracers, MONOXIDE, LEAF_MONOXIDE * leaves)
    emit(tracers, NOX, SOIL_NOX * leaves)
