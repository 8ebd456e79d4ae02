"""The values of one file: their range, scale and sign, and records that are broken or empty."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, prod

import numpy as np

from esm.cmip.metadata import GEOGRAPHY
from qa.checks.grid import Extent
from qa.checks.limits import Limits, quantity
from qa.checks.scan import Scan
from qa.checks.time import Span
from qa.files import CmipFile
from qa.findings import Log
from qa.timeline import DAY

_SETTLING = 25 * DAY  # after a cold start, a dry atmosphere at rest takes days to make clouds, rain and wind

# The mistakes to try on values that do not fit, as (check, words, scale, offset) that would undo them.
_MISTAKES = (
    ("values.sign", "the sign is reversed", -1.0, 0.0),
    ("values.scale", "they are in degrees Celsius", 1.0, 273.15),
    ("values.scale", "they are in kelvin", 1.0, -273.15),
    *(
        ("values.scale", f"they are {factor:g} times too small", factor, 0.0)
        for factor in (100.0, 1000.0, 86_400.0, 1e6)
    ),
    *(
        ("values.scale", f"they are {factor:g} times too large", 1 / factor, 0.0)
        for factor in (100.0, 1000.0, 86_400.0, 1e6)
    ),
)


@dataclass(frozen=True)
class _Statistics:
    least: float
    greatest: float
    least_mean: float
    greatest_mean: float

    def corrected(self, scale: float, offset: float) -> "_Statistics":
        extremes = sorted((self.least * scale + offset, self.greatest * scale + offset))
        means = sorted((self.least_mean * scale + offset, self.greatest_mean * scale + offset))
        return _Statistics(*extremes, *means)

    def misfit(self, limits: Limits) -> str:
        if self.least < limits.low or self.greatest > limits.high:
            return f"runs from {self.least:.4g} to {self.greatest:.4g}, outside {limits.low:g} to {limits.high:g}"
        if self.least_mean < limits.mean_low or self.greatest_mean > limits.mean_high:
            mean = self.least_mean if self.least_mean < limits.mean_low else self.greatest_mean
            return f"has a mean of {mean:.4g}, outside {limits.mean_low:g} to {limits.mean_high:g}"
        if (size := max(abs(self.least), abs(self.greatest))) < limits.peak:
            return f"never exceeds {size:.4g}"
        return ""


def has_moving_mask(file: CmipFile) -> bool:
    """Pressure levels dip below ground, and ice, snow and clouds come and go."""
    area = re.search(r"where (\w+)", file.text("cell_methods", file.name))
    on_pressure = "plev" in file.variables or file.text("standard_name", file.level or "") == "air_pressure"
    return on_pressure or file.name in ("tsn", "tslsi") or bool(area and area[1] not in ("land", "sea"))


def check_values(
    file: CmipFile, found: Scan, limits: Limits, extent: Extent, span: Span | None, when: Callable[[int], str], log: Log
) -> None:
    name = file.name
    for index in np.flatnonzero(found.not_finite)[:1]:
        log.add(
            "values.nan",
            f"{found.not_finite.sum()} values of {name} are NaN or infinite, first{when(index)}. "
            "Missing values must be 1e20.",
        )
    empty = (found.valid == 0) & (found.not_finite == 0)
    masked = "where" in file.text("cell_methods", name) or has_moving_mask(file)
    for index in np.flatnonzero(empty)[:1]:
        # A region or another world may hold no land, and any world no sea ice.
        may_be = has_moving_mask(file) and not (file.level and extent != "regional")
        may_be |= masked and bool(empty.all()) and (extent != "global" or bool(file.text(GEOGRAPHY)))
        log.add(
            "values.empty",
            f"{empty.sum()} of {empty.size} records of {name} are wholly missing, first{when(index)}.",
            error=not may_be,
        )
    if not found.valid.any():
        return
    if limits.behaviour == "weather" and extent == "global" and not masked:
        _check_holes(file, found, log)
    if (huge := np.flatnonzero(np.fmax(-found.minima, found.maxima) >= file.ceiling)).size:
        value = max(found.minima[huge[0]], found.maxima[huge[0]], key=abs)
        log.add(
            "values.range",
            f"{name} reaches {value:.6g}{when(huge[0])}, which is neither a possible value nor its fill value, "
            "as if a part was never written. Missing values must be 1e20.",
        )
        return
    may_be_cold = span is not None and file.text("parent_experiment_id") in ("", "no parent")
    settling = may_be_cold and span is not None and span.end - span.start < _SETTLING
    if limits.behaviour == "weather" and extent != "regional":
        uniform = (found.minima == found.maxima) & (found.valid > 1)
        brief = span is not None and 0 < span.step <= DAY
        # A run may begin with a state that has no weather yet, and a few points may all be dry on one day.
        excused = np.logical_and.accumulate(uniform) & may_be_cold | (name == "pr" and extent == "wide")
        for faulty, error in ((uniform & ~(excused & brief), True), (uniform & excused & brief, False)):
            for index in np.flatnonzero(faulty)[:1]:
                log.add("values.empty", f"{name} is {found.minima[index]:g} everywhere{when(index)}.", error=error)
    _check_range(file, found, limits, extent, span, settling, log)
    _check_profile(file, found, extent, log)


def _check_holes(file: CmipFile, found: Scan, log: Log) -> None:
    """The air has weather everywhere. Holes that come and go are found in the series."""
    size = prod(file.record_shape)
    holes = size - int((found.valid + found.not_finite).max())
    if holes and not file.level and quantity(file) != "tos":
        log.warn("values.mask", f"{file.name} covers the globe, but every record lacks {holes} of {size} cells.")


def _check_range(
    file: CmipFile, found: Scan, limits: Limits, extent: Extent, span: Span | None, settling: bool, log: Log
) -> None:
    means = found.means[found.valid > 0]
    if extent != "global" or span is None or span.step <= DAY:
        means = means.mean(keepdims=True)
    statistics = _Statistics(*map(float, (np.nanmin(found.minima), np.nanmax(found.maxima), means.min(), means.max())))
    anywhere = replace(limits, mean_low=-inf, mean_high=inf, peak=2 if quantity(file) == "hurs" else 0)
    whole_cell = "where" not in file.text("cell_methods", file.name) or file.text("realm") != "atmos" or file.level
    if extent == "regional" or settling or not whole_cell:
        firm = anywhere
    elif extent == "wide":
        # The mean of a few points is far from that of the globe.
        low = limits.mean_low / 3 if limits.mean_low > 0 else -inf
        firm = replace(limits, mean_low=low, mean_high=3 * limits.mean_high, peak=limits.peak / 3)
    else:
        firm = limits
    units = file.text("units", file.name)
    if misfit := statistics.misfit(firm):
        guesses = [
            (check, words)
            for check, words, *undo in _MISTAKES
            if _applies(undo[1], units) and not statistics.corrected(*undo).misfit(firm)
        ]
        check = guesses[0][0] if guesses else "values.range"
        # The limits are wide enough for an ice age, so several factors may fit.
        guess = ", or".join(f" {words}" for kind, words in guesses if kind == check)
        guess = guess and f", as if{guess}"
        log.add(check, f"{file.name} {misfit} {units}{guess}.")
    elif units == "%" and 0.9 <= statistics.greatest <= 1.001 and limits.high < 101:
        # Thin ice or snow may peak below one percent too, but hardly at exactly one.
        exact = extent != "regional" and (statistics.greatest > 0.97 or file.name in ("sftlf", "sftof"))
        log.add(
            "values.scale", f"{file.name} peaks at {statistics.greatest:.4g} %, as if it were a fraction.", error=exact
        )
    elif firm is anywhere and 0 < statistics.greatest < limits.mean_low and quantity(file) in ("pr", "evspsbl", "clt"):
        log.warn(
            "values.scale",
            f"{file.name} never exceeds {statistics.greatest:.4g} {units}. Unless it is so dry, the scale is wrong.",
        )


def _applies(offset: float, units: str) -> bool:
    return offset == 0 or units == ("K" if offset > 0 else "degC")


def _check_profile(file: CmipFile, found: Scan, extent: Extent, log: Log) -> None:
    """Values stored in the opposite order to their levels."""
    name, level = quantity(file), file.level
    if (
        level is None
        or name not in ("zg", "ta", "hus", "pfull", "phalf")
        or found.first_rows.size != file.values(level).size
    ):
        return
    present = np.isfinite(found.first_rows)
    levels, means = file.values(level)[present], found.first_rows[present]
    if levels.size < 2 or file.text("positive", level) != "down":
        return
    profile = means[np.argsort(levels)]  # from the top down
    if name in ("ta", "hus"):
        # Only over the depth of the troposphere are these sure to fall with height.
        share = np.sort(levels) / (1e5 if file.text("units", level) == "Pa" else 1)
        upper, lower = profile[(share > 0.04) & (share < 0.35)], profile[(share > 0.65) & (share <= 1)]
        if upper.size and lower.size and extent != "regional" and upper.mean() > lower.mean() * 1.02 > 0:
            log.add(
                "grid.levels", f"{file.name} is greater aloft than near the ground, as if its levels were reversed."
            )
    elif (profile[0] > profile[-1]) != (name == "zg"):
        log.add("grid.levels", f"{file.name} runs against its coordinate {level}, as if its levels were reversed.")
