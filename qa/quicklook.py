"""A first look at one variable: a time-mean map, and the global mean of every member through time."""

import difflib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from esm.cmip.metadata import GEOGRAPHY
from esm.errors import InputError
from qa.checks.geography import surface_on
from qa.destinations import check_folder
from qa.files import Array, UnreadableError, find_files, group_datasets, open_file, version_of
from qa.timeline import DAY, PERIODS, Timeline, parse_units, written

_YEAR_DAYS = {"360_day": 360, "noleap": 365, "all_leap": 366, "julian": 365.25}
_MOST_POINTS = 600  # a longer series is drawn as annual means


@dataclass
class _Run:
    experiment: str
    member: str
    title: str
    units: str
    period: str
    latitude: Array
    longitude: Array
    mean_map: Array
    years: Array  # of the middle of each record
    means: Array
    seconds: Array
    todays_coasts: bool


def draw(paths: list[Path], variable: str, folder: Path, experiment: str | None = None) -> tuple[Path, Path]:
    check_folder(folder, "--to")
    files = find_files(paths)
    names = sorted({file.name.partition("_")[0] for file in files})
    if variable not in names:
        close = difflib.get_close_matches(variable, names, 1)
        remedy = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(names)}."
        raise InputError(f"No file holds {variable}. {remedy}")
    datasets = group_datasets(file for file in files if file.name.startswith(f"{variable}_"))
    runs = [_read(dataset) for dataset in _choose(datasets, variable)]
    mapped = [run for run in runs if experiment in (None, run.experiment)]
    if not mapped:
        known = ", ".join(dict.fromkeys(run.experiment for run in runs))
        raise InputError(f"No {variable} file is of the experiment {experiment}. There are: {known}.")
    folder.mkdir(parents=True, exist_ok=True)
    pictures = folder / f"{variable}_map.png", folder / f"{variable}_series.png"
    _map(max(mapped, key=lambda run: run.years[-1])).savefig(pictures[0], dpi=120)
    _series(runs, variable).savefig(pictures[1], dpi=120)
    return pictures


def _choose(datasets: list[list[Path]], variable: str) -> list[list[Path]]:
    """For each member the latest version of one dataset: monthly means if there are any."""
    ranked: dict[tuple[str, ...], tuple[tuple[bool, bool, int, str], list[Path]]] = {}
    for paths in datasets:
        try:
            with open_file(paths[0]) as file:
                if file.time and file.rectilinear and len(file.dimensions) == 3:
                    frequency = file.text("frequency")
                    mean = file.text("temporal_label") in ("", "tavg")
                    rank = (mean, frequency == "mon", PERIODS.get(frequency, 0), version_of(paths[0]))
                    member = tuple(map(file.text, ("source_id", "experiment_id", "sub_experiment_id", "variant_label")))
                    ranked[member] = max(ranked.get(member, (rank, paths)), (rank, paths))
        except UnreadableError as error:
            raise InputError(f"{paths[0]} cannot be used: {error}.") from None
    if not ranked:
        raise InputError(f"{variable} is not a map through time on latitudes and longitudes. Choose one such as tas.")
    return [paths for _, (_, paths) in sorted(ranked.items())]


def _read(paths: list[Path]) -> _Run:
    periods, means, sums, covered = [], [], np.zeros(()), np.zeros(())
    for path in paths:
        try:
            with open_file(path) as file:
                line = Timeline.of(file)
                periods.append(line.periods())
                seconds, weights = np.maximum(np.diff(periods[-1], axis=1)[:, 0], 1), file.weights.ravel()
                for record, _, block, missing in file.blocks():
                    present = ~missing[:, 0] & np.isfinite(block[:, 0])
                    values, lengths = np.where(present, block[:, 0], 0), seconds[record : record + len(block)]
                    sums, covered = sums + lengths @ values, covered + lengths @ present
                    means.append(values @ weights / np.where(present.any(axis=1), present @ weights, np.nan))
                assert file.latitude and file.longitude
                latitude, longitude = file.values(file.latitude), file.values(file.longitude)
                names = [file.text(name) for name in ("experiment_id", "variant_label", "source_id")]
                title, units = file.text("long_name", file.name) or file.name, file.text("units", file.name)
                todays_coasts = not file.text(GEOGRAPHY)
        except (UnreadableError, ValueError) as error:
            raise InputError(f"{path} cannot be drawn: {error}. Run esm-qa check on it.") from None
    scale, units = (DAY, "mm/day") if units == "kg m-2 s-1" else (1, units)
    spans, origin = np.concatenate(periods), parse_units("days since 2000-01-01", line.calendar)[0]
    return _Run(
        experiment=names[0],
        member=names[1],
        title=f"{names[2]}: {title}",
        units=units,
        period=f"{written(spans[0, 0], line.calendar)} to {written(spans[-1, 1], line.calendar)}",
        latitude=latitude,
        longitude=longitude,
        mean_map=scale * (sums / np.where(covered > 0, covered, np.nan)).reshape(latitude.size, longitude.size),
        years=2000 + (spans.mean(axis=1) - origin) / DAY / _YEAR_DAYS.get(line.calendar, 365.2425),
        means=scale * np.concatenate(means),
        seconds=np.maximum(np.diff(spans, axis=1)[:, 0], 1),
        todays_coasts=todays_coasts,
    )


