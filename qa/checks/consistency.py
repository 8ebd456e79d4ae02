"""Relations that must hold between two variables of a member."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from qa.checks.dataset import Dataset, FileSummary
from qa.files import Array, UnreadableError, open_file
from qa.findings import Finding, Log
from qa.timeline import DAY, Timeline

Relation = Literal["everywhere", "on_average", "balanced", "aligned"]

# With the first two relations the first variable is at most the second, give or take the tolerance.
_RELATIONS: tuple[tuple[str, str, Relation, float], ...] = (
    ("tasmin", "tas", "everywhere", 0.01),
    ("tas", "tasmax", "everywhere", 0.01),
    ("tasmin", "tasmax", "everywhere", 0.01),
    ("hursmin", "hurs", "everywhere", 0.1),
    ("hurs", "hursmax", "everywhere", 0.1),
    ("sfcWind", "sfcWindmax", "everywhere", 0.01),
    ("prc", "pr", "everywhere", 1e-7),
    ("prsn", "pr", "everywhere", 1e-7),
    ("clivi", "clwvi", "everywhere", 1e-4),
    ("rsut", "rsdt", "everywhere", 1.0),
    ("rsus", "rsds", "everywhere", 1.0),
    # Over snow and under inversions, clouds can have the opposite effect.
    ("rsutcs", "rsut", "on_average", 0.0),
    ("rsds", "rsdscs", "on_average", 0.0),
    ("rlut", "rlutcs", "on_average", 0.0),
    ("rldscs", "rlds", "on_average", 0.0),
    ("pr", "evspsbl", "balanced", 0.05),
    ("tauu", "uas", "aligned", 0.0),
    ("tauv", "vas", "aligned", 0.0),
)
_STORED_WATER = 40.0  # kg m-2 by which the air's water can change, as in a start from a dry state


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, str]
    relation: Relation
    tolerance: float
    units: str
    regional: bool
    files: tuple[tuple[Path, Path], ...]  # those that overlap in time


def comparisons(datasets: Sequence[Dataset]) -> Iterator[Comparison]:
    by_name = {(dataset.member, dataset.kind, dataset.name): dataset for dataset in datasets}
    for (member, kind, name), first in by_name.items():
        for names, relation, tolerance in ((pair[:2], *pair[2:]) for pair in _RELATIONS if pair[0] == name):
            # In CMIP7 the wind's label has its height, and the stress's has none.
            other = tuple(part.replace("u-hxy", "h10m-hxy") for part in kind) if relation == "aligned" else kind
            second = by_name.get((member, other, names[1]))
            if second is None or not (first.mesh and second.mesh) or first.mesh.difference(second.mesh):
                continue
            if (relation == "balanced" and first.extent != "global") or (
                names == ("tasmin", "tasmax") and (member, kind, "tas") in by_name
            ):
                continue
            if files := tuple(_overlapping(first.files, second.files)):
                yield Comparison(names, relation, tolerance, first.units, first.extent != "global", files)


def _overlapping(first: list[FileSummary], second: list[FileSummary]) -> Iterator[tuple[Path, Path]]:
    left, right = ([(file.span, file.path) for file in files if file.span] for files in (first, second))
    one = two = 0
    while one < len(left) and two < len(right):
        (a, a_path), (b, b_path) = left[one], right[two]
        if a.calendar == b.calendar and a.start < b.end and b.start < a.end:
            yield a_path, b_path
        one, two = (one + 1, two) if a.end <= b.end else (one, two + 1)


@dataclass
class _Totals:
    first: float = 0.0  # means over the area, summed over the seconds
    second: float = 0.0
    product: float = 0.0
    seconds: float = 0.0
    count: int = 0
    above: int = 0
    worst: float = 0.0

    def add(
        self, first: Array, second: Array, present: Array, weights: Array, seconds: Array, tolerance: float
    ) -> None:
        if not present.all():
            first, second = np.where(present, first, 0), np.where(present, second, 0)
        shares = seconds / np.maximum((present @ weights).sum(axis=1), 1e-30)
        means = [float((field @ weights).sum(axis=1) @ shares) for field in (first, second, first * second)]
        self.first, self.second, self.product = self.first + means[0], self.second + means[1], self.product + means[2]
        excess = first - second
        self.seconds += float(seconds.sum())
        self.count += int(np.count_nonzero(present))
        self.above += int(np.count_nonzero(excess > tolerance))
        self.worst = max(self.worst, float(excess.max()))


def compare(comparison: Comparison) -> list[Finding]:
    log, whole = Log(comparison.files[0][0]), _Totals()
    for paths in comparison.files:
        try:
            with np.errstate(all="ignore"):
                totals = _totals(paths, comparison.tolerance)
        except (UnreadableError, ValueError):
            continue  # each file has been reported on its own
        whole.first += totals.first
        whole.second += totals.second
        whole.seconds += totals.seconds
        _judge(comparison, totals, paths, log)
    if comparison.relation == "balanced" and not log.findings:
        _judge(comparison, whole, comparison.files[0], log)
    return log.findings


def _totals(paths: tuple[Path, Path], tolerance: float) -> _Totals:
    totals = _Totals()
    with open_file(paths[0]) as first, open_file(paths[1]) as second:
        periods, others = (Timeline.of(file).periods() for file in (first, second))
        _, own, other = np.intersect1d(periods[:, 1], others[:, 1], return_indices=True)
        if own.size == 0 or first.record_shape != second.record_shape or np.ptp(own - other) or np.ptp(own) >= own.size:
            return totals
        blocks = zip(first.blocks(int(own[0]), own.size), second.blocks(int(other[0]), own.size), strict=True)
        for (record, _, values, missing), (_, _, other_values, other_missing) in blocks:
            present = ~(missing | other_missing) & np.isfinite(values) & np.isfinite(other_values)
            seconds = np.diff(periods[record : record + len(values)], axis=1)[:, 0]
            totals.add(values, other_values, present, first.weights.ravel(), seconds, tolerance)
    return totals


def _judge(comparison: Comparison, totals: _Totals, paths: tuple[Path, Path], log: Log) -> None:
    if not totals.seconds:
        return
    (first, second), units, error = comparison.names, comparison.units, True
    means = f"{totals.first / totals.seconds:.4g} and {totals.second / totals.seconds:.4g} {units}"
    message = ""
    if comparison.relation == "everywhere" and totals.above:
        message = (
            f"{first} exceeds {second} at {totals.above} of {totals.count} points, by up to {totals.worst:.3g} {units}."
        )
        # Some models sample the two differently, which shows as a few small excesses.
        error = totals.above > 0.02 * totals.count or totals.worst > 50 * comparison.tolerance
    elif comparison.relation == "on_average" and totals.first >= totals.second and totals.first:
        message = f"Clouds should keep {first} below {second}, but their means are {means}."
        error = not comparison.regional and totals.seconds > 20 * DAY
    elif comparison.relation == "balanced":
        if abs(totals.first - totals.second) > _STORED_WATER + comparison.tolerance * abs(totals.second):
            message = f"Global precipitation and evaporation do not balance: they are {means}."
    elif comparison.relation == "aligned" and totals.product < 0:
        message, error = (
            f"The stress {first} opposes the wind {second}, as if its sign were reversed.",
            not comparison.regional,
        )
    if message:
        # Either file may be the wrong one.
        for path, other in (paths, paths[::-1]):
            log.about(path).add("values.consistency", f"{message} The other file is {other.name}.", error=error)
