"""Refusing a place to write to, before any work is done and before anything in it is lost."""

import os
from collections.abc import Callable
from pathlib import Path

from esm.errors import InputError


def check_folder(folder: Path, option: str) -> None:
    """It must be a folder that can be written, or it must be possible to make one."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder, so nothing can be written in it. Give {option} another place.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written. Change its permissions, or give {option} another place.")


def check_report_file(path: Path, option: str, is_report: Callable[[Path], bool]) -> None:
    """Only an earlier report or an empty file may be replaced: `--report *.nc` names a data file by mistake."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give {option} the name of a file.")
    if path.suffix.lower() == ".nc":
        raise InputError(f"{path} is the name of a data file. Follow {option} with a name for the report.")
    if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or is_report(path))):
        raise InputError(f"{path} exists, and is not an earlier report. Remove it, or give {option} another name.")
    check_folder(path.parent, option)
