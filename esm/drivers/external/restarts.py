"""Carrying an external model's restart files from one segment to the next."""

import fnmatch
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from esm.errors import InputError, RunError
from esm.inputs import NETCDF_MARKS

MEANS_FILE = "unfinished-means.npz"
_STALE = 1_000_000_000  # the modification time given to a restart that is handed in, to tell it from a new one

Restarts = Mapping[str, str | None]  # from the name that is written to the name that is read, if that is another
Fill = Callable[[str], str]


def _kept_name(index: int, read: str) -> str:
    """A name with a date in it is only known to the segment that reads it."""
    return f"restart-{index}" if "{" in read else read


def _files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.is_file() and file.name != MEANS_FILE)


def _as_written(written: str, names: Iterable[str]) -> list[str]:
    return fnmatch.filter(names, re.sub(r"\{\{.*?\}\}", "*", written))


def check_folder(restart: Path, restarts: Restarts) -> None:
    """A model that misses a restart file may start cold without a word."""
    names = [file.relative_to(restart).as_posix() for file in _files(restart)]
    for index, (written, read) in enumerate(restarts.items()):
        if not read or _kept_name(index, read) in names or ("{" in read and _as_written(read, names)):
            continue
        if (count := len(_as_written(written, names))) != 1:
            raise InputError(f"the folder holds no {read}, and {count} files like {written}. Put just one there.")


def hand_in(restart: Path, restarts: Restarts, folder: Path, fill: Fill) -> None:
    """Copies, since a model may write to what it reads."""
    if restart.is_dir():
        renamed = {_kept_name(index, read): fill(read) for index, read in enumerate(restarts.values()) if read}
        names = {file: file.relative_to(restart).as_posix() for file in _files(restart)}
        for index, (written, read) in enumerate(restarts.items()):
            # A user's own folder may hold them as the model wrote them.
            if read and _kept_name(index, read) not in names.values():
                renamed |= dict.fromkeys(_as_written(written, names.values())[:1], fill(read))
        targets = {file: renamed.get(name, name) for file, name in names.items()}
    else:
        written, read = next(iter(restarts.items()))
        targets = {restart: fill(read) if read else restart.name if set(written) & set("*?[{") else written}
    for file, name in targets.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).unlink(missing_ok=True)
        shutil.copyfile(file, folder / name)
        os.utime(folder / name, (_STALE, _STALE))


def collect(restarts: Restarts, folder: Path, restart: Path, fill: Fill) -> None:
    for index, (written, read) in enumerate(restarts.items()):
        pattern = fill(written)
        matches = [folder / pattern] if (folder / pattern).exists() else sorted(folder.glob(pattern))
        found = [file for match in matches for file in (_files(match) if match.is_dir() else [match])]
        found = [file for file in found if file.stat().st_mtime != _STALE]
        if not any(file.stat().st_size for file in found):
            raise RunError(f"the model ended without an error, but wrote no restart {pattern}.")
        if read and len(found) > 1:
            raise RunError(f"{len(found)} files match the restart {pattern}, which is read as one. Narrow the pattern.")
        for file in found:
            target = restart / (_kept_name(index, read) if read else file.relative_to(folder))
            target.parent.mkdir(parents=True, exist_ok=True)
            if file.is_symlink():
                shutil.copyfile(file, target)
            else:
                file.rename(target)


def state_hash(restart: Path) -> str:
    """NetCDF and HDF5 files count by their variables, since their metadata hold the time of writing."""
    digest = hashlib.sha256()
    for file in _files(restart):
        with file.open("rb") as stream:
            content = _variables_hash(file) if stream.read(4) in NETCDF_MARKS else None
            stream.seek(0)
            digest.update(content or hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _variables_hash(file: Path) -> bytes | None:
    import netCDF4
    import numpy as np

    digest = hashlib.sha256()
    try:
        with netCDF4.Dataset(file) as dataset:
            dataset.set_auto_maskandscale(False)
            groups: list[netCDF4.Dataset] = [dataset]
            variables = []
            while groups:
                group = groups.pop()
                groups += [group.groups[name] for name in sorted(group.groups)]
                variables += [group.variables[name] for name in sorted(group.variables)]
            for variable in variables:
                values = np.asarray(variable[...])
                digest.update(variable.name.encode())
                digest.update(str(values.tolist()).encode() if values.dtype.hasobject else values.tobytes())
    except (OSError, RuntimeError):
        return None
    return digest.digest() if variables else None
