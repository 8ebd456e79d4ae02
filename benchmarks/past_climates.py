"""How a past climate differs from the piControl beside it, over their last 20 years.

Usage: python benchmarks/past_climates.py RUN EXPERIMENT
"""

import sys
from pathlib import Path

import numpy as np
import xarray

from esm.regrid import Array

YEARS, GLOBE = 20, (-90, 90, -180, 180)
# The variable and its factor, the months, the box as south, north, west and east, and whether land alone counts.
MEANS = {
    "Global air temperature (K)": ("tas", 1, range(1, 13), GLOBE, False),
    "Land at 30-70 N, June to August (K)": ("tas", 1, (6, 7, 8), (30, 70, -180, 180), True),
    "Rain at 10-25 N, 15 W-35 E, June to September (mm a day)": ("pr", 86400, (6, 7, 8, 9), (10, 25, -15, 35), True),
}


def field(run: Path, experiment: str, name: str) -> xarray.DataArray:
    files = sorted(
        file for table in ("Amon", "fx") for file in run.glob(f"output/**/{name}_{table}_*_{experiment}_*.nc")
    )
    parts = [xarray.load_dataset(file, decode_times=False)[name] for file in files]
    return xarray.concat(parts, "time") if "time" in parts[0].dims else parts[0]


def yearly(run: Path, experiment: str, label: str) -> Array:
    name, factor, months, (south, north, west, east), on_land = MEANS[label]
    area = field(run, experiment, "areacella") * (field(run, experiment, "sftlf") if on_land else 1)
    longitude = (area.lon + 180) % 360 - 180
    weights = area * (area.lat > south) * (area.lat < north) * (longitude >= west) * (longitude <= east)
    monthly = field(run, experiment, name)[-12 * YEARS :].weighted(weights).mean(("lat", "lon")).values
    return np.asarray(factor * monthly.reshape(YEARS, 12)[:, np.array(months) - 1].mean(axis=1))


def main(run: Path, experiment: str) -> None:
    for label in MEANS:
        control, past = (yearly(run, each, label) for each in ("piControl", experiment))
        error = 2 * np.sqrt((control.var(ddof=1) + past.var(ddof=1)) / YEARS)
        print(f"{label}: {control.mean():.2f} in piControl, {past.mean() - control.mean():+.2f} ± {error:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
