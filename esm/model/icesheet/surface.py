"""The surface mass balance, by positive degree-days (Reeh 1991), at the height of the ice."""

import numpy as np

from esm.model.constants import SECONDS_PER_YEAR
from esm.model.grids.gaussian import Array
from esm.model.icesheet.component import IceSheet

SNOW_LIMIT = 1.0  # C
REFROZEN = 0.6  # the most meltwater and rain that the year's snow can hold, over its mass
DRYING = 0.05  # K-1: precipitation follows the water that the air can hold
MONTH = 365 / 12  # days


def downscale(celsius: Array, precipitation: Array, rise: Array, settings: IceSheet) -> tuple[Array, Array]:
    """From the atmosphere's ground to a surface that lies `rise` (m) above it. All are [month, ...]."""
    cooling = settings.lapse_rate * rise
    return celsius - cooling, precipitation * np.exp(-DRYING * np.clip(cooling, -10.0, 10.0))


def mass_balance(celsius: Array, precipitation: Array, settings: IceSheet) -> Array:
    """In kg m-2 year-1, from each month's temperature and precipitation (kg m-2 s-1)."""
    from scipy.special import ndtr

    spread = settings.temperature_spread
    warm = celsius / spread
    # The expected warmth above freezing of normally distributed hours (Calov and Greve 2005).
    degree_days = MONTH * spread * (np.exp(-0.5 * warm * warm) / np.sqrt(2 * np.pi) + warm * ndtr(warm)).sum(axis=0)
    fallen = precipitation * (SECONDS_PER_YEAR / 12)
    snow = (fallen * ndtr((SNOW_LIMIT - celsius) / spread)).sum(axis=0)
    melted_snow = np.minimum(settings.snow_melt * degree_days, snow)
    refrozen = np.minimum(melted_snow + fallen.sum(axis=0) - snow, REFROZEN * snow)
    melted_ice = settings.ice_melt * (degree_days - melted_snow / settings.snow_melt)
    balance: Array = snow - melted_snow + refrozen - melted_ice
    return balance
