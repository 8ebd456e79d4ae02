"""What happens to rain and snow on their way down."""

from esm.model.constants import AIR_HEAT_CAPACITY, FUSION_HEAT, MELTING_POINT, VAPORISATION_HEAT
from esm.model.kernels import Columns, Lanes, inline, maximum, minimum, sqrt

LOWEST_MELTING = MELTING_POINT + 0.5  # K; evaporation keeps flakes frozen a little above melting


@inline
def fall(column: Columns, k: int, rain: Lanes, snow: Lanes, efficiency: float, dt: float) -> tuple[Lanes, Lanes]:
    """Melt and evaporate what falls into layer k (kg m-2 s-1), and return what is left.

    Evaporation = efficiency (1 - RH) sqrt(P), in kg kg-1 s-1 (Sundqvist 1988), and stops short of saturation.
    """
    per_step, falling = column.air_mass[k] * (1 / dt), rain + snow
    warmth = maximum(column.air_temperature[k] - LOWEST_MELTING, 0.0)
    melted = minimum(snow, per_step * warmth * (0.5 * AIR_HEAT_CAPACITY / FUSION_HEAT))
    rain, snow = rain + melted, snow - melted
    saturated = column.saturation_humidity[k]
    deficit = maximum(saturated - column.total_water[k], 0.0)
    rate = minimum(efficiency * dt / saturated * sqrt(falling), 0.2)
    share = minimum(per_step * deficit / (falling + 1e-20) * rate, 1.0)
    evaporated, per_flux = share * falling, 1.0 / per_step
    column.total_water[k] += evaporated * per_flux
    cooling = VAPORISATION_HEAT * evaporated + FUSION_HEAT * (melted + share * snow)
    column.air_temperature[k] -= cooling * (per_flux * (1 / AIR_HEAT_CAPACITY))
    return rain * (1.0 - share), snow * (1.0 - share)
