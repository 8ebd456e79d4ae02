"""Forcing series from delimited text, as spreadsheets save it and as people type it."""

import csv
import io
import math
import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from esm.errors import InputError
from esm.forcing.agents import AGENTS, EMISSIONS, PLUME_COUNT, simplified, unit_factor
from esm.forcing.specification import Source
from esm.forcing.table_cells import Cell, is_missing, parse_numbers, parse_times, starts_like_a_number
from esm.forcing.timeline import Timeline, check_calendar_years
from esm.inputs import text_encoding

_TIME_NAMES = ("date", "decimaldate", "decimalyear", "time", "year", "years", "yr", "yearad", "yearce")
_UNIT_NAMES = ("unit", "units")
# From where spreadsheets write semicolons and decimal commas.
_TRANSLATIONS = {
    simplified(word): english
    for english, words in {
        "year": "Jahr année annee año ano anno jaar år rok vuosi",
        "month": "Monat mois mes mês mese maand",
        "day": "Tag jour día dia giorno dag",
        "date": "Datum fecha",
    }.items()
    for word in words.split()
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Column(NamedTuple):
    position: int
    title: str
    name: str  # simplified, and without its units
    units: str | None


def _decode(file: Path) -> str:
    content = file.read_bytes()
    try:
        text = content.decode(text_encoding(content))
    except UnicodeDecodeError:
        # Digits are the same in every code page, and units that come out wrong are refused.
        text = content.decode("cp1252", errors="replace")
    return re.sub("[\ufeff\u200b\x1a]", "", text)


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        text = re.sub(r"[ \t]+(?![ \t]*[(\[])", "\0", text)  # bracketed units stay with their name
        text = re.sub(r"(?m)^\0", "", text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter.replace(" ", "\0"), skipinitialspace=True)
    rows = []
    for cells in reader:
        cells = [unicodedata.normalize("NFKC", cell).strip().removeprefix("'") for cell in cells]
        if any(cells):
            rows.append(Row(reader.line_num, cells))
    return rows


def _time_columns(titles: list[str]) -> tuple[int, int | None, int | None] | None:
    """The columns of the date or year, and of the month and day where they stand apart."""
    names = [simplified(_BRACKETED.sub(r"\1", title)) for title in titles]
    names = [_TRANSLATIONS.get(name, name) for name in names]
    month, day = (names.index(name) if name in names else None for name in ("month", "day"))
    if month is not None and "year" in names:
        return names.index("year"), month, day
    return next(((names.index(name), None, None) for name in (*_TIME_NAMES, "month") if name in names), None)


def _find_table(file: Path) -> tuple[Row, list[Row], str]:
    """The header, the rows below it, and the delimiter. Titles and comments may stand above."""
    text = _decode(file)
    for delimiter in ("\t", ";", ",", "|", " "):
        try:
            rows = _split(text, delimiter)
        except csv.Error:
            continue
        for index, row in enumerate(rows):
            if sum(map(bool, row.cells)) < 2 or _time_columns(row.cells) is None:
                continue
            below = [later for later in rows[index + 1 :] if not later.cells[0].startswith("#")]
            numeric = [sum(map(starts_like_a_number, later.cells)) for later in below[:2]]
            next_is_header = bool(below) and _time_columns(below[0].cells) is not None
            comment_follows = index + 1 < len(rows) and rows[index + 1].cells[0].startswith("#")
            if any(numeric) and not next_is_header and not (row.cells[0].startswith("#") and comment_follows):
                header = row.cells[1:] if row.cells[0] == "#" else row.cells
                return Row(row.line, header), below, delimiter
    raise InputError(
        f"{file}: found no table. It needs a header line with a `year` or `date` column, "
        "such as `year,co2 (ppm)`, and then a row for each year or month."
    )


def _column(agent: str, position: int, title: str, units_below: str) -> Column:
    if match := _BRACKETED.match(title):
        return Column(position, title, simplified(match[1]), match[2].strip() or None)
    for split in re.finditer(r"[\s_/,]+(?:in\s+)?", title):
        name, units = title[: split.start()], title[split.end() :]
        if re.match(r"[^\W\d]", units) and _are_units(agent, units):
            return Column(position, title, simplified(name), units)
    if not units_below and re.match(r"[^\W\d]", title) and _are_units(agent, title):
        return Column(position, title, "", title)
    if agent in EMISSIONS and not units_below and (mass := re.search(r"(?<![^\W_])([PTG]g|[GMk]t)(?![a-z]).*", title)):
        return Column(position, title, simplified(title[: mass.start()]), mass[0])
    return Column(position, title, simplified(title), units_below.strip("()[]") or None)


def _are_units(agent: str, text: str) -> bool:
    try:
        unit_factor(agent, text)
    except ValueError:
        return False
    return True


def _names_another_agent(agent: str, column: Column) -> bool:
    """By the longest alias that its name starts with, so that `CO2 concentration` is not taken for CO."""
    aliases = [alias for each in AGENTS.values() for alias in each.aliases if column.name.startswith(alias)]
    longest = max(aliases, key=len, default=None)
    if longest == "co":  # the start of too many words
        return re.match(r"co(?![a-z])", column.title.lower()) is not None and longest not in AGENTS[agent].aliases
    return longest is not None and longest not in AGENTS[agent].aliases


def _choose(agent: str, source: Source, columns: list[Column], place: str) -> list[Column]:
    listed = ", ".join(column.title for column in columns)
    if source.variable is not None:
        wanted = simplified(source.variable)
        chosen = [column for column in columns if wanted in (column.name, simplified(column.title))]
    else:
        plumes = [
            column for number in range(1, PLUME_COUNT + 1) for column in columns if column.name == f"plume{number}"
        ]
        if agent == "aerosol" and len(plumes) == PLUME_COUNT:
            return plumes
        matches = ([column for column in columns if column.name == alias] for alias in AGENTS[agent].aliases)
        chosen = next(filter(None, matches), [])
        if not chosen and len(columns) == 1 and not _names_another_agent(agent, columns[0]):
            chosen = columns
    if len(chosen) != 1:
        raise InputError(
            f"{place}: {'several columns' if chosen else 'no column'} for {source.variable or agent} among: {listed}. "
            f"Name one with `variable:`, or title it `{AGENTS[agent].aliases[0]}`."
        )
    return chosen


def stated_factor(agent: str, source: Source, units: str | None, place: str) -> float:
    """The factor to the agent's units. The campaign's `units:` overrules the file's."""
    if agent == "co2_emissions" and not (source.units or units):
        raise InputError(f"{place}: states no units, and may weigh carbon or CO2. Add `units: GtC/yr` or `Gt CO2/yr`.")
    try:
        return unit_factor(agent, source.units or units or AGENTS[agent].units)
    except ValueError as error:
        raise InputError(f"{place}: {error}, or say what they are with `units:`.") from None


def has_one_series(file: Path) -> bool:
    titles = _find_table(file)[0].cells
    return sum(map(bool, titles)) - sum(position is not None for position in _time_columns(titles) or ()) == 1


def read_table(agent: str, source: Source, file: Path) -> Timeline:
    header, rows, delimiter = _find_table(file)
    time_columns = _time_columns(header.cells)
    assert time_columns is not None
    place = f"{file}:{header.line}"
    width = max(index for index, title in enumerate(header.cells) if title) + 1
    for line, cells in rows if delimiter == " " else ():
        if 1 < sum(map(bool, cells)) < width and all(map(starts_like_a_number, filter(None, cells))):
            raise InputError(f"{file}:{line}: this row lacks a cell, and spaces do not show which. Write NaN there.")
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows if cells != header.cells]
    units = [""] * width
    if not starts_like_a_number(rows[0].cells[time_columns[0]]) and not re.search(
        r"\d{4}", rows[0].cells[time_columns[0]]
    ):
        units = rows.pop(0).cells
    while (
        len(rows) > 1
        and sum(map(bool, rows[-1].cells)) == 1
        and not re.match(r"\d+\W*$|\d+[-/.]\d", "".join(rows[-1].cells))
    ):
        rows.pop()  # a note under the table
    for line, cells in rows:
        if any(cells[width:]):
            raise InputError(
                f"{file}:{line}: this row has more cells than the header's {width}. Give every column a title; "
                "numbers with a decimal comma need quotes, or semicolons between the columns."
            )

    def cells_of(position: int) -> list[Cell]:
        return [Cell(f"{file}:{line}", cells[position]) for line, cells in rows]

    bracket = _BRACKETED.match(header.cells[time_columns[0]])
    check_calendar_years(place, bracket[2] if bracket else units[time_columns[0]].strip("()[]"))
    for position, title in enumerate(header.cells):
        if simplified(title) in _UNIT_NAMES:
            if len(stated := {cell.text for cell in cells_of(position)}) > 1:
                raise InputError(f"{place}: its column of units holds several. Keep the rows of one series.")
            units = [own or next(iter(stated)) for own in units]
    times = parse_times(*(None if position is None else cells_of(position) for position in time_columns))
    columns = [
        _column(agent, position, title, units[position])
        for position, title in enumerate(header.cells)
        if title and position not in time_columns and simplified(title) not in (*_TIME_NAMES, *_UNIT_NAMES)
    ]
    series = []
    for column in _choose(agent, source, columns, place):
        entries, factor = cells_of(column.position), stated_factor(agent, source, column.units, place)
        numbers = iter(parse_numbers([cell for cell in entries if not is_missing(cell.text)], delimiter))
        series.append([math.nan if is_missing(cell.text) else next(numbers) * factor for cell in entries])
    values = np.array(series[0]) if len(series) == 1 else np.array(series).T
    order = np.argsort(times, kind="stable")
    for earlier, later in pairwise(order):
        if times[earlier] == times[later]:
            raise InputError(
                f"{file}:{rows[later].line}: this time stands on line {rows[earlier].line} too. Keep one of the two."
            )
    kept = order[np.isfinite(values.reshape(len(rows), -1)[order]).all(axis=1)]
    if not kept.size:
        raise InputError(f"{place}: the column for {agent} holds no number.")
    return Timeline(times[kept], values[kept])
