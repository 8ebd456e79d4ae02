"""Decay of litter, humus and timber, and the mineral nitrogen that it frees."""

from esm.model.constants import SECONDS_PER_DAY
from esm.model.kernels import Columns, Record, kernel, maximum, single
from esm.model.vegetation import component as at
from esm.model.vegetation.growth import DAY, release
from esm.model.vegetation.plants import CROP, HUMUS_NITROGEN

HUMIFIED, AGED = 0.3, 0.04  # shares of the decaying litter that become humus, and of the humus that become old
OLD_HUMUS_LIFE, TIMBER_LIFE, NITROGEN_LIFE = 600.0, 25.0, 10.0  # years
TILLAGE = 0.1  # how much faster a field's humus decays
FIXED_NITROGEN = 2e-3  # kgN for each kgC of net production, which makes about 0.1 PgN a year
DEPOSITED_NITROGEN, FARM_NITROGEN = 1.5e-4, 3e-3  # kg m-2 year-1: on all land, and what a field passes to its cell


@kernel
def decay(column: Columns, settings: Record) -> None:
    pace, nitrogen = DAY * column.drivers[at.DECAYING], single(column.mineral_nitrogen)
    rotting = pace * (1 / settings.litter_life)
    litter, freed = column.litter * rotting, column.litter_nitrogen * rotting
    humus = column.humus * (pace * (1.0 + TILLAGE * single(column.plant_cover[CROP])) * (1 / settings.humus_life))
    old_humus = column.old_humus * (pace * (1 / OLD_HUMUS_LIFE))
    humified = litter * (HUMIFIED * nitrogen / (nitrogen + 2e-4))  # humus binds more nitrogen than litter brings
    column.litter -= litter
    column.litter_nitrogen -= freed
    column.humus += humified - humus
    column.old_humus += AGED * humus - old_humus
    soil_loss = humus - AGED * humus + old_humus
    column.soil_respiration = release(column, litter - humified + soil_loss)
    column.humification = single(humified) * (1 / SECONDS_PER_DAY)

    timber = column.wood_products * (DAY / TIMBER_LIFE)
    column.wood_products -= timber
    column.product_decay = release(column, timber)

    column.nitrogen_fixation = FIXED_NITROGEN * maximum(column.gross_production - column.plant_respiration, 0.0)
    column.nitrogen_loss = nitrogen * (DAY / (NITROGEN_LIFE * SECONDS_PER_DAY))
    from_outside = (column.nitrogen_fixation - column.nitrogen_loss) * SECONDS_PER_DAY
    from_outside += DAY * (DEPOSITED_NITROGEN * column.free_land + FARM_NITROGEN * single(column.plant_cover[CROP]))
    column.mineral_nitrogen += freed + HUMUS_NITROGEN * (soil_loss - humified) + from_outside
