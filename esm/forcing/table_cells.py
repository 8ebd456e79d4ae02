"""Numbers and dates in a table's cells. A column is read as a whole, and what stays ambiguous is refused."""

import re
from typing import NamedTuple

import numpy as np

from esm.errors import InputError
from esm.forcing.timeline import centred_times, centred_years
from esm.regrid import Array

_MISSING = re.compile(r"|-+|\u2013|\u2014|#?n/?a|nan|null|none|-99(9*)([.,](9+|0+))?", re.IGNORECASE)
_GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_NUMBER = {
    mark: re.compile(rf"[-+]?(?:(?:\d+|{_GROUPED.format(group)})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")
    for mark, group in ((".", "[, '\u2019]"), (",", "[. '\u2019]"))
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[T ]\s*\d{1,2}:\d\d.*$")


class Cell(NamedTuple):
    place: str
    text: str


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def starts_like_a_number(text: str) -> bool:
    return re.match(r"[-+\u2212]?[.,]?\d", text) is not None


def _read_with(mark: str, text: str) -> float | None:
    text = text.replace("\u2212", "-")
    if not _NUMBER[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))


def parse_numbers(cells: list[Cell], delimiter: str) -> list[float]:
    """With a decimal point or a decimal comma, whichever reads the whole column."""
    readings = {mark: [_read_with(mark, cell.text) for cell in cells] for mark in ".,"}
    whole = {mark: [x for x in numbers if x is not None] for mark, numbers in readings.items() if None not in numbers}
    if not whole:
        closest = min(readings.values(), key=lambda numbers: numbers.count(None))
        cell = cells[closest.index(None)]
        raise InputError(
            f"{cell.place}: {cell.text!r} is not a number like the others in its column. Correct the cell."
        )
    if len(whole) == 2 and whole["."] != whole[","]:
        cell = next(cell for cell, point, comma in zip(cells, *whole.values(), strict=True) if point != comma)
        pairs = list(zip(*whole.values(), strict=True))
        plain = max((abs(point) for point, comma in pairs if point == comma), default=0.0)
        if 100 <= plain < 1000 and all(min(map(abs, pair)) < 10 for pair in pairs if pair[0] != pair[1]):
            raise InputError(
                f"{cell.place}: beside {plain:g}, {cell.text!r} may be a number of thousands. "
                "Save the numbers with no separator of thousands."
            )
        if "." in cell.text:
            return whole["."]
        if delimiter == ";":  # spreadsheets use semicolons where the comma is the decimal mark
            return whole[","]
        raise InputError(
            f"{cell.place}: the comma in {cell.text!r} may mark decimals or thousands. "
            "Save the numbers with a decimal point and no separator of thousands."
        )
    return next(iter(whole.values()))


def _month_number(text: str) -> int | None:
    if text[:3].lower() in _MONTHS:
        return _MONTHS.index(text[:3].lower()) + 1
    return int(text) if text.isdecimal() else None


def _date(cell: Cell, day_first: bool) -> tuple[int, int, int] | None:
    """Year, month and day (0 where none is given), or None if the cell is no date in that order."""
    text = _CLOCK.sub("", cell.text)
    if re.fullmatch(r"\d{6}|\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[^\W\d]{3,}", text)
    if len(parts) not in (2, 3):
        return None
    if len(parts[0]) >= 4 and parts[0].isdecimal():
        year, month, day = [*parts, "0"][:3]
    elif len(parts) == 2:
        (month, year), day = parts, "0"
    else:
        year = parts[2]
        swap = parts[0].isdecimal() and (day_first or not parts[1].isdecimal())
        month, day = (parts[1], parts[0]) if swap else (parts[0], parts[1])
    number = _month_number(month)
    if number is None or not (year.isdecimal() and len(year) >= 4 and day.isdecimal()):
        return None
    return (int(year), number, int(day)) if 1 <= number <= 12 and int(day) <= 31 else None


def _from_dates(cells: list[Cell]) -> Array:
    readings = [[_date(cell, day_first) for cell in cells] for day_first in (False, True)]
    whole = [[date for date in dates if date is not None] for dates in readings if None not in dates]
    if not whole:
        cell = cells[min(readings, key=lambda dates: dates.count(None)).index(None)]
        raise InputError(f"{cell.place}: {cell.text!r} is not a year or a date. Write 1850, 1850-03 or 1850-03-15.")
    if len(whole) == 2 and not np.array_equal(centred_times(whole[0]), centred_times(whole[1])):
        # A series steps through the months, so the part that stays the same is the day.
        steady = [dates for dates in whole if len({day for _, _, day in dates}) == 1]
        if len(steady) != 1:
            cell = next(cell for cell, one, other in zip(cells, *whole, strict=True) if one != other)
            raise InputError(f"{cell.place}: {cell.text!r} may have its day or its month first. Write 1850-03-15.")
        whole = steady
    return centred_times(whole[0])


def parse_times(cells: list[Cell] | None, months: list[Cell] | None, days: list[Cell] | None) -> Array:
    """The middle of the year, month or day that each row stands for."""
    assert cells is not None
    if months is not None:
        joined = []
        for row in zip(cells, months, *([days] if days else []), strict=True):
            year, *rest = (re.sub(r"[.,]0*$", "", cell.text) for cell in row)
            joined.append(Cell(row[0].place, "-".join([year.zfill(4), *rest])))
        return _from_dates(joined)
    plain = [re.fullmatch(r"\d{1,5}(?:[.,]\d*)?|\d[, ]\d{3}(?:[.,]0+)?", cell.text) is not None for cell in cells]
    if sum(plain) <= len(cells) / 2:
        return _from_dates(cells)
    if not all(plain):
        cell = cells[plain.index(False)]
        raise InputError(f"{cell.place}: {cell.text!r} is not a year like the others in its column. Correct the cell.")
    if all(re.fullmatch(r"\d{4}\.(0[1-9]|1[0-2])", cell.text) for cell in cells):
        return _from_dates(cells)
    ungrouped = (re.sub(r"^([12])[., ](\d{3})\b", r"\1\2", cell.text) for cell in cells)
    years = np.array([float(text.replace(",", ".")) for text in ungrouped])
    if np.isin(np.abs(np.diff(years)), (28, 29, 31, 365, 366)).sum() > len(years) / 3:
        raise InputError(
            f"{cells[0].place}: {cells[0].text!r} and the times below it count days, as a spreadsheet does inside. "
            "Format the column as dates, such as 1850-03-15, and save it again."
        )
    return centred_years(years)
