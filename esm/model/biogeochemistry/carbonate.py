"""The carbonate system of surface water, on the total pH scale, with the constants of Dickson et al. (2007).

Concentrations are in umol kg-1. Phosphate and silicate are left out of the alkalinity.
"""

from typing import NamedTuple

from esm.model.constants import MELTING_POINT
from esm.model.kernels import Lanes, clip, exp, inline, log, maximum, sqrt

LN10 = 2.302585093
MICRO = 6 * LN10  # the logarithm of the factor from mol to umol
FUGACITY = 0.9966  # over the partial pressure
NEWTON_STEPS = 4


class Constants(NamedTuple):
    solubility: Lanes  # mol kg-1 atm-1
    first: Lanes  # of carbonic acid
    second: Lanes
    boric: Lanes
    water: Lanes
    boron: Lanes  # all of it


@inline
def constants(celsius: Lanes, salinity: Lanes) -> Constants:
    """Weiss (1974), Lueker et al. (2000), Dickson (1990), Millero (1995) and Uppström (1974)."""
    t, s = clip(celsius, -2.5, 45.0) + MELTING_POINT, clip(salinity, 1.0, 50.0)
    ln_t, root, hundreds = log(t), sqrt(s), 0.01 * t
    solubility = 93.4517 / hundreds - 60.2409 + 23.3585 * (ln_t - 2 * LN10)
    solubility += s * (0.023517 + hundreds * (0.0047036 * hundreds - 0.023656))
    first = 3633.86 / t - 61.2172 + 9.6777 * ln_t + s * (0.0001152 * s - 0.011555)
    second = 471.78 / t + 25.929 - 3.16967 * ln_t + s * (0.0001122 * s - 0.01781)
    boric = (-8966.9 - 2890.53 * root + s * (-77.942 + 1.728 * root - 0.0996 * s)) / t + 0.053105 * root * t
    boric += 148.0248 + 137.1942 * root + 1.62142 * s - (24.4344 + 25.085 * root + 0.2474 * s) * ln_t
    water = 148.9652 - 13847.26 / t - 23.6521 * ln_t + (118.67 / t - 5.977 + 1.0495 * ln_t) * root - 0.01615 * s
    return Constants(
        exp(solubility),
        exp(MICRO - LN10 * first),
        exp(MICRO - LN10 * second),
        exp(MICRO + boric),
        exp(2 * MICRO + water),
        (415.7 / 35) * s,
    )


@inline
def hydrogen(carbon: Lanes, alkalinity: Lanes, k: Constants) -> Lanes:
    """Newton's method in ln [H+], from the root that carbonate alone would have."""
    carbon, alkalinity = maximum(carbon, 1.0), maximum(alkalinity, 1.0)
    ratio = clip(carbon / (0.965 * alkalinity), 0.55, 50.0)
    linear = k.first * (ratio - 1.0)
    acid = 0.5 * (linear + sqrt(linear * linear + 4.0 * k.first * k.second * (2.0 * ratio - 1.0)))
    for _ in range(NEWTON_STEPS):
        whole = acid * (acid + k.first) + k.first * k.second
        bicarbonate, carbonate = k.first * acid / whole, k.first * k.second / whole
        charge, borate = bicarbonate + 2.0 * carbonate, k.boric / (k.boric + acid)
        excess = carbon * charge + k.boron * borate + k.water / acid - acid - alkalinity
        buffering = carbon * (bicarbonate + 4.0 * carbonate - charge * charge) + k.boron * borate * (1.0 - borate)
        acid = acid * exp(clip(excess / (buffering + k.water / acid + acid), -1.0, 1.0))
    return acid


@inline
def species(carbon: Lanes, acid: Lanes, k: Constants) -> tuple[Lanes, Lanes]:
    """Dissolved CO2, and the carbonate ion."""
    share = maximum(carbon, 1.0) / (acid * (acid + k.first) + k.first * k.second)
    return share * acid * acid, share * k.first * k.second
