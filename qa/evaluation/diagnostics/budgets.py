"""Global means of temperature, energy and water, and their drifts."""

from collections.abc import Iterator, Mapping
from functools import partial, reduce

from qa.evaluation import observations
from qa.evaluation.catalogue import Simulation
from qa.evaluation.ensembles import CONTROLS, USUAL_LENGTH, Ensemble, Span
from qa.evaluation.grids import EARTH_AREA
from qa.evaluation.results import Item, Quantity, Reference, attempt
from qa.evaluation.series import Series
from qa.evaluation.statistics import mean_with_interval, trend_with_interval
from qa.timeline import DAY

Terms = Mapping[str, float]  # variables, each with its factor

FUSION_HEAT = 3.34e5  # J kg-1
SEA_HEAT_CAPACITY = 3992.0  # J kg-1 K-1
DRIFT_LENGTH = 100  # years
TEMPERATURE: Terms = {"tas": 1}
TOP: Terms = {"rsdt": 1, "rsut": -1, "rlut": -1}
SURFACE: Terms = {"rsds": 1, "rsus": -1, "rlds": 1, "rlus": -1, "hfls": -1, "hfss": -1, "prsn": -FUSION_HEAT}
ATMOSPHERE: Terms = {**TOP, **{name: -factor for name, factor in SURFACE.items()}}

# key: label, terms, ECmean's name for the observed value, and its sign
_ENERGY: dict[str, tuple[str, Terms, str | None, int]] = {
    "absorbed_sunlight": ("Absorbed sunlight", {"rsdt": 1, "rsut": -1}, "rsnt", 1),
    "rlut": ("Outgoing longwave", {"rlut": 1}, "rlnt", -1),
    "swcre": ("Shortwave cloud effect", {"rsutcs": 1, "rsut": -1}, "swcf", 1),
    "lwcre": ("Longwave cloud effect", {"rlutcs": 1, "rlut": -1}, "lwcf", 1),
    "surface_shortwave": ("Surface net shortwave", {"rsds": 1, "rsus": -1}, "rsns", 1),
    "surface_longwave": ("Surface net longwave", {"rlds": 1, "rlus": -1}, "rlns", 1),
    "hfls": ("Latent heat flux", {"hfls": 1}, "hfls", -1),
    "hfss": ("Sensible heat flux", {"hfss": 1}, "hfss", -1),
    "surface_imbalance": ("Surface net flux, less snow melt", SURFACE, "net_sfc", 1),
    "atmosphere_imbalance": ("Top less surface", ATMOSPHERE, None, 1),
    "hfds": ("Heat into the ocean, per area of sea", {"hfds": 1}, None, 1),
}
_DRIFTS = {
    "tas": ("air temperature", "K"),
    "tos": ("sea-surface temperature", "K"),
    "thetaoga": ("mean ocean temperature", "K"),
    "soga": ("mean ocean salinity", "g/kg"),
    "zostoga": ("thermosteric sea level", "m"),
}


def summed(terms: Terms, member: Simulation) -> Series:
    """The global mean of a sum of variables, through time."""
    parts = [(member[name].series(), factor) for name, factor in terms.items()]
    return reduce(Series.plus, (series.holding(series.values * factor) for series, factor in parts))


def _span(ensemble: Ensemble, *names: str, length: int = USUAL_LENGTH) -> Span:
    """A control is judged over all its years."""
    if ensemble.experiment_id in CONTROLS:
        return ensemble.climate(*names, observed=None)
    return ensemble.climate(*names, length=length)


def _mean(ensemble: Ensemble, key: str, label: str, terms: Terms, units: str, observed: Reference | None) -> Quantity:
    span = _span(ensemble, *terms)
    mean, interval = mean_with_interval(span.annual(partial(summed, terms)).values)
    return Quantity(key, label, mean, units, str(span), observed, interval)


def temperature(ensemble: Ensemble) -> Iterator[Item]:
    observed = observations.global_mean("tas", offset=observations.ZERO_CELSIUS)
    yield _mean(ensemble, "tas", "Air temperature", TEMPERATURE, "K", observed)


def imbalance(ensemble: Ensemble) -> Iterator[Item]:
    yield _mean(
        ensemble, "toa_imbalance", "Top-of-atmosphere imbalance", TOP, "W m-2", observations.global_mean("net_toa")
    )


def energy(ensemble: Ensemble) -> Iterator[Item]:
    def flux(key: str, label: str, terms: Terms, name: str | None, sign: int) -> Iterator[Item]:
        span, observed = _span(ensemble, *terms), observations.global_mean(name, sign) if name else None
        yield Quantity(key, label, span.global_mean(terms), "W m-2", str(span), observed)

    for key, row in _ENERGY.items():
        yield from attempt(row[0], partial(flux, key, *row))


def clouds(ensemble: Ensemble) -> Iterator[Item]:
    span = _span(ensemble, "clt")
    yield Quantity(
        "clt", "Cloud cover", span.global_mean({"clt": 1}), "%", str(span), observations.global_mean("clt", 100)
    )


def water(ensemble: Ensemble) -> Iterator[Item]:
    yield _mean(ensemble, "pr", "Precipitation", {"pr": DAY}, "mm/day", Reference(2.7, "GPCP, 1979-2007"))
    span = _span(ensemble, "pr", "evspsbl")
    yield Quantity("evspsbl", "Evaporation", span.global_mean({"evspsbl": DAY}), "mm/day", str(span))
    excess = span.global_mean({"pr": DAY, "evspsbl": -DAY})
    yield Quantity("water_imbalance", "Precipitation less evaporation", excess, "mm/day", str(span))


def drifts(ensemble: Ensemble) -> Iterator[Item]:
    def drift(name: str, what: str, units: str) -> Iterator[Item]:
        span = _span(ensemble, name, length=DRIFT_LENGTH).at_least(5)
        means = span.annual(partial(summed, {name: 1}))
        slope, interval = trend_with_interval(means.time / 100, means.values)
        yield Quantity(f"{name}_drift", f"Trend of {what}", slope, f"{units}/century", str(span), interval=interval)

    for name, (what, units) in _DRIFTS.items():
        yield from attempt(f"Trend of {what}", partial(drift, name, what, units))


def ocean_heat(ensemble: Ensemble) -> Iterator[Item]:
    """Over the years of the imbalance, which it should nearly equal."""
    span = _span(ensemble, "thetaoga", "masso").at_least(5)
    means = span.annual(partial(summed, {"thetaoga": 1}))
    capacity = SEA_HEAT_CAPACITY * float(span.mean("masso")) / EARTH_AREA
    rate, interval = trend_with_interval(means.time * 365.25 * DAY, capacity * means.values)
    yield Quantity(
        "ocean_heat_uptake", "Ocean heat gain, per area of globe", rate, "W m-2", str(span), interval=interval
    )
