"""Build `greenland`: the bed and the ice of Greenland, on a polar stereographic grid of 20 km."""

import numpy as np
from scipy import ndimage

from esm.regrid import Array
from inputdata.builders.common import CLIMT, FERRET, INPUTDATA, register
from inputdata.builders.files import Variable, read, write
from inputdata.builders.surface import five_minute_relief

RADIUS, TRUE_LATITUDE, MERIDIAN = 6371.0, 70.0, -45.0  # km and degrees, as in ISMIP6 but on a sphere
X, Y = np.arange(-720.0, 961.0, 20.0), np.arange(-3450.0, -569.0, 20.0)  # km
THINNEST = 150.0  # m; a coarse bed that lies less than this below the surface is taken for bare ground
SMOOTHING = 0.8  # cells


def coordinates() -> tuple[Array, Array]:
    """Latitude and longitude."""
    x, y = np.meshgrid(X, Y)
    pole_scale = 0.5 * (1 + np.sin(np.radians(TRUE_LATITUDE)))
    latitude = np.pi / 2 - 2 * np.arctan(np.hypot(x, y) / (2 * RADIUS * pole_scale))
    return np.degrees(latitude), MERIDIAN + np.degrees(np.arctan2(x, -y))


def main() -> None:
    latitude, longitude = coordinates()
    fine = ndimage.map_coordinates(five_minute_relief()[0], [12 * (latitude + 90), 12 * (longitude % 360)], order=1)
    surface = ndimage.gaussian_filter(fine, SMOOTHING)
    file = CLIMT.unpacked() / "climt/_data/topography/earth_topography_2deg.nc"
    rows, columns = read(file, "lat"), read(file, "lon")
    place = [(latitude - rows.min()) / 2, (longitude - columns[0]) % 360 / 2]
    coarse = ndimage.map_coordinates(read(file, "land_ice_thickness"), place, order=3, mode="grid-wrap")
    thickness = np.where((coarse > THINNEST) & (surface > THINNEST), np.minimum(coarse, 1.5 * surface), 0.0)
    description = "Bed and ice thickness of Greenland, 20 km"
    variables = {
        "xc": Variable(("xc",), X, "km", "x of the polar stereographic projection"),
        "yc": Variable(("yc",), Y, "km", "y of the polar stereographic projection"),
        "lat2D": Variable(("yc", "xc"), latitude, "degrees_north", "latitude", 0.002, 70.0),
        "lon2D": Variable(("yc", "xc"), longitude, "degrees_east", "longitude", 0.002, MERIDIAN),
        "z_bed": Variable(("yc", "xc"), surface - thickness, "m", "height of the bed", 1.0),
        "H_ice": Variable(("yc", "xc"), thickness, "m", "thickness of the ice", 1.0),
    }
    register(
        "greenland",
        write(INPUTDATA / "surface" / "greenland.nc", description, variables),
        builder=__file__,
        description=description,
        source=f"{FERRET} (etopo5.cdf); {CLIMT} (earth_topography_2deg.nc)",
        credit="ETOPO5 and ETOPO 2022: NOAA NCEI, the latter as averaged by the climt authors",
        licence="ETOPO: US government work; climt package: BSD",
    )


if __name__ == "__main__":
    main()
