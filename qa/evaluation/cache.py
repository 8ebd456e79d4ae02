"""Reductions kept between calls. A dataset has one entry for each, so the cache does not grow as a run goes on."""

import hashlib
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from esm.campaign.files import replacing
from qa.files import Array


def stamp(path: Path) -> str:
    """Changes when the file does, and not when its folder moves."""
    status = path.stat()
    return f"{path.name} {status.st_size} {status.st_mtime_ns}"


def digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:32]


@cache
def _code() -> str:
    """So that a changed reduction never meets the results of the old one."""
    folder = Path(__file__).parent
    sources = [*sorted(folder.rglob("*.py")), folder.parent / "files.py", folder.parent / "timeline.py"]
    sources.append(folder.parent / "skill" / "monthly.py")
    return digest(source.read_bytes() for source in sources)


@dataclass(frozen=True)
class Cache:
    """Without a folder, or with one that cannot be written, everything is computed afresh."""

    folder: Path | None

    def load(self, slot: str, basis: str) -> dict[str, Array] | None:
        """What the slot holds, if it was made by this code from this basis."""
        if self.folder:
            with (
                suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
                (self.folder / f"{slot}.npz").open("rb") as stream,
                np.load(stream) as stored,
            ):
                if str(stored["basis"]) == basis + _code():
                    return dict(stored)
        return None

    def store(self, slot: str, basis: str, arrays: dict[str, Array]) -> None:
        if self.folder:
            with suppress(OSError), replacing(self.folder / f"{slot}.npz") as partial, partial.open("wb") as stream:
                np.savez(stream, allow_pickle=False, **arrays, basis=np.array(basis + _code()))
