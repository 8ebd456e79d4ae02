"""Examining a whole forcing series for faults, whichever run uses it."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from esm import inputs
from esm.errors import InputError
from esm.forcing import faults
from esm.forcing.agents import AGENTS, EMISSIONS, NATURAL
from esm.forcing.amounts import shipped_timeline, timeline_of
from esm.forcing.faults import Fault
from esm.forcing.mesh import DOBSON_PER_PASCAL, LayerMeans, Mesh
from esm.forcing.ozone import ShippedOzone
from esm.forcing.specification import SCENARIOS, Source
from esm.forcing.timeline import Timeline
from esm.forcing.user_files import read_maps, verified_file
from esm.regrid import Array

# The least step that counts as a jump: as a share of the value, and in the agent's units.
_JUMP_FLOORS = {
    "co2": (0.005, 0.0),
    "ch4": (0.01, 0.0),
    "n2o": (0.005, 0.0),
    "cfc11": (0.03, 5.0),
    "cfc12": (0.03, 5.0),
    "stratospheric_water": (0.01, 0.0),
    "solar": (0.0, 1.2),
    "aerosol": (0.0, 0.2),
    "land_use": (0.0, 0.05),
    "ozone": (0.04, 0.0),
}
_COLUMN_OZONE = (200.0, 400.0)  # DU, global mean; a mass ratio taken for a mole fraction gives about 460
_CO2_CREST = 2.5  # months into the year, when the annual wave of global and northern CO2 peaks
# Eighteen bands of equal area, each one layer deep.
_BANDS = Mesh.of(np.degrees(np.arcsin(np.linspace(-1.0, 1.0, 19))), [0.0, 360.0], [0.0, 1e5])


def examine(agent: str, source: Source) -> tuple[Timeline, tuple[Fault, ...]]:
    """One global number for each sample, and the faults of the whole series. Many runs share a series."""
    digest = inputs.file_digest(verified_file(agent, source) if source.file else inputs.path("forcing-series"))
    series_only = source.model_copy(update={"year": None, "scale": None, "growth": None, "since": None, "accept": ()})
    return _examined(agent, series_only, digest)


@lru_cache(maxsize=256)
def _examined(agent: str, source: Source, digest: str) -> tuple[Timeline, tuple[Fault, ...]]:
    found: list[Fault] = []
    if agent == "ozone":
        bands = _file_ozone(source) if source.file else _shipped_ozone(source.scenario)
        series = _global_mean(bands)
        found += _ozone_faults(bands) if source.file else ()
    else:
        maps = band_maps(agent, source)
        samples = maps or timeline_of(agent, source)
        if maps and agent == "land_use":
            _check_pasture(source, maps)
        series = _global_mean(samples)
        if source.file and (maps is None or agent in EMISSIONS):
            found += _unit_faults(agent, source, series if maps else samples)
    if any(fault.kind == "units" for fault in found) and agent != "ozone":
        return series, (*found, *faults.gaps(series))
    found += [*faults.gaps(series), *course_faults(agent, series)]
    if source.file is not None:
        misdated = list(_against_file_name(source.file.name, series))
        found += misdated or faults.shifts(series, _references(agent))
        found += _co2_season(series) if agent == "co2" else ()
    return series, tuple(found)


def band_maps(agent: str, source: Source) -> Timeline | None:
    return read_maps(agent, source, _BANDS.latitude_edges, _BANDS.longitude_edges)


def _check_pasture(source: Source, cropland: Timeline) -> None:
    pasture = read_maps("land_use", source, _BANDS.latitude_edges, _BANDS.longitude_edges, pasture=True)
    if pasture and (lacking := np.setdiff1d(cropland.times, pasture.times)).size:
        when = faults.stamp(lacking[0], cropland.step)
        raise InputError(f"{source.file}: has cropland in {when}, but no pasture. Fill it in, or remove the pasture.")


def _global_mean(samples: Timeline) -> Timeline:
    return Timeline(samples.times, samples.values.reshape(samples.times.size, -1).mean(axis=1))


def _units(agent: str) -> str:
    return "DU" if agent == "ozone" else AGENTS[agent].units.removeprefix("1")


def course_faults(agent: str, series: Timeline) -> list[Fault]:
    if agent == "volcanic" or agent in EMISSIONS:  # these may well jump, or stand still
        return []
    tests = (faults.plateaus, faults.jumps)
    return [fault for test in tests for fault in test(series, _units(agent), *_JUMP_FLOORS[agent])]


def _references(agent: str) -> list[Timeline]:
    scenarios = SCENARIOS[:1] if agent in NATURAL else SCENARIOS[1:]
    return [
        _global_mean(_shipped_ozone(name) if agent == "ozone" else shipped_timeline(agent, name)) for name in scenarios
    ]


def _unit_faults(agent: str, source: Source, samples: Timeline) -> Iterator[Fault]:
    described = AGENTS[agent]
    by_time = samples.values.reshape(samples.times.size, -1)
    remedy = "state the file's units with `units:`"
    low, high = described.limits
    if low >= 0 and (negative := np.flatnonzero(by_time.min(axis=1) < 0)).size:
        when = faults.stamp(samples.times[negative[0]], samples.step)
        raise InputError(
            f"{source.file}: {described.label} is negative in {when}. "
            "Give the amount itself, not an anomaly or a radiative forcing, and leave missing values empty."
        )
    if (outside := np.flatnonzero((by_time.min(axis=1) < low) | (by_time.max(axis=1) > high))).size:
        when = faults.stamp(samples.times[outside[0]], samples.step)
        yield Fault(
            "units", f"{by_time[outside[0]].max():.6g} in {when} is outside {described.describe_limits()}; {remedy}"
        )
    elif described.units in ("ppm", "ppb", "ppt"):
        reference = shipped_timeline(agent, None)
        usual = np.interp(samples.times, reference.times, reference.values)
        comparable = (usual > 1.0) & (samples.values > 0.0)
        ratio = float(np.median(samples.values[comparable] / usual[comparable])) if comparable.any() else 1.0
        if not 1 / 200 < ratio < 200:
            yield Fault("units", f"read as {described.units}, it is {ratio:.2g} times the shipped series; {remedy}")


def _against_file_name(name: str, series: Timeline) -> Iterator[Fault]:
    """input4MIPs names state the period. Both ends off by the same amount is a shifted axis, not a subset."""
    stated = re.search(r"_(\d{4})(\d\d)?-(\d{4})(\d\d)?\.\w+$", name)
    if stated is None or series.step > 1.5:
        return
    annual = series.step > 0.9
    months = (7, 7) if annual else (int(stated[2] or 1), int(stated[4] or 12))
    offsets = {
        12 * int(year) + month - 1 - int(np.floor(12 * time + 1e-6))
        for year, month, time in zip((stated[1], stated[3]), months, series.times[[0, -1]], strict=True)
    }
    if len(offsets) == 1 and (offset := offsets.pop()) != 0:
        period = " to ".join(faults.stamp(time, series.step) for time in series.times[[0, -1]])
        yield Fault("shift", f"its time axis runs from {period}, {faults.describe_shift(offset)} for the file's name")


def _co2_season(series: Timeline) -> Iterator[Fault]:
    wave = faults.annual_wave(series) if np.ptp(series.times) > 1.5 else None
    if wave is not None and np.hypot(*wave) > 0.002 * np.median(series.values):
        crest = np.pi * _CO2_CREST / 6.0
        lead = faults.seasonal_lead(wave, np.array([np.cos(crest), np.sin(crest)]))
        if abs(lead) > 2.0:
            yield Fault("season", f"its seasonal cycle comes about {faults.describe_shift(round(lead))}")


def _as_columns(ozone: Array) -> Array:
    return ozone[..., 0, :] * float(_BANDS.layer_edges[-1, 0]) * DOBSON_PER_PASCAL


def _shipped_ozone(scenario: str | None) -> Timeline:
    """Annual mean columns (DU) of the bands."""
    indices = shipped_timeline("ozone", scenario)
    preindustrial, *changes = _as_columns(ShippedOzone(Source(year=1850), _BANDS).parts.mean(axis=0))
    return Timeline(indices.times, preindustrial + indices.values @ np.array(changes))


def _file_ozone(source: Source) -> Timeline:
    from esm.forcing.netcdf_files import OzoneFile

    file = OzoneFile(source)
    means = LayerMeans(file.pressure, file.latitude_edges, _BANDS)
    columns = [_as_columns(means(file.read(first, first + 12))) for first in range(0, file.times.size, 12)]
    return Timeline(file.times, np.concatenate(columns))


def _ozone_faults(bands: Timeline) -> Iterator[Fault]:
    columns = bands.values.mean(axis=1)
    if (outside := np.flatnonzero((columns < _COLUMN_OZONE[0]) | (columns > _COLUMN_OZONE[1]))).size:
        column = f"{columns[outside[0]]:.3g} DU in {faults.stamp(bands.times[outside[0]], bands.step)}"
        yield Fault("units", f"the global column is {column}, not about 290; state the file's units with `units:`")
    if (wave := faults.annual_wave(bands)) is None:
        return
    # The ozone hole moves the southern cycle, so the comparison is with the same era.
    era = int(np.clip(np.median(bands.times), 1850, 2100))
    shipped, months = ShippedOzone(Source(scenario="ssp245", year=era), _BANDS), (np.arange(12) + 0.5) / 12
    expected = faults.annual_wave(Timeline(months, np.array([_as_columns(shipped.at(month)) for month in months])))
    assert expected is not None
    lead = faults.seasonal_lead(wave, expected)
    if np.linalg.norm(wave) / columns.mean() > 0.3 * np.linalg.norm(expected) / 290.0 and abs(lead) > 0.6:
        yield Fault("season", f"its seasonal cycle comes about {faults.describe_shift(round(lead))}")
