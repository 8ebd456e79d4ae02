"""Nutrients, phytoplankton, zooplankton and sinking detritus (after Oschlies and Garçon 1999), with iron and calcite.

Rates are worked out in float32. Each amount then leaves one float64 tracer and enters another.
"""

import math
from typing import NamedTuple

import numpy as np

from esm.model.biogeochemistry.component import CARBON_PER_NITROGEN, OXYGEN_PER_NITROGEN
from esm.model.constants import SECONDS_PER_DAY
from esm.model.grids.gaussian import Array
from esm.model.grids.ocean import CENTRES, EDGES, OCEAN_LEVELS, THICKNESS
from esm.model.kernels import (
    Lanes,
    Record,
    Strip,
    double,
    exp,
    inline,
    kernel,
    maximum,
    minimum,
    single,
    spread,
    sqrt,
    where,
)

SUNLIT = int(np.searchsorted(EDGES, 200.0))  # levels
EXPORT_LEVEL = int(abs(EDGES - 100.0).argmin()) - 1
VISIBLE_SHARE, WATER_SHADE, PLANKTON_SHADE = 0.43, 0.04, 0.03  # the last two in m-1, and m-1 for each mmol m-3
EPPLEY = math.log(1.066)  # K-1
CAPTURE, ASSIMILATED = 1.6, 0.75  # (mmol m-3)-2 d-1; the share of the food that is not egested
PHYTOPLANKTON_DEATH, LEAKAGE, EXCRETION, PREDATION = 0.025, 0.02, 0.02, 0.3  # d-1, the last for each mmol m-3
SPEEDING = 0.035  # d-1: the gain of sinking speed with depth, which makes a Martin curve
CALCITE_KEPT = np.exp(-THICKNESS / 3500.0)  # the share that sinks through a level
LIGAND, SCAVENGING, BOUND_SCAVENGING = 0.6, 1 / 365, 1 / (365 * 400)  # umol m-3, and d-1 (Archer and Johnson 2000)
SHELF_IRON = 1.0 * np.minimum(400.0 / CENTRES, 1.0) ** 3  # umol m-2 d-1, from a floor under this level
SCARCE_OXYGEN = 5.0  # mmol m-3; decay goes on without it


class Pools(NamedTuple):
    """The tracers in a strip."""

    phytoplankton: Strip
    zooplankton: Strip
    detritus: Strip
    nitrate: Strip
    iron: Strip
    carbon: Strip
    alkalinity: Strip
    oxygen: Strip


@inline
def present(tracer: Strip, k: int) -> Lanes:
    """Eddies can leave a trace below zero."""
    return maximum(single(tracer.amount[k]), 0.0)


@inline
def taken_from(amount: Lanes, share: Lanes) -> Lanes:
    """What an implicit step takes, which is never all."""
    return amount * share / (1.0 + share)


@kernel
def grow(pools: Pools, settings: Record, k: int, warmth: Lanes, light: Lanes, days: float) -> Lanes:
    """Nitrogen that phytoplankton takes up: the scarcer nutrient limits it, and light does as in Smith (1936)."""
    nitrate, iron = present(pools.nitrate, k), present(pools.iron, k)
    fastest, dim = settings.growth_rate * warmth, settings.light_slope * light
    fed = minimum(nitrate / (nitrate + settings.half_nitrate), iron / (iron + settings.half_iron))
    wanted = days * present(pools.phytoplankton, k) * fed * fastest * dim / sqrt(fastest * fastest + dim * dim)
    return minimum(wanted, 0.5 * minimum(nitrate, iron / (settings.iron_quota + 1e-9)))


@kernel
def feed(pools: Pools, settings: Record, k: int, warmth: Lanes, days: float) -> tuple[Lanes, Lanes]:
    """Grazing, death and excretion. Returns the nitrogen that becomes detritus, and that which dissolves."""
    prey, hunters = present(pools.phytoplankton, k), present(pools.zooplankton, k)
    grazing = settings.grazing_rate * CAPTURE * prey * hunters / (settings.grazing_rate + CAPTURE * prey * prey)
    per_rate = days * prey / (1.0 + days * (grazing + PHYTOPLANKTON_DEATH + LEAKAGE * warmth))
    eaten, dead, leaked = (
        double(per_rate * grazing),
        double(per_rate * PHYTOPLANKTON_DEATH),
        per_rate * LEAKAGE * warmth,
    )
    per_rate = days * hunters / (1.0 + days * (PREDATION * hunters + EXCRETION * warmth))
    killed, excreted = double(per_rate * PREDATION * hunters), double(per_rate * EXCRETION * warmth)
    pools.phytoplankton.amount[k] -= eaten + dead + leaked
    pools.zooplankton.amount[k] += ASSIMILATED * eaten - killed - excreted
    return eaten - ASSIMILATED * eaten + dead + killed, excreted + leaked


