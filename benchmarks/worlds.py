"""Whether `coupled` stays stable, with closed budgets, on worlds unlike today's.

Usage: python benchmarks/worlds.py FOLDER
"""

import json
import sys
from pathlib import Path

import netCDF4
import numpy as np
from scipy import ndimage

import esm
from esm.geography.cells import unit_vectors
from esm.geography.maps import ONE_DEGREE, todays_maps
from esm.regrid import Array

LATITUDE, LONGITUDE = ONE_DEGREE.centres
RESIDUALS = ("system_energy_residual_W_m2", "system_water_residual_mm_century", "salt_residual_fraction")


def noise(seed: int, width: float = 6.0) -> Array:
    """With a deviation of one, and features some `width` degrees across."""
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=ONE_DEGREE.shape), width, mode="wrap")
    scaled: Array = smooth / smooth.std()
    return scaled


def generated_reliefs() -> dict[str, Array]:
    today = todays_maps()
    earth = np.where(today.land_fraction > 0.5, today.height + 1, -today.depth)
    from_centre = np.degrees(np.arccos(unit_vectors(LATITUDE[:, None], LONGITUDE) @ unit_vectors(*np.array([-15, 40]))))
    heights = {
        "polar-seas": 2200 * noise(1) - 800 - 250 * np.maximum(np.abs(LATITUDE[:, None]) - 50, 0),
        "supercontinent": 1100 * noise(2) + np.minimum(200 * (65 - from_centre), 1300),
    }
    return {
        "aquaplanet": np.full(ONE_DEGREE.shape, -4000.0),
        "upside-down": earth[::-1],
        **{name: np.clip(height, -5000, 5000) for name, height in heights.items()},
    }


def write_relief(path: Path, height: Array) -> Path:
    with netCDF4.Dataset(path, "w") as file:
        for name, centres in (("lat", LATITUDE), ("lon", LONGITUDE)):
            file.createDimension(name, centres.size)
            file.createVariable(name, "f8", (name,))[:] = centres
        file.createVariable("z", "f4", ("lat", "lon"))[:] = height
    return path


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    worlds = {"cretaceous": "length: 2y", "lgm": "length: 2y"}
    for name, height in generated_reliefs().items():
        relief = write_relief(folder / f"{name}.nc", height).name
        worlds[name] = f"experiment_id: piControl, length: 2y, model: {{geography: {relief}}}"
    lines = (f"  {name}: {{{keys}}}\n" for name, keys in worlds.items())
    (folder / "worlds.yaml").write_text(f"segment: 1y\nexperiments:\n{''.join(lines)}")
    esm.run(folder / "worlds.yaml", folder / "run", cores=1)
    print("world", "tas in the second year", *RESIDUALS, sep=" | ")
    for name in worlds:
        records = [json.loads(path.read_text()) for path in sorted(folder.glob(f"run/segments/{name}/*/*/record.json"))]
        worst = (f"{max(abs(each['budgets'][budget]) for each in records):.1g}" for budget in RESIDUALS)
        print(name, f"{records[-1]['global_means']['tas']:.1f}", *worst, sep=" | ")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
