"""The user's own forcing files, whatever their format."""

from pathlib import Path

from esm.errors import InputError
from esm.forcing.agents import EMISSIONS
from esm.forcing.specification import Source, pinned_digest
from esm.forcing.timeline import Timeline
from esm.inputs import NETCDF_MARKS
from esm.regrid import Array


def verified_file(agent: str, source: Source) -> Path:
    assert source.file is not None
    if source.sha256 is not None or not source.file.is_file():
        pinned_digest(agent, source.file, source.sha256)
    return source.file


def is_netcdf(file: Path) -> bool:
    with file.open("rb") as stream:
        start = stream.read(8)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{file} is a workbook or an archive. Save the sheet as CSV, or unpack the file.")
    return start.startswith(NETCDF_MARKS)


def read_timeline(agent: str, source: Source) -> Timeline:
    """The agent's global series, in its own units. Missing values are left out, for the audit to find."""
    file = verified_file(agent, source)
    if is_netcdf(file):
        from esm.forcing.netcdf_files import read_series

        return read_series(agent, source)
    from esm.forcing.table_files import read_table

    return read_table(agent, source, file)


def read_maps(
    agent: str, source: Source, latitude_edges: Array, longitude_edges: Array, pasture: bool = False
) -> Timeline | None:
    """Maps of cropland, pasture or an emission, whose mean over the globe is in the agent's units; None if none."""
    if source.file is None or agent not in ("land_use", *EMISSIONS) or not is_netcdf(verified_file(agent, source)):
        return None
    from esm.forcing import map_files

    if agent in EMISSIONS:
        return map_files.read_emission(agent, source, latitude_edges, longitude_edges)
    return map_files.read_farmland(source, latitude_edges, longitude_edges, pasture)
