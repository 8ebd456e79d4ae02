"""Joins consecutive files of a dataset into one compressed file, without changing a value."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from esm.cmip.axes import Coordinate
from esm.cmip.metadata import fresh_identity
from esm.cmip.netcdf import Field, Layout, RecordFile
from qa.checks.dataset import FileSummary
from qa.files import BLOCK_VALUES, TIME_RANGE, Array, CmipFile, open_file
from qa.publish.joinable import check_joinable, clocks_of
from qa.timeline import calendar_name, date_of, parse_units

_DEFLATE = 1  # higher levels gain a percent or two on float32 fields


def group_by_years(files: Sequence[FileSummary], years: int | None) -> list[list[Path]]:
    """Counts from the dataset's first year, so that extending a run leaves the full groups as they were."""
    spans = [file.span for file in files if file.span and file.span.step and TIME_RANGE.search(file.path.stem)]
    if years is None or len(spans) < len(files):
        return [[file.path] for file in files]
    starts = [date_of(span.start, span.calendar).year for span in spans]
    groups: dict[tuple[int, int], list[Path]] = {}
    stretch = 0  # no file spans a pause, or both coupled and ocean-only years
    for index, (file, start) in enumerate(zip(files, starts, strict=True)):
        pause = spans[index].start - spans[index - 1].end > spans[index].slack
        stretch += bool(index and (pause or file.ocean_only != files[index - 1].ocean_only))
        groups.setdefault((stretch, (start - starts[0]) // years), []).append(file.path)
    return list(groups.values())


def joined_name(paths: Sequence[Path]) -> str:
    first, last = TIME_RANGE.search(paths[0].stem), TIME_RANGE.search(paths[-1].stem)
    if len(paths) == 1 or first is None or last is None:
        return paths[0].name
    return f"{paths[0].stem[: first.start()]}_{first[1]}-{last[2] or last[1]}.nc"


def join_files(paths: Sequence[Path], target: Path) -> None:
    """Raises ValueError if one header cannot describe them all."""
    with open_file(paths[0]) as first:
        check_joinable(first, paths[1:])
        layout = _layout(first, paths)
    joined = RecordFile(target, layout)
    step = max(1, BLOCK_VALUES // int(np.prod(layout.fields[0].shape)))
    for path in paths:
        with open_file(path) as file:
            for start in range(0, file.records, step):
                blocks = [file.variables[field.name][start : start + step] for field in layout.fields]
                for records in zip(*blocks, strict=True):
                    joined.append(*records)
    joined.close()


def _layout(first: CmipFile, paths: Sequence[Path]) -> Layout:
    time = first.time
    assert time
    clocks = clocks_of(first)
    calendar = calendar_name(first.text("calendar", time) or "standard")
    origin, step = parse_units(first.text("units", time), calendar)
    times: dict[str, list[Array]] = {name: [] for name in clocks}
    for path in paths:
        with open_file(path) as file:
            own_origin, own_step = parse_units(file.text("units", time), calendar)
            for name in clocks:
                times[name].append(file.values(name) * (own_step / step) + (own_origin - origin) / step)
    coordinates, fields = [], []
    for name, variable in first.variables.items():
        # The library sets the attributes that start with an underscore.
        attributes = {key: value for key, value in first.described(name).items() if not key.startswith("_")}
        dimensions = variable.dimensions
        if name in clocks or time not in dimensions:
            values = np.concatenate(times[name]) if name in clocks else np.asarray(variable[...])
            coordinates.append(Coordinate(name, dimensions, values, attributes))
        else:
            fill = first.described(name).get("_FillValue")
            fields.append(Field(name, dimensions, variable.shape[1:], variable.dtype, attributes, fill))
    fields.sort(key=lambda field: field.name != first.name)
    attributes = {key: value for key, value in first.attributes.items() if not key.startswith("_")}
    attributes |= fresh_identity(first.text("mip_era"))
    attributes["history"] = f"{first.text('history')}\nJoined from {len(paths)} files by esm-qa.".strip()
    return Layout(attributes, coordinates, fields, sum(map(len, times[time])), _DEFLATE)