@inline
def dissolve(pools: Pools, settings: Record, k: int, nitrogen: Lanes, calcite: Lanes, haste: float) -> None:
    """Organic matter and calcite go into solution, or come out of it where negative."""
    nitrogen, calcite, oxygen = haste * nitrogen, haste * calcite, present(pools.oxygen, k)
    pools.nitrate.amount[k] += nitrogen
    pools.iron.amount[k] += settings.iron_quota * nitrogen
    pools.carbon.amount[k] += CARBON_PER_NITROGEN * nitrogen + calcite
    pools.alkalinity.amount[k] += 2.0 * calcite - nitrogen
    aerobic = where(single(nitrogen) > 0.0, oxygen / (oxygen + SCARCE_OXYGEN), 1.0)
    pools.oxygen.amount[k] -= OXYGEN_PER_NITROGEN * nitrogen * aerobic


@kernel
def live(
    cell: Strip, life: Strip, heat: Strip, pools: Pools, settings: Record, sunlight: Lanes, haste: Array, dt: float
) -> None:
    """One step of a column. Whatever reaches the floor dissolves there. `haste` is by level."""
    days, levels = dt / SECONDS_PER_DAY, cell.sea_levels
    light, produced, shells_made = VISIBLE_SHARE * sunlight, spread(0.0), spread(0.0)
    falling = shells = double(spread(0.0))  # in mmol m-2 of unstretched levels
    for k in range(OCEAN_LEVELS):
        warmth, floor = exp(EPPLEY * single(heat.amount[k])), levels < k + 1.5
        waste, dissolved = feed(pools, settings, k, warmth, days)
        calcite = double(spread(0.0))
        if k < SUNLIT:
            shade = THICKNESS[k] * (WATER_SHADE + PLANKTON_SHADE * present(pools.phytoplankton, k))
            passed = exp(-shade)
            growth = grow(pools, settings, k, warmth, light * (1.0 - passed) / shade, days)
            pools.phytoplankton.amount[k] += growth
            dissolved -= growth
            calcite = (settings.calcite_ratio * CARBON_PER_NITROGEN) * waste
            light, produced = light * passed, produced + THICKNESS[k] * growth
            shells_made += THICKNESS[k] * single(calcite)

        particles = present(pools.detritus, k)
        rotted = double(taken_from(particles, (days * settings.decay_rate) * warmth))
        speed = settings.sinking_speed + SPEEDING * EDGES[k + 1]
        sunk = double((particles - single(rotted)) * min(days * speed / THICKNESS[k], 1.0))
        pools.detritus.amount[k] += waste + falling * (1 / THICKNESS[k]) - rotted - sunk
        falling = where(floor, 0.0, THICKNESS[k] * sunk)
        through = where(floor, 0.0, CALCITE_KEPT[k] * shells + THICKNESS[k] * calcite)
        dissolved += rotted + where(floor, sunk, 0.0)
        dissolve(pools, settings, k, dissolved, (shells - through) * (1 / THICKNESS[k]), haste[k])
        shells = through

        iron = present(pools.iron, k)
        source = where(floor & (levels > k), SHELF_IRON[k] / THICKNESS[k], 0.0)
        scavenged = SCAVENGING * maximum(iron - LIGAND, 0.0) + BOUND_SCAVENGING * iron
        pools.iron.amount[k] += (haste[k] * days) * (source - scavenged)
        if k == EXPORT_LEVEL:
            life.carbon_export = single(falling) * (CARBON_PER_NITROGEN / dt)
    life.sea_production = produced * (CARBON_PER_NITROGEN / dt)
    life.calcite_production = shells_made * (1 / dt)
