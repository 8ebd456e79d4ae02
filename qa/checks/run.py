"""Runs the checks on files and trees, a dataset at a time in each of several processes."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from esm.cmip.tables import load_tables
from esm.errors import InputError
from qa.checks import family
from qa.checks.consistency import compare, comparisons
from qa.checks.dataset import Dataset, Options, check_dataset, era_of_tables
from qa.files import as_paths, find_files, group_datasets
from qa.findings import Finding, Log, Report, waive

if TYPE_CHECKING:
    from esm.cmip.specification import Waiver

Task = TypeVar("Task")
Result = TypeVar("Result")


def check(
    paths: Iterable[str | os.PathLike[str]],
    *,
    quick: bool = False,
    waivers: "Iterable[Waiver]" = (),
    tables: Path | None = None,
    jobs: int | None = None,
) -> Report:
    """Checks runs, CMIP files and folders. `quick` leaves out what needs reference data or other datasets."""
    return examine(paths, Options(quick, tables), waivers, jobs)[0]


def examine(
    paths: Iterable[str | os.PathLike[str]], options: Options, waivers: "Iterable[Waiver]", jobs: int | None
) -> tuple[Report, list[Dataset]]:
    places = as_paths(paths)
    if options.tables:
        load_tables(era_of_tables(options.tables), options.tables)
    files = find_files(places)
    if not files:
        raise InputError("There is nothing to check. Name run directories, CMIP files or folders that hold them.")
    jobs = jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    datasets = _check_datasets(group_datasets(files), options, jobs)
    log = Log("")
    findings = [finding for dataset in datasets for finding in dataset.findings]
    family.check_tracking_ids(datasets, log)
    if not options.quick:
        latest = family.newest(datasets)
        for check_family in (
            family.check_registration,
            family.check_copies,
            family.check_cell_areas,
            family.check_branches,
        ):
            check_family(latest, log)
        findings += [finding for found in _map(compare, list(comparisons(latest)), jobs) for finding in found or ()]
    findings = sorted(waive([*findings, *log.findings], waivers), key=lambda finding: finding.file)
    return Report(len(files), tuple(findings)), datasets


def _check_datasets(groups: list[list[Path]], options: Options, jobs: int) -> list[Dataset]:
    """A damaged file can crash the HDF5 library, which must not end the whole check."""
    task = partial(check_dataset, options=options)
    datasets = []
    for group, dataset in zip(groups, _map(task, groups, jobs), strict=True):
        if dataset is None:
            fatal = [path for path in group if _map(task, [[path]], 1)[0] is None]
            rest = [path for path in group if path not in fatal]
            dataset = (_map(task, [rest], 1)[0] if rest else None) or Dataset(group)
            dataset.paths = group
            message = "The file cannot be used: reading it crashes the NetCDF library, or takes all the memory."
            dataset.findings += [Finding(str(path), "file.unreadable", "error", message) for path in fatal or group]
        datasets.append(dataset)
    return datasets


def _map(function: Callable[[Task], Result], tasks: Sequence[Task], jobs: int) -> list[Result | None]:
    """In other processes. A task whose process dies gives None."""
    results: list[Result | None] = []
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    while len(results) < len(tasks):
        rest = tasks[len(results) :]
        try:
            with ProcessPoolExecutor(min(jobs, len(rest)), mp_context=context) as pool:
                for result in pool.map(function, rest):
                    results.append(result)
        except BrokenProcessPool:
            # Any of the running tasks may be to blame, so the first is tried alone.
            results += _map(function, tasks[len(results) :][:1], 1) if len(tasks) > 1 else [None]
    return results
