"""The official CMOR tables and vocabulary of one era: the shipped compact copy, or a folder of the originals."""

import difflib
import json
import re
import zipfile
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

from esm import inputs
from esm.errors import InputError

Era = Literal["CMIP6", "CMIP7"]
Entry = dict[str, Any]

_NOT_VARIABLE_TABLES = {"CV", "coordinate", "formula_terms", "grids", "input_example"}


@dataclass(frozen=True)
class Variable:
    """One row of a table."""

    name: str  # "Amon.tas" or "atmos.tas.tavg-h2m-hxy-u.mon.glb"
    table: str
    key: str  # within the table: "ta27", or "tas_tavg-h2m-hxy-u"
    out_name: str
    frequency: str
    realm: str
    standard_name: str
    long_name: str
    units: str
    cell_methods: str
    cell_measures: str
    positive: str
    dimensions: tuple[str, ...]
    integer: bool
    flags: tuple[tuple[int, str], ...]
    branding: str = ""  # CMIP7 only, as is the region
    region: str = ""


class Tables:
    def __init__(self, era: Era, folder: Path | None = None) -> None:
        self.era = era
        self._folder = folder and _tables_folder(era, folder)
        self._members: dict[str, Entry] = {}

    @cached_property
    def _archive(self) -> Path:
        return inputs.path(f"{self.era.lower()}-tables")

    def _shipped(self, member: str) -> Entry:
        with zipfile.ZipFile(self._archive) as archive:
            if f"{member}.json" not in archive.namelist():
                return {}
            content: Entry = json.loads(archive.read(f"{member}.json"))
            return content

    def _member(self, name: str) -> Entry:
        if name not in self._members:
            self._members[name] = self._read(name)
        return self._members[name]

    def _read(self, name: str) -> Entry:
        if self._folder is None or name == "cmip6_names":
            return self._shipped(name)
        paths = [self._folder / f"{self.era}_{name}.json"]
        if name == "CV":
            paths.append(self._folder.parent / "tables-cvs" / "cmor-cvs.json")
        path = next((path for path in paths if path.is_file()), None)
        if path is None:
            return self._shipped(name) if name == "CV" else {}
        content = read_json(path)
        section = {"CV": "CV", "coordinate": "axis_entry"}.get(name)
        section = section or (name if name in ("cell_measures", "long_name_overrides") else "variable_entry")
        if not isinstance(content.get(section), dict):
            raise InputError(f"{path} is not a CMOR table: it has no {section!r}. Use the official {self.era} tables.")
        return content

    @property
    def vocabulary(self) -> Entry:
        vocabulary: Entry = self._member("CV")["CV"]
        return vocabulary

    def header(self, table: str) -> Entry:
        header: Entry = (self._member(table) or self._member(table.replace("yr", "mon"))).get("Header", {})
        return header

    def axis(self, name: str) -> Entry:
        """Empty for a name such as `alevel`, which stands for whichever vertical coordinate the model has."""
        entry = self._member("coordinate")["axis_entry"].get(name, {})
        return {key: value for key, value in entry.items() if value != ""}

    def experiment(self, experiment_id: str) -> Entry:
        entry: Entry = self.vocabulary["experiment_id"].get(experiment_id, {})
        return entry

    def permitted_years(self, experiment_id: str) -> tuple[int, int] | None:
        """The first and last year that files of an experiment may cover, if it is tied to the calendar."""
        if experiment_id.startswith(("ssp", "esm-ssp")):
            return 2015, 2500  # as far as the extended concentrations reach
        if self.era == "CMIP6" and experiment_id in ("historical", "esm-hist"):
            return 1850, 2014
        if experiment_id in ("historical", "esm-hist") or "scen7" in experiment_id:
            entry = self.experiment(experiment_id)
            return int(entry.get("start_year") or 1), int(entry.get("end_year") or 99_999)
        return None

    @property
    def cmip7_names(self) -> dict[str, str]:
        """The CMIP7 name of each CMIP6 variable that has one; empty in the CMIP6 tables."""
        return self._member("cmip6_names") if self.era == "CMIP7" else {}

    @cached_property
    def names(self) -> tuple[str, ...]:
        if self.era == "CMIP7":
            return tuple(self._member("cell_measures")["cell_measures"])
        if self._folder:
            tables = sorted(path.stem.removeprefix("CMIP6_") for path in self._folder.glob("CMIP6_*.json"))
        else:
            tables = self.vocabulary["table_id"]
        tables = [table for table in tables if table not in _NOT_VARIABLE_TABLES]
        return tuple(f"{table}.{key}" for table in tables for key in self._entries(table))

    def _entries(self, table: str) -> Entry:
        if not table.isalnum() or table in _NOT_VARIABLE_TABLES:
            return {}
        entries: Entry = self._member(table).get("variable_entry", {})
        return entries

    def find(self, name: str) -> Variable | None:
        """Also the yearly mean of any monthly mean, as Ayr.tas, though the tables have few of them."""
        if listed := self.listed(name):
            return listed
        monthly = self.listed(re.sub(r"^(\w+)yr\.", r"\1mon.", name).replace(".yr.", ".mon."))
        if monthly is None or yearly_name(monthly) == monthly.name:
            return None
        name = yearly_name(monthly)
        return self.listed(name) or replace(monthly, name=name, table=name.partition(".")[0], frequency="yr")

    def listed(self, name: str) -> Variable | None:
        """The CMIP7 tables also answer to CMIP6 names."""
        if self.era == "CMIP6":
            table, _, key = name.partition(".")
            entry = self._entries(table).get(key)
            return None if entry is None else _variable(name, table, key, entry)
        name = self.cmip7_names.get(name, name)
        measures = self._member("cell_measures")["cell_measures"].get(name)
        if measures is None:
            return None
        table, root, branding, frequency, region = name.split(".")
        entry = self._entries(table).get(key := f"{root}_{branding}")
        if entry is None:
            return None
        entry = entry | {"frequency": frequency, "cell_measures": measures, "branding": branding, "region": region}
        if long_name := self._member("long_name_overrides").get("long_name_overrides", {}).get(name):
            entry["long_name"] = long_name
        return _variable(name, table, key, entry)

    def variable(self, name: str) -> Variable:
        if variable := self.find(name):
            return variable
        known = (*self.cmip7_names, *self.names)
        short = name.rpartition(".")[2].lower()
        close = [other for other in known if other.lower() == name.lower()]
        if not close:
            namesakes = sorted((other for other in known if other.split(".")[1].lower() == short), key=_commonness)
            close = difflib.get_close_matches(name, namesakes, 1, 0.7) if "." in name else []
            close = close or namesakes[:3] or difflib.get_close_matches(name, known, 3)
        example = "Amon.tas" if self.era == "CMIP6" else "Amon.tas or atmos.tas.tavg-h2m-hxy-u.mon.glb"
        remedy = f"Did you mean {' or '.join(close)}?" if close else f"Name it as in {example}."
        raise InputError(f"The {self.era} tables have no variable {name!r}. {remedy}")


