"""The climate and the remaining drift of the `cretaceous` campaign, over its last 50 years, and their pictures.

Usage: python benchmarks/cretaceous.py RUN FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import xarray
from matplotlib.figure import Figure

from qa.evaluation.grids import Mesh
from qa.evaluation.results import Maps, Panel
from qa.report.maps import coasts_around, draw_maps

YEARS, MELTING_POINT = 50, 273.15


def field(run: Path, name: str) -> xarray.DataArray:
    """The spin-up and its child, as one series by year."""
    files = sorted(run.glob(f"output/**/{name}_*.nc"), key=lambda file: file.stem.rpartition("_")[2])
    parts = [xarray.load_dataset(file, decode_times=xarray.coders.CFDatetimeCoder(True))[name] for file in files]
    if "time" not in parts[0].dims:
        return parts[0]
    series = xarray.concat(parts, "time").astype(float)
    return series.assign_coords(time=series.time.dt.year)


def late(series: xarray.DataArray) -> xarray.DataArray:
    return series[-YEARS:].mean("time")


def global_means(run: Path) -> dict[str, xarray.DataArray]:
    air, sea = field(run, "areacella"), field(run, "areacello").fillna(0)
    imbalance = field(run, "rsdt") - field(run, "rsut") - field(run, "rlut")
    return {
        "Air (C)": field(run, "tas").weighted(air).mean(air.dims) - MELTING_POINT,
        "Sea surface (C)": field(run, "tos").weighted(sea).mean(sea.dims),
        "Whole ocean (C)": field(run, "thetaoga"),
        "Imbalance at the top (W m-2)": imbalance.weighted(air).mean(air.dims),
        "Sea ice (million km2)": (field(run, "siconc") * sea).sum(sea.dims) / 1e14,
    }


def draw_series(means: dict[str, xarray.DataArray]) -> Figure:
    figure = Figure(figsize=(11.2, 5), layout="constrained")
    for axes, (label, series) in zip(figure.subplots(2, 2, sharex=True).flat, means.items(), strict=False):
        series = series.reindex(time=means["Whole ocean (C)"].time)
        alone = means["Air (C)"].reindex(time=series.time).isnull()
        axes.plot(series.time, series, linewidth=1)
        axes.fill_between(series.time, 0, 1, where=alone, color="0.92", transform=axes.get_xaxis_transform())
        axes.set_title(label)
    figure.supxlabel("Year. The ocean runs alone in the grey stretches.", fontsize="medium")
    return figure


def main(run: Path, folder: Path) -> None:
    means = global_means(run)
    for label, series in means.items():
        (slope, _), spread = np.polyfit(series.time[-YEARS:], series[-YEARS:], 1, cov=True)
        print(f"{label}: {late(series):.3f}, {100 * slope:+.3f} ± {200 * np.sqrt(spread[0, 0]):.3f} a century")
    maps = [
        ("Air temperature", late(field(run, "tas")) - MELTING_POINT, "°C", "temperature"),
        ("Sea-surface temperature", late(field(run, "tos")), "°C", "temperature"),
        (
            "Precipitation less evaporation",
            86400 * late(field(run, "pr") - field(run, "evspsbl")),
            "mm a day",
            "signed water",
        ),
        ("Sea-surface salinity", late(field(run, "sos")), "g kg-1", "amount"),
    ]
    for title, values, units, _ in maps:
        print(f"{title}: {values.min():.1f} to {values.max():.1f} {units}")
    panels = tuple(Panel(title, map_.lat.values, map_.lon.values, map_.values, *rest) for title, map_, *rest in maps)
    land = field(run, "sftlf") / 100
    coasts = coasts_around(Mesh.around(land.lat.values, land.lon.values), land.values)
    picture = draw_maps(Maps("cretaceous", f"90 million years ago, over the last {YEARS} years", panels), coasts)
    picture.savefig(folder / "cretaceous-climate.png", dpi=100)
    draw_series(means).savefig(folder / "cretaceous-drift.png", dpi=100)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
