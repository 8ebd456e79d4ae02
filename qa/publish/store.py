"""A published tree on disk. A version exists once its folder does, and its record is written just before that."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from esm.campaign.files import replacing, write_text
from esm.errors import InputError

FORMAT = 1


@dataclass(frozen=True)
class PublishedFile:
    name: str
    bytes: int
    sha256: str
    sources: dict[str, str]  # the sha256 of each file that it was made from, by name


@dataclass(frozen=True)
class Record:
    facets: dict[str, str]
    version: str
    files: tuple[PublishedFile, ...]
    span: tuple[int, int] | None  # seconds in the files' calendar
    unregistered: tuple[str, ...]
    waived: tuple[dict[str, Any], ...]

    @property
    def dataset_id(self) -> str:
        return ".".join(self.facets.values())

    @property
    def folder(self) -> Path:
        return Path(*self.facets.values(), self.version)


def write_if_changed(path: Path, text: str) -> None:
    if not (path.is_file() and path.read_bytes() == text.encode()):
        write_text(path, text)


def write_record(root: Path, record: Record) -> None:
    path = root / "records" / f"{record.dataset_id}.{record.version}.json"
    write_if_changed(path, json.dumps({"format": FORMAT, **asdict(record)}, indent=1))


def read_records(root: Path) -> dict[str, list[Record]]:
    """The versions of each dataset, oldest first."""
    versions: dict[str, list[Record]] = {}
    for record in _all_records(root):
        if (root / record.folder).is_dir():
            versions.setdefault(record.dataset_id, []).append(record)
    return versions


def removed_versions(root: Path) -> list[Record]:
    return [record for record in _all_records(root) if not (root / record.folder).is_dir()]


def _all_records(root: Path) -> Iterator[Record]:
    for path in sorted((root / "records").glob("[!.]*.json")):
        try:
            content = json.loads(path.read_bytes())
            if content["format"] > FORMAT:
                raise InputError(f"{path} was written by a newer esm-campaign. Upgrade to publish into {root}.")
            record = Record(
                facets=dict(content["facets"]),
                version=content["version"],
                files=tuple(PublishedFile(**file) for file in content["files"]),
                span=content["span"] and (content["span"][0], content["span"][1]),
                unregistered=tuple(content["unregistered"]),
                waived=tuple(content["waived"]),
            )
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged ({error!r}). Restore it, or publish into a new folder.") from None
        yield record


def damage(root: Path, record: Record) -> tuple[str, ...]:
    """What shows without reading the files of a version."""
    found = []
    for file in record.files:
        path = root / record.folder / file.name
        if not path.is_file() or path.stat().st_size != file.bytes:
            cause = "has changed its size" if path.is_file() else "is missing"
            found.append(f"{path} {cause}. Restore it, or remove {record.version}.")
    return tuple(found)


def link_latest(root: Path, record: Record) -> None:
    link = root / record.folder.with_name("latest")
    if not (link.is_symlink() and link.readlink() == Path(record.version)):
        with replacing(link) as partial:
            partial.symlink_to(record.version, target_is_directory=True)
