"""CO2, oxygen and iron through the sea's surface, as the OMIP protocol has them (Orr et al. 2017)."""

from esm.model.biogeochemistry import carbonate
from esm.model.biogeochemistry.component import CARBON_MASS
from esm.model.biogeochemistry.ecosystem import Pools
from esm.model.constants import SEA_WATER_DENSITY
from esm.model.grids.ocean import THICKNESS
from esm.model.kernels import Lanes, Record, Strip, clip, double, exp, inline, kernel, log, maximum, power, single, sqrt

PER_KILOGRAM = 1000 / SEA_WATER_DENSITY  # umol kg-1 for each mmol m-3
PASCALS = 0.101325  # in a microatmosphere
WIND_PER_FRICTION = SEA_WATER_DENSITY / (1.2 * 1.3e-3)  # wind squared over the water's friction velocity squared


@inline
def open_wind_squared(cell: Strip) -> Lanes:
    """Times the share of open water."""
    water = maximum(1.0 - cell.pack_area, 1e-3)
    return water * WIND_PER_FRICTION * power(maximum(single(cell.air_stirring), 1e-15) / water, 2 / 3)


@inline
def saturated_oxygen(celsius: Lanes, salinity: Lanes) -> Lanes:
    """In mmol m-3 (Garcia and Gordon 1992)."""
    x = log((298.15 - celsius) / (273.15 + celsius))
    fresh = 5.80871 + x * (3.20291 + x * (4.17887 + x * (5.10006 + x * (-0.0986643 + x * 3.80369))))
    salted = salinity * (-7.01577e-3 + x * (-7.70028e-3 + x * (-1.13864e-2 - x * 9.51519e-3)) - 2.75915e-7 * salinity)
    return exp(fresh + salted) * (1 / PER_KILOGRAM)


@inline
def dry_share(celsius: Lanes) -> Lanes:
    """Of saturated air over the sea."""
    return 1.0 - 0.00592 * exp(17.625 * celsius / (celsius + 243.04))


@kernel
def exchange_gases(
    cell: Strip,
    life: Strip,
    water: tuple[Lanes, Lanes],
    pools: Pools,
    settings: Record,
    air: tuple[Lanes, Lanes],
    dt: float,
) -> None:
    """`water` is the top level's temperature and salinity; `air` is `open_wind_squared` and `air_co2`."""
    t, salinity = clip(water[0], -2.0, 40.0), water[1]
    velocity = (settings.gas_transfer / 3.6e5) * air[0] * clip(cell.sea_levels, 0.0, 1.0)  # m s-1
    co2_schmidt = 2116.8 + t * (-136.25 + t * (4.7353 + t * (-0.092307 + t * 7.555e-4)))
    oxygen_schmidt = 1920.4 + t * (-135.6 + t * (5.2122 + t * (-0.10939 + t * 9.3777e-4)))

    k = carbonate.constants(t, salinity)
    carbon = PER_KILOGRAM * single(pools.carbon.amount[0])
    acid = carbonate.hydrogen(carbon, PER_KILOGRAM * single(pools.alkalinity.amount[0]), k)
    dissolved, ion = carbonate.species(carbon, acid, k)
    solubility = k.solubility * carbonate.FUGACITY
    excess = dissolved / solubility - air[1] * dry_share(t)  # uatm
    life.sea_co2, life.excess_co2 = PASCALS * dissolved / solubility, PASCALS * excess
    life.acidity, life.carbonate_ion = 6.0 - log(acid) * (1 / carbonate.LN10), ion * (1 / PER_KILOGRAM)

    # An implicit step would never take more than is there, even where all the carbon is CO2.
    co2_velocity, oxygen_velocity = velocity * sqrt(660.0 / co2_schmidt), velocity * sqrt(660.0 / oxygen_schmidt)
    co2_velocity /= 1.0 + co2_velocity * (dt / THICKNESS[0]) * dissolved / maximum(carbon, 1.0)
    oxygen_velocity /= 1.0 + oxygen_velocity * (dt / THICKNESS[0])
    life.co2_into_sea = -co2_velocity * solubility * excess * (1 / PER_KILOGRAM)
    life.oxygen_into_sea = oxygen_velocity * (saturated_oxygen(t, salinity) - single(pools.oxygen.amount[0]))
    per_depth = dt / (THICKNESS[0] * (1.0 + cell.sea_level / cell.sea_depth))
    pools.carbon.amount[0] += per_depth * life.co2_into_sea
    pools.oxygen.amount[0] += per_depth * life.oxygen_into_sea
    pools.iron.amount[0] += per_depth * life.iron_fall
    life.sea_uptake += double(life.co2_into_sea) * (CARBON_MASS * dt)
