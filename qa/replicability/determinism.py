"""The first step of the protocol: two runs in one environment must agree to the last bit."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from esm.errors import InputError
from qa.evaluation.datasets import Dataset
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.layout import calendar_of
from qa.files import Array
from qa.run_directories import is_run_directory


@dataclass(frozen=True)
class Determinism:
    repeat: str
    states: int  # how many were compared
    records: int
    differences: list[str]


def _state_hashes(path: Path, ensemble: Ensemble) -> dict[tuple[str, str], str]:
    """By member and date."""
    if not is_run_directory(path):
        return {}
    from esm.campaign.store import RunDirectory

    run = RunDirectory.open(path)
    records = (record for each in ensemble.members for record in run.records((each.experiment, each.member)))
    return {(record.member, record.end): record.state_hash for record in records}


def _records(dataset: Dataset) -> Iterator[tuple[tuple[int, int, int], Array]]:
    """Each record in order of time, under its year, its month and its place in the month."""
    last = (0, 0, 0)
    for path in dataset.paths:
        with dataset.opened(path) as file:
            years, months, _ = calendar_of(file)
            for record, date in enumerate(zip(years.tolist(), months.tolist(), strict=True)):
                last = (*date, last[2] + 1 if date == last[:2] else 0)
                yield last, file.read(record)


def _paired(first: Dataset, second: Dataset) -> Iterator[tuple[str, bool]]:
    """The date of each record that both have, and whether it is the same in both."""
    ours, theirs = _records(first), _records(second)
    a, b = next(ours, None), next(theirs, None)
    while a and b:
        if a[0] == b[0]:
            yield f"{a[0][0]:04d}-{a[0][1]:02d}", np.array_equal(a[1], b[1], equal_nan=True)
        earlier = min(a[0], b[0])
        a, b = next(ours, None) if a[0] == earlier else a, next(theirs, None) if b[0] == earlier else b


def check_determinism(path: Path, ensemble: Ensemble, repeat_path: Path, repeat: Ensemble) -> Determinism:
    """Compares the model states and the values that the two runs share."""
    ours, theirs = _state_hashes(path, ensemble), _state_hashes(repeat_path, repeat)
    shared = [key for key in ours if key in theirs]
    differences = [
        f"the state of {member} on {date}" for member, date in shared if ours[member, date] != theirs[member, date]
    ]
    records, twins = 0, {member.member: member.datasets for member in repeat.members}
    for member in ensemble.members:
        for name in sorted(member.datasets.keys() & twins.get(member.member, {}).keys()):
            for date, same in _paired(member[name], twins[member.member][name]):
                records += 1
                if not same:
                    differences.append(f"{name} of {member.member}, first in {date}")
                    break
    if not (shared or records):
        raise InputError(
            f"{repeat_path} shares no member and date with {path}. Repeat the start of one of its members."
        )
    return Determinism(str(repeat_path), len(shared), records, differences)
