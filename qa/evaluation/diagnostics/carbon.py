"""The carbon cycle: CO2, the sinks, the emissions that they imply, and the sea's production."""

from collections.abc import Iterator
from functools import partial

from esm.forcing.agents import CARBON_IN_CO2
from qa.evaluation import observations
from qa.evaluation.catalogue import Simulation
from qa.evaluation.diagnostics.totals import YEAR, amount, mean_map, total, yearly_total
from qa.evaluation.ensembles import HISTORICAL, Ensemble
from qa.evaluation.results import (
    Curves,
    Item,
    Line,
    Maps,
    Missing,
    Panel,
    Quantity,
    Reference,
    UnavailableError,
    attempt,
)
from qa.evaluation.series import Series
from qa.evaluation.statistics import trend_with_interval

VARIABLES = ("fgco2", "co2mass", "intpp")
CARBON_MOLE = 12.011e-3  # kg
PETAGRAMS_PER_PPM = 2.124  # of carbon (Ballantyne et al. 2012)

_GCB = "Global Carbon Budget 2019"

co2 = partial(total, "co2mass", 1e-12 * CARBON_IN_CO2 / PETAGRAMS_PER_PPM)
ocean_sink, land_sink = partial(yearly_total, "fgco2", 1e-12), partial(yearly_total, "nbp", 1e-12)


def compatible_emissions(member: Simulation) -> Series:
    """In PgC a year: the growth in the air, plus what land and sea take up (Boucher et al. 2020, equation 1)."""
    air = co2(member).annual()
    if air.year.size < 3:
        raise UnavailableError("It needs 3 years.")
    growth = air.where(slice(1, -1)).holding(0.5 * PETAGRAMS_PER_PPM * (air.values[2:] - air.values[:-2]))
    return growth.plus(ocean_sink(member).annual()).plus(land_sink(member).annual())


def means(ensemble: Ensemble) -> Iterator[Item]:
    rows = {
        "co2mass": ("co2", "CO2", co2, "ppm", None),
        "fgco2": ("ocean_sink", "Uptake by the sea", ocean_sink, "PgC/year", None),
        "nbp": ("land_sink", "Uptake by the land, less land use", land_sink, "PgC/year", None),
        "intpp": ("ocean_npp", "Net production in the sea", None, "PgC/year", Reference(48.5, "Field et al. 1998")),
        "epc100": ("ocean_export", "Export through 100 m", None, "PgC/year", Reference(6, "Siegel et al. 2014")),
    }
    for name, (key, label, series_of, units, observed) in rows.items():
        try:
            span = ensemble.climate(name)
            mean = span.annual(series_of or partial(yearly_total, name, 1e-12 * CARBON_MOLE)).values.mean()
            yield Quantity(key, label, mean, units, str(span), observed)
        except UnavailableError as error:
            yield Missing(label, str(error))


def drifts(ensemble: Ensemble) -> Iterator[Item]:
    def drift(name: str, where: str) -> Iterator[Item]:
        span = ensemble.climate(name, observed=None, length=100).at_least(5)
        stock = span.annual(partial(total, name, 1e-12))
        slope, interval = trend_with_interval(stock.time / 100, stock.values)
        yield Quantity(
            f"{where}_carbon_drift", f"Trend of {where} carbon", slope, "PgC/century", str(span), None, interval
        )

    for name, where in (("cLand", "land"), ("intdic", "ocean")):
        yield from attempt(f"Trend of {where} carbon", partial(drift, name, where))


def history(ensemble: Ensemble) -> Iterator[Item]:
    rows = (
        ("co2_2014", "CO2 in 2014", "co2mass", co2, (2014, 2014), "ppm", Reference(397.5, "CMIP6 forcing")),
        ("ocean_sink_1990s", "Ocean sink", "fgco2", ocean_sink, (1990, 1999), "PgC/year", Reference(2.0, _GCB)),
        ("ocean_uptake", "Ocean uptake", "fgco2", ocean_sink, (1870, 2014), "PgC", Reference(151, "EC-Earth3")),
        ("land_uptake", "Land uptake, less land use", "nbp", land_sink, (1870, 2014), "PgC", None),
    )  # fmt: skip
    for key, label, name, series_of, (first, last), units, observed in rows:
        try:
            span = ensemble.during(range(first, last + 1), name)
            values = span.annual(series_of).values
            yield Quantity(key, label, values.sum() if units == "PgC" else values.mean(), units, str(span), observed)
        except UnavailableError as error:
            yield Missing(label, str(error))


def budget(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.whole("co2mass", "fgco2", "nbp").at_least(3)
    inner = ensemble.during(span.years[1:-1], "co2mass", "fgco2", "nbp")
    terms = {"Compatible emissions": inner.annual(compatible_emissions)}
    terms |= {"Ocean sink": span.annual(ocean_sink), "Land sink, less land use": span.annual(land_sink)}
    lines = [Line(label, series.time, series.values) for label, series in terms.items()]
    air = span.annual(co2)
    concentrations = [Line(ensemble.name, air.time, air.values)]
    if ensemble.experiment_id in HISTORICAL:
        try:
            for column, label in (("Fossil-Fuel-Industry", "Fossil emissions"), ("Ocean-Sink", "Ocean sink")):
                seen = observations.carbon_budget(column).within(span.years)
                lines.append(Line(f"{label}, {_GCB}", seen.time, seen.values, "observed"))
            seen = observations.mauna_loa().annual().within(span.years)
            concentrations.append(Line("Mauna Loa", seen.time, seen.values, "observed"))
        except UnavailableError as error:
            yield Missing("The observed carbon budget", str(error))
    yield Curves("co2", "CO2", "Year", "ppm", tuple(concentrations))
    yield Curves("carbon_budget", "Carbon budget", "Year", "PgC/year", tuple(lines))


def sea_maps(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.climate("fgco2", "intpp", "no3os")
    latitude, longitude, flux = mean_map(span, "fgco2")
    panels = (
        Panel("CO2 into the sea", latitude, longitude, flux * YEAR / CARBON_MOLE, "mol/m2/year", "signed"),
        amount(span, "Net production", "intpp", 1e3 * CARBON_MOLE * YEAR, "gC/m2/year"),
        amount(span, "Surface nitrate", "no3os", 1e3, "mmol/m3"),
    )
    yield Maps("sea_carbon", f"Carbon in the sea, {span}", panels)
