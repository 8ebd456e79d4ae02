"""Build `ice5g-relief`: the relief and the ice of the Last Glacial Maximum."""

from inputdata.builders.common import INPUTDATA, Package, register
from inputdata.builders.files import Variable, read, write

NCARG = Package(
    "Debian", "libncarg-data", "6.6.2.dfsg.1-1", "52b4f825c6ab75d8f324185b96defab7a2b746ab15850a047198ee3f6da3bb3d"
)


def main() -> None:
    file = NCARG.unpacked() / "usr/share/ncarg/data/cdf/ice5g_21k_1deg.nc"
    variables = {
        "lat": Variable(("lat",), read(file, "Lat"), "degrees_north", "latitude"),
        "lon": Variable(("lon",), read(file, "Lon"), "degrees_east", "longitude"),
        "relief": Variable(("lat", "lon"), read(file, "Topo"), "m", "surface above the sea level of the time", 1.0),
        "ice_mask": Variable(("lat", "lon"), read(file, "Icemask"), "1", "ice sheets", 1.0),
    }
    description = "Relief and ice sheets of 21,000 years ago (ICE-5G), 1 degree"
    register(
        "ice5g-relief",
        write(INPUTDATA / "surface" / "ice5g.nc", description, variables),
        builder=__file__,
        description=description,
        source=f"{NCARG} (ice5g_21k_1deg.nc)",
        credit="Peltier 2004, ICE-5G, as packaged with NCL by UCAR",
        licence="libncarg-data package: BSD-style, copyright University Corporation for Atmospheric Research",
    )


if __name__ == "__main__":
    main()
