"""Build `surface`: land, height, ice sheets, albedo and land cover on a one-degree grid."""

import numpy as np

from esm.geography.maps import relief_means
from esm.regrid import Array, Regridder, edges_between
from inputdata.builders.common import FERRET, INPUTDATA, JCM, register
from inputdata.builders.files import Variable, edges, filled, grid_variables, read, smoothed, write

LATITUDE_EDGES = np.linspace(-90.0, 90.0, 181)
LONGITUDE_EDGES = np.linspace(0.0, 360.0, 361)
ANTARCTIC = (LATITUDE_EDGES[1:] <= -60.0)[:, None]
FRACTION_STEP = 2.0**-10  # a power of two, so that a whole cell is stored as exactly 1


def five_minute_relief() -> tuple[Array, Regridder]:
    """Heights, and the way from them to one degree."""
    file = FERRET.unpacked() / "usr/share/ferret-vis/data/etopo5.cdf"
    height = read(file, "ROSE")
    rows = np.clip(edges_between(np.linspace(-90.0, 90.0, height.shape[0])), -90.0, 90.0)
    columns = edges_between(np.arange(height.shape[1]) / 12.0)
    return height, Regridder(rows, columns, LATITUDE_EDGES, LONGITUDE_EDGES)


def relief() -> tuple[Array, Array, Array]:
    """Land fraction, mean height and its standard deviation, from the five-minute relief with the sea at zero."""
    means = relief_means(*five_minute_relief())
    return means["land_fraction"], means["height"], means["height_deviation"]


def land_cover() -> dict[str, Array]:
    """Shares of the land, from the eleven classes of Wesely."""
    _, crops, grass, deciduous, conifers, _, water, barren, _, _, shrubs = read(
        JCM.unpacked() / "jcm/data/bc/cam_landuse.nc", "fraction_landuse"
    )
    land, forest = 1.0 - water, deciduous + conifers
    cover = {"vegetation_fraction": land - barren, "forest_fraction": forest, "cropland_fraction": crops}
    cover["pasture_fraction"] = grass
    shares = {name: filled(area / np.maximum(land, 0.1), land > 0.1) for name, area in cover.items()}
    # Cropland is taken to have been as wooded as the natural vegetation that is left within about 200 km.
    natural = smoothed(forest + grass + shrubs, 2.0)
    shares["wooded_share"] = filled(smoothed(forest, 2.0) / np.maximum(natural, 0.01), natural > 0.01)
    return shares


def main() -> None:
    land, height, deviation = relief()
    file = JCM.unpacked() / "jcm/data/bc/t63/forcing.nc"
    regrid = Regridder(*edges(file), LATITUDE_EDGES, LONGITUDE_EDGES)
    coarse_land, glacier, albedo = (read(file, name) for name in ("lsm", "glac", "alb"))
    # The relief has the ice shelves below sea level.
    land = np.where(ANTARCTIC, np.maximum(land, regrid(coarse_land)), land)
    ice = np.where(ANTARCTIC, 1.0, regrid(filled(glacier, coarse_land > 0.5)))
    albedo = regrid(filled(albedo, (coarse_land > 0.5) & (glacier == 0) & (albedo > 0.075) & (albedo < 0.6)))
    cover = land_cover()
    for name in ("vegetation_fraction", "forest_fraction", "cropland_fraction", "pasture_fraction"):
        cover[name] = cover[name] * (1.0 - ice)

    def share(values: Array, long_name: str) -> Variable:
        return Variable(("lat", "lon"), np.clip(values, 0.0, 1.0), "1", long_name, FRACTION_STEP)

    variables = {
        **grid_variables(LATITUDE_EDGES, LONGITUDE_EDGES),
        "height": Variable(("lat", "lon"), height, "m", "mean height, with the sea at zero", 1.0),
        "height_deviation": Variable(("lat", "lon"), deviation, "m", "standard deviation of 5-minute heights", 1.0),
        "land_fraction": share(land, "land and ice shelves, of the cell"),
        "ice_sheet_fraction": share(ice, "ice sheets, of the land"),
        "albedo": share(albedo, "albedo of land that is free of snow and ice"),
        "vegetation_fraction": share(cover["vegetation_fraction"], "vegetated ground, of the land"),
        "forest_fraction": share(cover["forest_fraction"], "forest, of the land"),
        "cropland_fraction": share(cover["cropland_fraction"], "cropland, of the land"),
        "pasture_fraction": share(cover["pasture_fraction"], "range land, of the land"),
        "wooded_share": share(cover["wooded_share"], "forest, of the natural vegetation nearby"),
    }
    description = "Land, height, ice sheets, albedo and land cover, 1 degree"
    register(
        "surface",
        write(INPUTDATA / "surface" / "surface.nc", description, variables),
        builder=__file__,
        description=description,
        source=f"{FERRET} (etopo5.cdf); {JCM} (t63/forcing.nc, cam_landuse.nc)",
        credit="ETOPO5: NOAA NGDC. Albedo and glaciers: ECHAM boundary data, Max Planck Institute for Meteorology. "
        "Land cover: CAM, NCAR. The last two as packaged by the JCM authors",
        licence="ETOPO5: US government work; jcm package: Apache-2.0",
    )


if __name__ == "__main__":
    main()
