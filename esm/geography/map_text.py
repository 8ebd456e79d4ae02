"""Maps as lines of longitude, latitude and value, as programs and spreadsheets save them."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from esm.errors import InputError
from esm.geography.global_map import Map, from_points, with_gaps
from esm.inputs import text_encoding
from esm.regrid import Array

_DATA_LINE = re.compile(r"[-+]?\.?\d[^A-DF-MO-Zb-df-mo-z]*$|([-+]?\d[\d.,]*[\s,;|]+){3}")


_HEAD = 100_000  # characters, which hold any heading
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def read_text_map(path: Path, names: Sequence[str], chosen: str | None, optional: bool) -> Map | None:
    """The column `chosen`, or else the first of `names` in the heading, or else, unless `optional`, the first spare."""
    raw = path.read_bytes()
    text = raw.decode(text_encoding(raw), errors="replace").replace("\u2212", "-").replace('"', "").replace("\xa0", " ")
    if optional and not chosen and not any(name in text[:_HEAD].lower() for name in names):
        return None
    lines = [line.partition("#")[0].strip() or line.strip() for line in text.rstrip("\x1a").splitlines()]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip(",;| \t") and line[0] != "#"]
    first = next((n for n, (_, line) in enumerate(numbered) if _DATA_LINE.match(line) and not _DATE.match(line)), None)
    if first is None:
        raise InputError(f"{path}: is neither NetCDF nor text with lines of longitude, latitude and height.")
    sample = numbered[first][1]
    decimal_comma = bool(re.search(r"[;|]", sample)) or (len(sample.split()) >= 3 and not re.search(r",\s", sample))
    marks = str.maketrans(",;|", ".  " if decimal_comma else "   ")
    rows = [line.translate(marks) for _, line in numbered[first:]]
    if not _is_row(rows[0], len(words := rows[0].split())):  # columns of text follow the numbers
        count = next(count for count in range(len(words)) if not _is_row(words[count], 1))
        rows = [" ".join(row.split()[: max(count, 1)]) for row in rows]
    try:
        table = np.loadtxt(io.StringIO("\n".join(rows)), ndmin=2)
    except ValueError:
        width = max(3, len(rows[0].split()))
        number, line = next(each for each, row in zip(numbered[first:], rows, strict=True) if not _is_row(row, width))
        raise InputError(
            f"{path}:{number}: {line[:60]!r} is not {width} numbers like the other lines. Correct it."
        ) from None
    heading = next((line for line in reversed(lines[: numbered[first][0] - 1]) if line.strip(",;| \t")), "")
    titles = _titles(heading.lstrip("#% ").lower(), table)
    return _from_table(path, table, titles, [chosen.lower()] if chosen else names, bool(chosen), optional)


def _is_row(row: str, width: int) -> bool:
    try:
        return len([float(word) for word in row.split()]) == width
    except ValueError:
        return False


def _titles(heading: str, table: Array) -> list[str]:
    """One for each column; empty where the heading does not name them."""
    parting = r"[,;\t|]" if re.search(r"[,;\t|]", heading) else r"\s+(?![(\[])"
    titles, width = [title for cell in re.split(parting, heading) if (title := cell.strip())], table.shape[1]
    if len(titles) == width - 1 >= 3 and (np.diff(table[:, 0]) == 1).all():  # pandas and R number the rows
        return ["index", *titles]
    is_heading = len(titles) == width or (len(titles) > width and titles[0][:3] in ("lon", "lat"))
    return titles[:width] if is_heading else [""] * width


def _from_table(
    path: Path, table: Array, titles: list[str], names: Sequence[str], required: bool, optional: bool
) -> Map | None:
    east, north = (
        next((index for index, title in enumerate(titles) if re.match(pattern, title)), None)
        for pattern in (r"lon|x\b", r"lat|y\b")
    )
    if table.shape[1] < 3:
        raise InputError(f"{path}: has {table.shape[1]} columns, not longitude, latitude and height.")
    if east is None or north is None:
        east, north = (1, 0) if np.ptp(table[:, 0]) < np.ptp(table[:, 1]) else (0, 1)
    rest = [index for index in range(table.shape[1]) if index not in (east, north) and titles[index] != "index"]
    bare = [re.sub(r"\s*([(\[].*|_(km|m|ft))$", "", title) for title in titles]
    found = [index for name in names for index in rest if bare[index] == name]
    if required:
        found += [index for index in rest if titles[index].startswith(names[0])]
    elif not optional:
        found += sorted(rest, key=lambda index: index < max(east, north))
    if not found:
        if optional and not required:
            return None
        raise InputError(f"{path}: has no column {names[0]}. Name its columns in a line above the numbers.")
    units = re.search(r"[(\[_]\s*(km|m|ft|ka|kyr|%)(?!\w)", titles[found[0]])
    whole = from_points(str(path), table[:, east], table[:, north], with_gaps(table[:, found[0]]))
    return whole._replace(units=units[1] if units else "", name=titles[found[0]])
