"""The attributes of a file and of its variable."""

import re
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import cftime
import numpy as np

from esm.calendar import parse_date
from esm.cmip.grids import nominal_resolution
from esm.cmip.naming import FOLDER_FACETS
from esm.cmip.recipes import Recipe
from esm.cmip.source import Grid
from esm.cmip.specification import OutputSpec, Parent
from esm.cmip.tables import Era, Tables, Variable, load_tables
from esm.errors import InputError

FILL_VALUE = np.float32(1e20)
INTEGER_FILL_VALUE = np.int32(-999)
UNREGISTERED_GRID = "g999"
LOCAL_ACTIVITY = "local"
# Global attributes of our own: a world other than today's, the cycle of `alternate`, a file from its lone ocean, and
# a variable that the lone ocean does not write.
GEOGRAPHY, ALTERNATION, OCEAN_ONLY, PAUSES = "geography", "alternation", "ocean_only", "pauses"

Attributes = dict[str, Any]

_HANDLES = {"CMIP6": "hdl:21.14100", "CMIP7": "hdl:21.14107"}
_DERIVED = re.compile(
    r"\w+_(index|label)|branded_variable|sub_experiment_id|tracking_id|creation_date|realm|Conventions"
)
# The wording is fixed by the CMIP6 vocabulary.
_CMIP6_LICENSE = (
    "CMIP6 model data produced by {institution} is licensed under a Creative Commons {kind} 4.0 International License "
    "(https://creativecommons.org/licenses/). Consult https://pcmdi.llnl.gov/CMIP6/TermsOfUse for terms of use "
    "governing CMIP6 output, including citation requirements and proper acknowledgment. Further information about this "
    "data, including some limitations, can be found via the further_info_url (recorded as a global attribute in this "
    "file). The data producers and data providers make no warranty, either express or implied, including, but not "
    "limited to, warranties of merchantability and fitness for a particular purpose. All liabilities arising from the "
    "supply of the information (including any liability arising in negligence) are excluded to the fullest extent "
    "permitted by law."
)


def check_extra_attributes(attributes: Mapping[str, str]) -> None:
    for name in attributes:
        if _DERIVED.fullmatch(name) or name.startswith("branch_time") or any(name in f for f in FOLDER_FACETS.values()):
            raise InputError(f"The attribute {name} follows from the campaign. Remove it from output.attributes.")


def time_origin(start: cftime.datetime) -> int:
    """The year that time is counted from. Many tools cannot read a year of five digits in the units."""
    return 1850 if start.year >= 1850 else 1


def time_units(start: cftime.datetime) -> str:
    return f"days since {time_origin(start):04d}-01-01"


def _days(date: cftime.datetime, start: cftime.datetime) -> float:
    return float((date - start.replace(year=time_origin(start), month=1, day=1)).days)


def fresh_identity(era: str) -> Attributes:
    """What no two files share."""
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return {"creation_date": now, "tracking_id": f"{_HANDLES[era]}/{uuid.uuid4()}"}


def _activity(tables: Tables, experiment_id: str) -> str:
    """A CMIP6 experiment that is run under CMIP7 names keeps its CMIP6 activity."""
    entry = tables.experiment(experiment_id) or load_tables("CMIP6").experiment(experiment_id)
    return " ".join(entry.get("activity_id", [LOCAL_ACTIVITY]))


def member_attributes(spec: OutputSpec, tables: Tables, grid: Grid, of_ocean: bool = False) -> Attributes:
    """The global attributes that all files of a member share, if they are on this grid."""
    label = (of_ocean and spec.ocean_grid_label) or spec.grid_label
    kind = "polar stereographic" if grid.places else "latitude-longitude"
    source, vocabulary = spec.source, tables.vocabulary
    experiment = tables.experiment(spec.experiment_id)
    institution = vocabulary["institution_id"].get(spec.institution_id)
    indices = zip(
        ("realization", "initialization", "physics", "forcing"),
        re.findall(r"[ripf]\d+[a-e]?", spec.variant_label),
        strict=True,
    )
    attributes: Attributes = {
        "title": f"{source.source_id} output prepared for {spec.mip_era}",
        "history": "Written by esm-campaign as the model ran.",
        "mip_era": spec.mip_era,
        "product": "model-output",
        "activity_id": _activity(tables, spec.experiment_id),
        "experiment_id": spec.experiment_id,
        "experiment": experiment.get("experiment", f"{spec.experiment_id}, a local extension of {spec.mip_era}"),
        "institution_id": spec.institution_id,
        "institution": institution if isinstance(institution, str) and institution else spec.institution_id,
        "source_id": source.source_id,
        "source": f"{source.source_id}: {source.description}",
        "variant_label": spec.variant_label,
        "grid": f"native {kind} grid, {grid.longitude.size} x {grid.latitude.size}",
        "nominal_resolution": nominal_resolution(grid),
    }
    if spec.mip_era == "CMIP6":
        attributes |= {f"{name}_index": np.int32(index[1:].rstrip("abcde")) for name, index in indices}
        attributes |= {"grid_label": label or "gn", **_cmip6_attributes(spec, tables)}
    else:
        attributes |= {f"{name}_index": index for name, index in indices}
        attributes |= {name: vocabulary[name] for name in ("data_specs_version", "drs_specs")}
        attributes |= {"license_id": "CC-BY-4.0", "grid_label": label or UNREGISTERED_GRID}
    if spec.parent:
        attributes |= _lineage(spec, spec.parent, tables)
    if spec.forcing:
        attributes["forcing"] = spec.forcing
    return attributes | spec.attributes