def _map(run: _Run) -> Figure:
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    axes = figure.subplots()
    finite = run.mean_map[np.isfinite(run.mean_map)]
    low, high = np.percentile(finite, [1, 99]) if finite.size else (0, 1)
    colours = {"K": "RdYlBu_r", "degC": "RdYlBu_r", "mm/day": "YlGnBu"}.get(run.units, "viridis")
    if colours == "viridis" and low < -0.2 * high < 0:
        colours, low, high = "RdBu_r", -max(-low, high), max(-low, high)
    # Drawn a turn to either side too, so that Greenwich is in the middle wherever the grid starts.
    for turn in (-360, 0):
        mesh = axes.pcolormesh(run.longitude + turn, run.latitude, run.mean_map, cmap=colours, vmin=low, vmax=high)
    if run.todays_coasts:
        rows, columns = np.arange(-89.5, 90), np.arange(0.5, 360)
        land = np.roll(surface_on(rows.tobytes(), columns.tobytes()).land_fraction, 180, axis=1)
        axes.contour(columns - 180, rows, land, [0.5], colors="0.15", linewidths=0.5)
    axes.set(xlim=(-180, 180), ylim=(-90, 90), xticks=range(-180, 181, 60), yticks=range(-90, 91, 30), aspect="equal")
    axes.set_title(f"{run.title}\n{run.experiment} {run.member}, mean from {run.period}", fontsize=11)
    figure.colorbar(mesh, orientation="horizontal", shrink=0.6, aspect=40, extend="both", label=run.units)
    return figure


def _eras(runs: list[_Run]) -> list[list[_Run]]:
    """Runs grouped by date, so that an empty century between short ones takes no room."""
    eras: list[list[_Run]] = []
    longest = max(1.0, *(float(np.ptp(run.years)) for run in runs))
    for run in sorted(runs, key=lambda run: run.years[0]):
        if not eras or run.years[0] - max(other.years[-1] for other in eras[-1]) > 2 * longest:
            eras.append([])
        eras[-1].append(run)
    return eras


def _series(runs: list[_Run], variable: str) -> Figure:
    figure, eras = Figure(figsize=(9, 4.5), layout="constrained"), _eras(runs)
    widths = [1 + max(run.years[-1] for run in era) - era[0].years[0] for era in eras]
    panels = figure.subplots(1, len(eras), sharey=True, squeeze=False, width_ratios=widths)[0]
    annual = any(run.years.size > _MOST_POINTS and np.ptp(run.years) > 10 for run in runs)
    experiments = list(dict.fromkeys(run.experiment for era in eras for run in era))
    lines = {}
    for axes, era in zip(panels, eras, strict=True):
        for run in era:
            years, means = run.years, run.means
            if annual:
                whole, index = np.unique(np.floor(years), return_inverse=True)
                lengths = np.bincount(index, run.seconds)
                complete = lengths > 350 * DAY
                years, means = whole[complete] + 0.5, (np.bincount(index, means * run.seconds) / lengths)[complete]
            colour, marker = colormaps["tab10"](experiments.index(run.experiment) % 10), "." * (years.size < 40)
            (lines[run.experiment],) = axes.plot(years, means, color=colour, linewidth=1.2, marker=marker)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.ticklabel_format(useOffset=False)
        axes.set_xlabel("Year")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel(f"{variable} ({runs[0].units})")
    figure.suptitle(f"{runs[0].title}, {'annual ' * annual}area mean of each member", fontsize=11)
    figure.legend(list(lines.values()), list(lines), loc="outside lower center", ncols=5, frameon=False)
    return figure
