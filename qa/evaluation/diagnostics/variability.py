"""El Niño, the North Atlantic Oscillation and the Atlantic multidecadal variability."""

from collections.abc import Iterator

import numpy as np

from qa.evaluation import observations
from qa.evaluation.catalogue import Simulation
from qa.evaluation.datasets import Dataset
from qa.evaluation.ensembles import Ensemble, Span
from qa.evaluation.observations import SEASONS
from qa.evaluation.results import Curves, Item, Line, Maps, Missing, Panel, Quantity, Reference, UnavailableError
from qa.evaluation.series import Series
from qa.evaluation.statistics import anomalies, leading_pattern, spectrum
from qa.files import Array

LENGTH = 100  # years
AMV_SMOOTHING = 10  # years
_NAO_LATITUDES, _NAO_LONGITUDES = np.arange(20.0, 81, 5), np.arange(-90.0, 41, 5)


def sea_temperatures(dataset: Dataset, tos: Array) -> Array:
    """Of the globe, the Niño 3.4 box and the North Atlantic."""
    boxes = (None, dataset.grid.box(-5, 5, 190, 240), dataset.grid.box(0, 65, 280, 360))
    return np.stack([dataset.mean(tos, box) for box in boxes], axis=1)


def atlantic_pressure(dataset: Dataset, psl: Array) -> Array:
    hectopascals = dataset.grid.mesh.interpolated(dataset.grid.mapped(psl), _NAO_LATITUDES, _NAO_LONGITUDES) / 100
    return hectopascals.reshape(len(psl), -1).astype(np.float32)


def _span(ensemble: Ensemble, name: str, shortest: int) -> Span:
    ensemble.require_todays_earth()
    return ensemble.climate(name, observed=None, length=LENGTH).at_least(shortest)


def _nino34(member: Simulation) -> Series:
    return member["tos"].series(sea_temperatures).monthly().column(1)


def _departures(series: Series) -> Array:
    """A quadratic takes out a forced or drifting mean; in a short run it would take El Niño with it."""
    if not np.isfinite(series.values).all():
        raise UnavailableError("The files have no values in its region.")
    return anomalies(series, 2 if np.ptp(series.year) >= 30 else 1)


def el_nino(ensemble: Ensemble) -> Iterator[Item]:
    span = _span(ensemble, "tos", 5)
    span.annual(_nino34)  # refuses years with gaps
    members = span.each(_nino34)
    index = np.array([_departures(series) for series in members])
    observed = Reference(0.87, "ERSST v5, 1950-2021")
    yield Quantity("nino34_std", "Niño 3.4 standard deviation", index.std(), "K", str(span), observed)
    span.at_least(20)
    frequency, power = spectrum(index)
    weighted = frequency * power.mean(axis=0)
    band = (frequency >= 0.1) & (frequency <= 1 / 1.5)
    yield Quantity(
        "nino34_period", "Niño 3.4 peak period", 1 / frequency[band][weighted[band].argmax()], "years", str(span)
    )
    lines = [Line("Members", 1 / frequency, frequency * each, "member") for each in power if len(power) > 1]
    lines.append(Line(ensemble.name, 1 / frequency, weighted))
    months = np.arange(1, 13)
    seasons = [Line(ensemble.name, months, np.array([index[:, members[0].month == month].std() for month in months]))]
    try:
        seen = observations.nino34()
        departures = _departures(seen)
        frequency, power = spectrum(departures)
        lines.append(Line(observed.source, 1 / frequency, frequency * power, "observed"))
        spread = np.array([departures[seen.month == month].std() for month in months])
        seasons.append(Line(observed.source, months, spread, "observed"))
    except UnavailableError as error:
        yield Missing("Observed Niño 3.4", str(error))
    yield Curves(
        "nino34", f"Niño 3.4 spectrum, {span}", "Period (years)", "Frequency x power (K2)", tuple(lines), "log"
    )
    yield Curves("nino34_seasons", f"Niño 3.4 by month, {span}", "", "Standard deviation (K)", tuple(seasons), "months")


def north_atlantic_oscillation(ensemble: Ensemble) -> Iterator[Item]:
    """The leading EOF of detrended monthly winter pressure, 20-80 N and 90 W-40 E."""
    span = _span(ensemble, "psl", 10)
    winters = span.each(lambda member: member["psl"].series(atlantic_pressure, SEASONS["DJF"]))
    weights = np.repeat(np.cos(np.radians(_NAO_LATITUDES)), _NAO_LONGITUDES.size)
    pattern, share = leading_pattern(np.concatenate([_departures(series) for series in winters]), weights)
    pattern = pattern.reshape(_NAO_LATITUDES.size, -1)
    # The positive phase has low pressure in the north.
    pattern *= np.sign(pattern[_NAO_LATITUDES < 50].mean() - pattern[_NAO_LATITUDES > 55].mean())
    yield Quantity("nao_variance", "NAO: share of winter variance", 100 * share, "%", str(span))
    yield Quantity("nao_amplitude", "NAO: highest less lowest pressure", float(np.ptp(pattern)), "hPa", str(span))
    title = f"Per standard deviation; {share:.0%} of the variance"
    panel = Panel(title, _NAO_LATITUDES, _NAO_LONGITUDES, pattern, "hPa", "signed")
    yield Maps("nao", f"North Atlantic Oscillation, {span}", (panel,), "north", rim=15)


def atlantic_multidecadal_variability(ensemble: Ensemble) -> Iterator[Item]:
    """The North Atlantic's detrended temperature, 0-65 N and 80-0 W, as running ten-year means."""
    ensemble.require_todays_earth()
    span = ensemble.climate("tos", observed=None, length=10 * LENGTH).at_least(4 * AMV_SMOOTHING)
    window = np.full(AMV_SMOOTHING, 1 / AMV_SMOOTHING)
    lines: list[Line] = []
    for member in span.members:
        means = Span(span.years, (member,)).annual(lambda each: each["tos"].series(sea_temperatures).column(2))
        time, index = (np.convolve(values, window, "valid") for values in (means.time, anomalies(means, 1)))
        lines.append(Line("Other members", time, index, "member") if lines else Line(member.member, time, index))
    yield Quantity("amv_std", "AMV standard deviation", float(np.std([line.y for line in lines])), "K", str(span))
    yield Curves("amv", "Atlantic multidecadal variability", "Year", "K", tuple(lines))
