"""What the surface and the forcing cost a segment, in CPU time: `python benchmarks/forcing_speed.py`."""

import datetime
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from esm.calendar import make_date
from esm.forcing.experiments import forcing_for
from esm.forcing.sea_surface import SeaSurface
from esm.forcing.series import Forcing
from esm.geography.maps import todays_surface

LAYER_EDGES = 1e5 * np.array([0, 0.05, 0.12, 0.21, 0.32, 0.46, 0.61, 0.75, 0.86, 0.945, 1])
DAYS = [make_date(2005, 1, 1, "noleap") + datetime.timedelta(day) for day in range(365)]


def milliseconds(work: Callable[[], Any]) -> float:
    """The best of five."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1e3 * min(times)


def measure(rows: int) -> dict[str, float]:
    sines = np.concatenate([[0], np.polynomial.legendre.leggauss(rows)[1].cumsum()]) - 1
    grid = np.degrees(np.arcsin(np.clip(sines, -1, 1))), (np.arange(2 * rows + 1) - 0.5) * 180 / rows
    spec = forcing_for("amip", 1979)
    forcing, sea = Forcing(spec, *grid, LAYER_EDGES), SeaSurface(spec, *grid)
    return {
        "load the surface": milliseconds(lambda: todays_surface(*grid)),
        "set up the forcing": milliseconds(lambda: Forcing(spec, *grid, LAYER_EDGES)),
        "set up the observed sea surface": milliseconds(lambda: SeaSurface(spec, *grid)),
        "forcing, a day with no new fields": milliseconds(lambda: [forcing.at(DAYS[0]).co2 for _ in DAYS]) / len(DAYS),
        "forcing, a year": milliseconds(lambda: [forcing.at(day).co2 for day in DAYS]),
        "sea surface, a year": milliseconds(lambda: [sea.at(day).temperature[0, 0] for day in DAYS]),
    }


if __name__ == "__main__":
    results = {name: measure(rows) for name, rows in {"T21": 32, "T31": 48, "T42": 64}.items()}
    print(f"{'ms':36}" + "".join(f"{name:>9}" for name in results))
    for task in results["T21"]:
        print(f"{task:36}" + "".join(f"{result[task]:9.3f}" for result in results.values()))
