"""Telling a run directory from any other folder, and listing its output."""

from pathlib import Path

from esm.errors import InputError

LOCK_FILE = "campaign.lock.yaml"


def is_run_directory(path: Path) -> bool:
    return (path / LOCK_FILE).is_file()


def output_of(folder: Path) -> list[Path]:
    """The files that the campaign has committed, wherever they are now. `output` may also hold abandoned work."""
    from esm.campaign.store import RunDirectory

    run = RunDirectory.open(folder)
    records = (record for member in run.plan().members() for record in run.records(member.key))
    found = (path for record in records for path in run.output_paths(record))
    paths = [run.shown(path) if path.is_relative_to(run.path) else path for path in found]
    if absent := next((path for path in paths if not path.exists()), None):
        raise InputError(f"{absent} is missing from the run. `esm verify {folder}` gives the remedy.")
    return paths
