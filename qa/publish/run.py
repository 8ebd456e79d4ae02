"""Checks datasets, and publishes those without errors as new versions."""

import os
import re
import shutil
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from filelock import FileLock

from esm.campaign.files import sync
from esm.cmip.naming import UNPUBLISHED_VERSION
from esm.errors import InputError
from esm.inputs import file_digest
from qa.checks.dataset import Dataset, Options
from qa.checks.run import examine
from qa.destinations import check_folder
from qa.files import TIME_RANGE, VERSION, UnreadableError, as_paths, find_files
from qa.findings import Finding
from qa.publish import indexes
from qa.publish.joining import group_by_years, join_files, joined_name
from qa.publish.store import PublishedFile, Record, damage, link_latest, read_records, removed_versions, write_record

if TYPE_CHECKING:
    from esm.cmip.specification import Waiver


@dataclass(frozen=True)
class Outcome:
    dataset: str
    state: Literal["published", "unchanged", "refused", "damaged"]
    version: str | None = None
    reasons: tuple[str, ...] = ()  # for a refusal, or what is damaged
    unregistered: tuple[str, ...] = ()  # what keeps it off ESGF


class _RefusedError(Exception):
    """Its arguments are the reasons."""


def publish_datasets(
    paths: Iterable[str | os.PathLike[str]],
    root: str | os.PathLike[str],
    *,
    join: int | None = None,
    version: str | None = None,
    prefix: str | None = None,
    waivers: "Iterable[Waiver]" = (),
    tables: Path | None = None,
    jobs: int | None = None,
) -> list[Outcome]:
    """`join` is the years in a file. Mapfiles and catalogues name `root` as `prefix`, by default its absolute path."""
    root = Path(root)
    check_folder(root, "--to")
    version = version and _checked_version(version)
    places = as_paths(paths)
    real_root = root.resolve()
    files = [file for file in find_files(places) if not file.resolve().is_relative_to(real_root)]
    if not files:
        raise InputError(f"There is no .nc file in {', '.join(map(str, places))} that is not in {root} already.")
    report, datasets = examine(files, Options(tables=tables), waivers, jobs)
    findings: dict[str, list[Finding]] = defaultdict(list)
    for finding in report.findings:
        findings[finding.file].append(finding)
    sources: dict[str, list[Dataset]] = defaultdict(list)
    for dataset in datasets:
        sources[".".join(dataset.facets.values()) or TIME_RANGE.sub("", dataset.paths[0].stem)].append(dataset)

    root.mkdir(parents=True, exist_ok=True)
    with FileLock(root / ".lock"):
        records, outcomes = read_records(root), []
        try:
            for name, rivals in sources.items():
                dataset = max(rivals, key=lambda rival: rival.version)
                own = [finding for path in dataset.paths for finding in findings[str(path)]]
                try:
                    _check_admissible(dataset, rivals, own)
                    record, new = _publish(root, dataset, own, records.get(name, []), join, version)
                except _RefusedError as refusal:
                    outcomes.append(Outcome(name, "refused", reasons=refusal.args))
                    continue
                if new:
                    records.setdefault(name, []).append(record)
                state: Literal["published", "unchanged"] = "published" if new else "unchanged"
                outcomes.append(Outcome(name, state, record.version, unregistered=tuple(dataset.unregistered)))
        finally:
            shutil.rmtree(root / ".staging", ignore_errors=True)
        _write_indexes(root, str(real_root) if prefix is None else prefix.rstrip("/"), records)
        for name, versions in records.items():
            outcomes += [
                Outcome(name, "damaged", each.version, found) for each in versions if (found := damage(root, each))
            ]
    return outcomes


def _checked_version(text: str) -> str:
    version = f"v{text.removeprefix('v')}"
    try:
        if VERSION.fullmatch(version) and datetime.strptime(version, "v%Y%m%d"):
            return version
    except ValueError:
        pass
    raise InputError(f"The version {text!r} is not a date. Write it as v20260131.")


def _check_admissible(dataset: Dataset, rivals: list[Dataset], findings: list[Finding]) -> None:
    # Output that has no version yet may be newer or older than any other copy.
    for rival in rivals:
        if rival is not dataset and rival.version in ("", UNPUBLISHED_VERSION, dataset.version):
            raise _RefusedError(f"{rival.paths[0]} and {dataset.paths[0]} claim the same dataset. Give one of them.")
    if errors := [finding for finding in findings if finding.severity == "error"]:
        raise _RefusedError(*(f"{Path(error.file).name}: {error.check}: {error.message}" for error in errors))
    # No waiver can make up for these.
    if not dataset.facets or len(dataset.files) < len(dataset.paths):
        raise _RefusedError("Some of its files cannot be read, or lack the attributes that place them in the tree.")
    if odd := [value for value in dataset.facets.values() if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9-]*", value)]:
        raise _RefusedError(f"{odd[0]!r} cannot be the name of a folder.")


