"""What is written down about each committed segment, each failed attempt and each recomputed state."""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from esm.campaign import files
from esm.campaign.schema import FORMAT
from esm.drivers.contract import ComponentTime
from esm.errors import InputError, RunError


class DamagedRecordError(RunError):
    """A record is missing or unreadable."""


class Stored(BaseModel):
    model_config = ConfigDict(defer_build=True, ser_json_inf_nan="constants")

    format: int = FORMAT

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            data = json.loads(path.read_bytes())
            if data["format"] > FORMAT:
                raise InputError(f"{path}: format {data['format']} is newer than this release reads. Upgrade it.")
            return cls.model_validate(data)
        except (OSError, ValueError, KeyError, TypeError, ValidationError):
            raise DamagedRecordError(
                f"{path}: is missing or damaged. Restore it, or go back to before it with `esm rewind`."
            ) from None

    def write(self, path: Path, *, durable: bool = True) -> None:
        files.write_text(path, self.model_dump_json(indent=1) + "\n", durable=durable)


class File(BaseModel):
    name: str  # relative
    sha256: str
    bytes: int

    @classmethod
    def describe(cls, path: Path, root: Path) -> Self:
        return cls(name=path.relative_to(root).as_posix(), sha256=files.digest(path), bytes=files.size(path))


class Link(BaseModel):
    """The state that a segment started from."""

    experiment: str
    member: str
    date: str
    state_hash: str


class Provenance(BaseModel):
    code: dict[str, str]
    libraries: dict[str, str]
    inputs: dict[str, str]  # sha256 by name
    host: str
    job_id: str | None
    ranks: int
    ocean_ranks: int = 0
    cores: int
    together: int = 1  # members that shared those cores, and the timing
    watts_per_core: float | None


class Timing(BaseModel):
    started: float  # seconds since 1970
    finished: float
    waited: float  # from when it could have started: queue, retries and start-up
    parts: dict[str, float]
    components: dict[str, ComponentTime] = {}

    @property
    def seconds(self) -> float:
        return self.finished - self.started


class State(Stored):
    """A restart, and the hash of the model state in it."""

    state_hash: str
    restart: File


class Record(State):
    experiment: str
    member: str
    number: int  # from 1, within the member
    start: str
    end: str
    years: float
    attempts: int
    parent: Link | None
    settings: dict[str, Any]
    settings_hash: str
    outputs: list[File]
    kept: list[File]  # beside the record
    budgets: dict[str, float]
    global_means: dict[str, float]
    peak_memory: int  # bytes, summed over the processes on the first host
    timing: Timing
    provenance: Provenance


Ending = Literal["blow-up", "error", "crash", "hang", "time-out", "cancelled", "stopped", "disk", "qa"]
RETRIED: frozenset[Ending | None] = frozenset({"crash", "hang", "time-out", "cancelled", "stopped", None})


class Attempt(Stored):
    """One try at a segment. Without an ending it is either running or was killed."""

    number: int
    session: str
    start: str
    end: str
    reached: str
    started: float
    updated: float
    host: str
    job_id: str | None
    fingerprint: str  # of the settings and the code: while it stays the same, a blow-up would repeat
    ending: Ending | None = None
    message: str = ""
    final: bool = False  # its session has no retries left


class Archived(Stored):
    """Where a segment's files went, by their names in its record."""

    folders: dict[str, str]
