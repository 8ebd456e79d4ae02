"""Build `sea-floor` and `ocean-climatology`: the sea's depth, and the temperature and salinity that it starts with."""

import gsw
import numpy as np

from esm.geography.maps import relief_means
from esm.regrid import Array, Regridder, edges_between
from inputdata.builders.common import FERRET, INPUTDATA, register
from inputdata.builders.files import Variable, filled, grid_variables, read, write
from inputdata.builders.surface import LATITUDE_EDGES, LONGITUDE_EDGES, five_minute_relief

COARSE_EDGES = LATITUDE_EDGES[::2], LONGITUDE_EDGES[::2]


def sea_floor() -> None:
    depth = relief_means(*five_minute_relief())["depth"]
    variables = {
        **grid_variables(LATITUDE_EDGES, LONGITUDE_EDGES),
        "depth": Variable(("lat", "lon"), depth, "m", "mean depth of the part below sea level", 5.0),
    }
    description = "Depth of the sea, 1 degree"
    register(
        "sea-floor",
        write(INPUTDATA / "ocean" / "sea-floor.nc", description, variables),
        builder=__file__,
        description=description,
        source=f"{FERRET} (etopo5.cdf)",
        credit="ETOPO5: NOAA NGDC",
        licence="US government work",
    )


def _extended(field: Array, regrid: Regridder) -> Array:
    """Coarse means with no holes. A shelf or a ridge takes the water nearby, and the deep takes what lies above."""
    levels: list[Array] = []
    for level in field:
        known = np.isfinite(level)
        mean, present = regrid.weighted(np.nan_to_num(level), known), regrid(known) > 0
        if levels:
            # Filling in the change from the level above keeps the deep Arctic and Mediterranean their own water.
            levels.append(levels[-1] + filled(mean - levels[-1], present))
        else:
            levels.append(filled(mean, present))
    return np.array(levels)


def climatology() -> None:
    file = FERRET.unpacked() / "usr/share/ferret-vis/data/levitus_climatology.cdf"
    depth, latitude, longitude = (read(file, f"{axis}AXLEVITR") for axis in "ZYX")
    in_situ, salinity = read(file, "TEMP"), read(file, "SALT")
    pressure = gsw.p_from_z(-depth[:, None, None], latitude[:, None])
    temperature = gsw.CT_from_t(gsw.SR_from_SP(salinity), in_situ, pressure)
    regrid = Regridder(edges_between(latitude), edges_between(longitude), *COARSE_EDGES)
    axes = ("depth", "lat", "lon")
    variables = {
        **grid_variables(*COARSE_EDGES),
        "depth": Variable(("depth",), depth, "m", "depth"),
        "temperature": Variable(axes, _extended(temperature, regrid), "degC", "conservative temperature", 0.01),
        "salinity": Variable(axes, _extended(salinity, regrid), "1e-3", "practical salinity", 0.002, 30.0),
    }
    description = "Annual mean ocean temperature and salinity, extended into the ground, 2 degrees"
    register(
        "ocean-climatology",
        write(INPUTDATA / "ocean" / "climatology.nc", description, variables),
        builder=__file__,
        description=description,
        source=f"{FERRET} (levitus_climatology.cdf)",
        credit="Levitus 1982, Climatological Atlas of the World Ocean, NOAA",
        licence="US government work",
    )


if __name__ == "__main__":
    sea_floor()
    climatology()