def yearly_name(variable: Variable) -> str:
    """Its own name, unless it is a monthly mean."""
    if variable.frequency != "mon" or "time" not in variable.dimensions:
        return variable.name
    return re.sub(r"^(\w+)mon\.", r"\1yr.", variable.name).replace(".mon.", ".yr.")


@cache
def load_tables(era: Era, folder: Path | None = None) -> Tables:
    return Tables(era, folder)


def read_json(path: Path) -> Entry:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as JSON: {error}. Fetch the file again.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} does not hold a JSON object. Check that it is the right file.")
    return content


def _commonness(name: str) -> tuple[bool, bool]:
    table = name.partition(".")[0]
    return table not in ("Amon", "Lmon", "Omon", "SImon", "fx"), table != "day"


def _tables_folder(era: Era, folder: Path) -> Path:
    needed = [f"{era}_coordinate.json"] + ["CMIP7_cell_measures.json"] * (era == "CMIP7")
    for candidate in (folder, folder / "Tables", folder / "tables"):
        if all((candidate / name).is_file() for name in needed):
            return candidate
    raise InputError(
        f"{folder} holds no {era} tables: {' or '.join(needed)} is missing. "
        f"Point at a copy of the {era.lower()}-cmor-tables repository, or at its tables folder."
    )


def _variable(name: str, table: str, key: str, entry: Entry) -> Variable:
    def words(field: str) -> list[str]:
        value = entry.get(field, "")
        return value.split() if isinstance(value, str) else [str(item) for item in value]

    measures = entry.get("cell_measures", "")
    return Variable(
        name=name,
        table=table,
        key=key,
        out_name=entry.get("out_name", key),
        frequency=entry.get("frequency", ""),
        realm=" ".join(words("modeling_realm")),
        standard_name=entry.get("standard_name", ""),
        long_name=entry.get("long_name", ""),
        units=entry.get("units", ""),
        cell_methods=entry.get("cell_methods", ""),
        cell_measures=measures if measures.startswith(("area:", "volume:")) else "",  # not "--OPT" and its like
        positive=entry.get("positive", ""),
        dimensions=tuple(words("dimensions")),
        integer=entry.get("type") == "integer",
        flags=tuple(zip(map(int, words("flag_values")), words("flag_meanings"), strict=False)),
        branding=entry.get("branding", ""),
        region=entry.get("region", ""),
    )
