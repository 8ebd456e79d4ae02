"""Who holds the land: competition, fire, and clearing for farms."""

from esm.model.constants import SECONDS_PER_DAY
from esm.model.kernels import Columns, Lanes, Record, clip, double, inline, kernel, maximum, minimum, single, spread
from esm.model.vegetation import component as at
from esm.model.vegetation import plants
from esm.model.vegetation.growth import DAY, LEAST_COVER, release, shed, unlitter
from esm.model.vegetation.plants import CROP, PASTURE, TREES, TYPES, WILD

BURNT_FOLIAGE, BURNT_WOOD, BURNT_LITTER = 0.8, 0.3, 0.2  # shares that a fire turns into CO2
CLEARED_BURNT, CLEARED_TIMBER = 0.4, 0.3  # of cleared wood; the rest is left to rot
CLEARING_TIME = 30 * DAY  # years, in which the farmland follows the forcing


@inline
def burn_litter(column: Columns, carbon: Lanes) -> Lanes:
    """Of what has just been shed. Its nitrogen stays behind. Returns the flux."""
    unlitter(column, carbon)
    return release(column, carbon)


@inline
def give_up(column: Columns, plant: int, share: Lanes) -> tuple[Lanes, Lanes]:
    """A type loses this share of its land, and of its carbon."""
    column.plant_cover[plant] -= share * column.plant_cover[plant]
    reserves = share * column.reserves[plant]
    column.reserves[plant] -= reserves
    unlitter(column, -reserves)
    return shed(column, plant, share, share)


@kernel
def burn(column: Columns, settings: Record) -> None:
    """Fire needs dry weather and fine fuel, and fields break its run (after Thonicke et al. 2001)."""
    fuel = 0.1 * single(column.litter)
    for plant in range(TREES, TYPES):
        fuel += single(column.foliage[plant] + column.wood[plant])
    fields = single(column.plant_cover[CROP])
    burnt = (settings.fire_rate * DAY) * column.drivers[at.BURNING] * clip(4.0 * fuel - 0.2, 0.0, 1.0)
    burnt *= (1.0 - fields) ** 4
    column.burning_rate = burnt * (1 / SECONDS_PER_DAY)
    old_litter = column.litter * (BURNT_LITTER * burnt)
    column.litter -= old_litter
    smoke = double(spread(0.0))
    for plant in range(TREES):
        foliage, wood = give_up(column, plant, plants.FIRE_MORTALITY[plant] * burnt)
        smoke += BURNT_FOLIAGE * foliage + BURNT_WOOD * wood
    for plant in range(TREES, TYPES):
        if plant != CROP:
            foliage, wood = shed(column, plant, 0.5 * burnt, burnt)  # the roots survive
            smoke += BURNT_FOLIAGE * (foliage + wood)
    column.fire_emission = burn_litter(column, smoke) + release(column, old_litter)


@inline
def cover_of(column: Columns, first: int, stop: int) -> Lanes:
    total = double(spread(0.0))
    for plant in range(first, stop):
        total += column.plant_cover[plant]
    return total


@kernel
def compete(column: Columns) -> None:
    """Lotka and Volterra's equations, in which trees shade out grass (Cox 2001).

    d(cover)/dt = cover * (vigour / cost * free share of the room - mortality)
    """
    wild = maximum(single(column.free_land - cover_of(column, WILD, TYPES)), 1e-4)
    trees, all_plants = single(cover_of(column, 0, TREES)) / wild, single(cover_of(column, 0, WILD)) / wild
    woodland = minimum(column.plant_room[0] * (1.0 + single(column.plant_cover[PASTURE]) / wild), 1.0)
    for plant in range(WILD):
        free = woodland - trees if plant < TREES else column.plant_room[1] - all_plants
        spreading = maximum(column.vigour[plant], 0.0) * (1 / plants.SPREADING_COST[plant]) * free
        mortality = 1 / plants.LIFE[plant] + column.hardship[plant] + maximum(-spreading, 0.0)
        give_up(column, plant, minimum(DAY * mortality, 0.5))
        cover = column.plant_cover[plant] * (1.0 + DAY * maximum(spreading, 0.0))
        column.plant_cover[plant] = maximum(cover, LEAST_COVER * wild * minimum(1e3 * column.free_land, 1.0))


@kernel
def farm(column: Columns) -> None:
    """New fields take their share of every wild type. Pastures take trees last. Abandoned land lies bare."""
    before, fields = cover_of(column, WILD, TYPES), column.plant_cover[CROP]
    for plant in (CROP, PASTURE):
        change = (DAY / CLEARING_TIME) * (column.farmland[plant - WILD] - column.plant_cover[plant])
        give_up(column, plant, maximum(-change, 0.0) / maximum(column.plant_cover[plant], 1e-12))
        column.plant_cover[plant] += maximum(change, 0.0)
    ploughed = clip((column.plant_cover[CROP] - fields) / maximum(column.free_land - before, 1e-4), 0.0, 0.5)
    left, felled = maximum(column.free_land - cover_of(column, WILD, TYPES), 0.0), double(spread(0.0))
    for first, stop in ((0, TREES), (TREES, WILD)):
        share = clip(1.0 - left / maximum(cover_of(column, first, stop), 1e-12), ploughed, 1.0)
        for plant in range(first, stop):
            felled += give_up(column, plant, share)[1]
        left = maximum(left - cover_of(column, first, stop), 0.0)
    unlitter(column, CLEARED_TIMBER * felled)
    column.wood_products += CLEARED_TIMBER * felled
    column.clearing_emission = burn_litter(column, CLEARED_BURNT * felled)