def _cmip6_attributes(spec: OutputSpec, tables: Tables) -> Attributes:
    vocabulary = tables.vocabulary
    kind = "Attribution-ShareAlike" if "Attribution.*ShareAlike" in vocabulary["license"][0] else "Attribution"
    parts = (spec.institution_id, spec.source.source_id, spec.experiment_id, spec.sub_experiment_id, spec.variant_label)
    return {
        "source_type": spec.source.source_type,
        "sub_experiment_id": spec.sub_experiment_id,
        "sub_experiment": vocabulary["sub_experiment_id"].get(spec.sub_experiment_id, spec.sub_experiment_id),
        "further_info_url": "https://furtherinfo.es-doc.org/CMIP6." + ".".join(parts),
        "license": _CMIP6_LICENSE.format(institution=spec.institution_id, kind=kind),
        "parent_experiment_id": "no parent",
        "parent_activity_id": "no parent",
    }


def _lineage(spec: OutputSpec, parent: Parent, tables: Tables) -> Attributes:
    start, parent_start, branch = (
        parse_date(day, spec.calendar) for day in (spec.start, parent.start, parent.branch_date)
    )
    era: Era = parent.mip_era or spec.mip_era
    parent_tables = tables if era == spec.mip_era else load_tables(era)
    return {
        "parent_mip_era": era,
        "parent_activity_id": _activity(parent_tables, parent.experiment_id).partition(" ")[0],
        "parent_experiment_id": parent.experiment_id,
        "parent_source_id": parent.source_id or spec.source.source_id,
        "parent_variant_label": parent.variant_label,
        "parent_time_units": time_units(parent_start),
        "branch_method": "standard",
        "branch_time_in_parent": _days(branch, parent_start),
        "branch_time_in_child": _days(start, start),
        "branch_date_in_parent": parent.branch_date,  # for people, and for checking the number above
    }


def file_attributes(recipe: Recipe, tables: Tables, member: Attributes) -> Attributes:
    variable, header = recipe.variable, tables.header(recipe.variable.table)
    attributes = {"Conventions": header["Conventions"], **member, **fresh_identity(tables.era)}
    attributes |= {"variable_id": variable.out_name, "frequency": variable.frequency, "realm": variable.realm}
    if measures := variable.cell_measures.split()[1::2]:
        attributes["external_variables"] = " ".join(measures)
    if tables.era == "CMIP6":
        attributes |= {"table_id": variable.table, "data_specs_version": header["data_specs_version"]}
        if recipe.offer.horizontal == "none":
            attributes["grid_label"] = "gm"
        elif recipe.offer.on_ice_grid:
            attributes["grid_label"] = "gng"  # the native grid of Greenland
        elif "longitude" not in variable.dimensions and f"{member['grid_label']}z" in tables.vocabulary["grid_label"]:
            attributes["grid_label"] += "z"
        return attributes
    labels = zip(("temporal", "vertical", "horizontal", "area"), variable.branding.split("-"), strict=True)
    attributes |= {f"{name}_label": label for name, label in labels}
    return attributes | {
        "branded_variable": variable.key,
        "branding_suffix": variable.branding,
        "region": variable.region,
    }


def variable_attributes(variable: Variable, auxiliary: list[str]) -> Attributes:
    names = ("standard_name", "long_name", "units", "cell_methods", "cell_measures", "positive")
    attributes: Attributes = {name: getattr(variable, name) for name in names} | {"coordinates": " ".join(auxiliary)}
    attributes = {name: value for name, value in attributes.items() if value}
    if variable.flags:
        values, meanings = zip(*variable.flags, strict=True)
        attributes |= {"flag_values": np.array(values, dtype=np.int32), "flag_meanings": " ".join(meanings)}
    return attributes | {"missing_value": INTEGER_FILL_VALUE if variable.integer else FILL_VALUE}