def _publish(
    root: Path, dataset: Dataset, findings: list[Finding], earlier: list[Record], join: int | None, version: str | None
) -> tuple[Record, bool]:
    groups = {joined_name(group): group for group in group_by_years(dataset.files, join)}
    digests = {name: {path.name: file_digest(path) for path in group} for name, group in groups.items()}
    last = earlier[-1] if earlier else None
    span = (dataset.span.start, dataset.span.end) if dataset.span else None
    reusable = {}
    if last:
        for file in last.files:
            path = root / last.folder / file.name
            if digests.get(file.name) == file.sources:
                if not path.is_file() or file_digest(path) != file.sha256:
                    raise _RefusedError(f"{path} is not as it was published. Restore it, or remove {last.version}.")
                reusable[file.name] = (file, path)
        if len(reusable) == len(last.files) == len(groups):
            return last, False
        if span and last.span and (span[0] > last.span[0] or span[1] < last.span[1]):
            raise _RefusedError(f"It covers less time than {last.version}. Give all the files of the dataset.")
    version = _next_version(root.joinpath(*dataset.facets.values()), version)

    staging = root / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    files = []
    for name, group in groups.items():
        if name in reusable:
            _link_or_copy(reusable[name][1], staging / name)
            files.append(reusable[name][0])
        else:
            files.append(_stage(group, staging / name, digests[name]))
    waived = tuple(asdict(finding) | {"file": Path(finding.file).name} for finding in findings if finding.waived)
    record = Record(dataset.facets, version, tuple(files), span, tuple(dataset.unregistered), waived)
    write_record(root, record)
    (root / record.folder).parent.mkdir(parents=True, exist_ok=True)
    staging.rename(root / record.folder)
    link_latest(root, record)
    return record, True


def _next_version(folder: Path, wanted: str | None) -> str:
    """Today, or the day after the last version, so that versions sort in the order in which they were made."""
    last = max((path.name for path in folder.glob("v*") if VERSION.fullmatch(path.name)), default="")
    if wanted and wanted <= last:
        raise _RefusedError(f"It differs from {last}, which cannot be altered. Give a later version than that.")
    today = datetime.now(UTC).strftime("v%Y%m%d")
    if wanted or today > last:
        return wanted or today
    return (datetime.strptime(last, "v%Y%m%d") + timedelta(days=1)).strftime("v%Y%m%d")


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copy2(source, target)


def _stage(group: list[Path], target: Path, sources: dict[str, str]) -> PublishedFile:
    """Copies, because a link would let a later change to the source alter what was published."""
    if len(group) == 1:
        shutil.copyfile(group[0], target)
    else:
        try:
            join_files(group, target)
        except (KeyError, ValueError, TypeError, RuntimeError, UnreadableError) as error:
            raise _RefusedError(f"Its files cannot be joined ({error}). Publish it without --join.") from None
    sync(target)
    target.chmod(0o444)
    digest = file_digest(target)
    if len(group) == 1 and digest != sources[target.name]:
        raise _RefusedError(f"{group[0]} changed while it was being published. Try again.")
    return PublishedFile(target.name, target.stat().st_size, digest, sources)


def _write_indexes(root: Path, prefix: str, records: dict[str, list[Record]]) -> None:
    """No index names a file that is gone."""
    latest: dict[str, list[Record]] = {}
    for record in removed_versions(root):
        indexes.remove_mapfile(root, record)
        latest.setdefault(record.facets["mip_era"], [])
        link = root / record.folder.with_name("latest")
        if link.is_symlink() and not link.exists():
            link.unlink()
    for _, versions in sorted(records.items()):
        listed = latest.setdefault(versions[-1].facets["mip_era"], [])
        for record in versions:
            if damage(root, record):
                indexes.remove_mapfile(root, record)
                continue
            indexes.write_mapfile(root, prefix, record)
            if record is versions[-1]:
                listed.append(record)
        link_latest(root, versions[-1])
    for era, listed in latest.items():
        if listed:
            indexes.write_catalogue(root, prefix, era, listed)
        else:
            indexes.remove_catalogue(root, era)
