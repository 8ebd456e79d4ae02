"""A file's attributes against the vocabulary and the tables, and its name and folder against its attributes."""

import re
from datetime import datetime

import numpy as np

from esm.cmip import naming
from esm.cmip.tables import Tables, Variable
from esm.cmip.units import conversion
from qa.files import TIME_RANGE, VERSION, CmipFile, folder_of
from qa.findings import Log

_CLOSED_LISTS = (
    *("frequency", "realm", "source_type", "nominal_resolution", "product", "table_id", "region", "drs_specs"),
    *("temporal_label", "vertical_label", "horizontal_label", "area_label"),
)
_HANDLE = re.compile(r"hdl:21\.1410[07]/[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_VARIANT = re.compile(r"r(\d+)i(\d+[a-e]?)p(\d+)f(\d+)")
_TEST_LABELS = ("g999", "DUMMY-MODEL")  # in the CMIP7 vocabulary for trials only


def unregistered(attributes: dict[str, str], tables: Tables) -> list[str]:
    """The parts of an identity that are a local extension of the vocabulary."""
    names = ("institution_id", "source_id", "activity_id", "experiment_id", "grid_label")
    pairs = ((name, value) for name in names for value in attributes.get(name, "").split())
    return [f"{name} {value}" for name, value in pairs if value not in tables.vocabulary[name] or value in _TEST_LABELS]


def check_globals(file: CmipFile, tables: Tables, log: Log) -> None:
    vocabulary = tables.vocabulary
    if absent := [name for name in vocabulary["required_global_attributes"] if not file.text(name)]:
        log.add("metadata.required", f"The global attributes {', '.join(absent)} are missing.")
    for name in (*_CLOSED_LISTS, "sub_experiment_id", *["grid_label"] * (tables.era == "CMIP6")):
        value, allowed = file.text(name), vocabulary.get(name)
        words = value.split() if name in ("realm", "source_type") else [value]
        if value and allowed and not set(words) <= set([allowed] if isinstance(allowed, str) else allowed):
            # Start years and level sets are added to the vocabulary as they are needed.
            growing = name == "vertical_label" or bool(re.fullmatch(r"s\d{4}(\d\d)?", value))
            if name == "table_id" and value.endswith("yr") and tables.header(value):
                continue  # `check_variable` warns of it
            log.add(
                "metadata.vocabulary", f"{name} {value!r} is not in the {tables.era} vocabulary.", error=not growing
            )
    experiment = tables.experiment(file.text("experiment_id"))
    owners = " ".join(experiment.get("activity_id", ())).split()
    if owners and file.text("activity_id") and not set(owners) & set(file.text("activity_id").split()):
        log.add(
            "metadata.vocabulary",
            f"{experiment['experiment_id']} belongs to {' '.join(owners)}, not to {file.text('activity_id')}.",
        )
    if (handle := file.text("tracking_id")) and not _HANDLE.fullmatch(handle):
        log.add("identity.tracking_id", f"The tracking_id {handle!r} is not a CMIP handle with a UUID.")
    if created := file.text("creation_date"):
        try:
            datetime.fromisoformat(created)
        except ValueError:
            log.add("metadata.vocabulary", f"creation_date {created!r} is not of the form 2026-01-31T12:00:00Z.")
    _check_variant(file, log)


def _check_variant(file: CmipFile, log: Log) -> None:
    label = file.text("variant_label")
    match = _VARIANT.fullmatch(label)
    if label and match is None:
        log.add("metadata.variant", f"variant_label {label!r} is not of the form r1i1p1f1.")
    for name, number in zip(
        ("realization", "initialization", "physics", "forcing"), match.groups() if match else (), strict=False
    ):
        index = file.text(f"{name}_index")
        if index and index.removeprefix(name[0]).removesuffix(".0").lstrip("0") != number.lstrip("0"):
            log.add("metadata.variant", f"{name}_index is {index}, but variant_label is {label}.")


def check_name(file: CmipFile, log: Log) -> None:
    facets = naming.facets(file.attributes)
    if not all(facets.values()):
        return
    dates = TIME_RANGE.search(file.path.stem)
    expected = naming.file_name(file.attributes, dates[0][1:] if dates else "")
    if file.path.name != expected:
        log.add("name.file", f"By its attributes the file should be named {expected}.")
    folders = folder_of(file.path).parts
    in_tree = VERSION.fullmatch(folders[-1]) or folders[-1] == "latest"
    if in_tree or folders[-len(facets) - 1 :][:1] == (next(iter(facets.values())),):
        # The top of a tree may have been cut off, so only a full tree is held to the whole path.
        depth = len(facets) if facets["mip_era"] in folders else 3
        if not in_tree or folders[-depth - 1 : -1] != tuple(facets.values())[-depth:]:
            log.add("name.folder", f"By its attributes the file belongs in {'/'.join(facets.values())}/vYYYYMMDD.")


def table_entry(file: CmipFile, tables: Tables) -> Variable | None:
    if tables.era == "CMIP7":
        rest = ".".join((file.name, *map(file.text, ("branding_suffix", "frequency", "region"))))
        realms = (*file.text("realm").split(), *tables.vocabulary["realm"])
        return next(filter(None, (tables.find(f"{realm}.{rest}") for realm in realms)), None)
    # One table may hold a variable on several sets of levels.
    found = (tables.find(f"{file.text('table_id')}.{file.name}{levels}") for levels in ("", "27", "7h", "4", "2d"))
    entries = [entry for entry in found if entry and entry.out_name == file.name]
    levels = file.values(file.level).size if file.level and len(entries) > 1 else 0
    sizes = ((entry, [len(tables.axis(name).get("requested", ())) for name in entry.dimensions]) for entry in entries)
    return next((entry for entry, counts in sizes if max(counts, default=0) == levels), entries[0] if entries else None)


def check_variable(file: CmipFile, entry: Variable | None, tables: Tables, log: Log) -> None:
    name = file.name
    if file.text("variable_id") not in ("", name):
        log.add("metadata.variable", f"variable_id is {file.text('variable_id')}, but the file holds {name}.")
    if entry is None:
        log.add("metadata.table", f"The {tables.era} tables have no such {name}. If they are too old, give --tables.")
        return
    if tables.listed(entry.name) is None:
        log.warn("metadata.table", f"{entry.name} is a yearly mean that the {tables.era} tables list only by month.")
    if file.text("frequency").removesuffix("Pt") not in ("", entry.frequency.removesuffix("Pt")):
        log.add("metadata.table", f"frequency is {file.text('frequency')}, but {entry.name} has {entry.frequency}.")
    if tables.era == "CMIP7":
        labels = "-".join(file.text(f"{part}_label") for part in ("temporal", "vertical", "horizontal", "area"))
        if (labels, file.text("branded_variable")) != (entry.branding, entry.key):
            log.add("metadata.table", f"branded_variable or the four labels disagree with {entry.key}.")
    if (units := file.text("units", name)) != entry.units:
        same = bool(units) and conversion(units, entry.units) == (1, 0)
        log.add("metadata.units", f"{name} is in {units!r}, but the table has {entry.units!r}.", error=not same)
    for attribute in ("standard_name", "positive", "cell_methods"):
        stated, wanted = file.text(attribute, name), getattr(entry, attribute)
        if wanted and stated != wanted and _without_notes(stated) != _without_notes(wanted):
            # Cell methods were reworded between editions of the tables, and CMOR does not always write `positive`.
            grave = attribute == "standard_name" or (attribute == "positive" and bool(stated))
            log.add(
                "metadata.variable", f"{name}:{attribute} is {stated!r}, but the table has {wanted!r}.", error=grave
            )
    if not entry.integer:
        fills = [file.described(name).get(attribute) for attribute in ("_FillValue", "missing_value")]
        if any(fill is not None and not abs(np.ravel(fill)[0] / 1e20 - 1) < 1e-6 for fill in fills):
            log.add("metadata.fill_value", f"The fill value of {name} must be 1e20, not {fills[0]} or {fills[1]}.")
        elif fills[0] is None:
            log.warn("metadata.fill_value", f"{name} has no _FillValue.")


def _without_notes(text: str) -> list[str]:
    return re.sub(r"\(.*?\)", "", text).split()
