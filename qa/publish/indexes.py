"""Mapfiles and catalogues. They follow from the records, so every publication brings them up to date."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path

from qa.files import TIME_RANGE
from qa.publish.store import Record, write_if_changed


def write_mapfile(root: Path, prefix: str, record: Record) -> None:
    """In the layout of esgprep's esgmapfile."""
    lines = []
    for file in record.files:
        path = record.folder / file.name
        modified = (root / path).stat().st_mtime
        fields = (
            f"{record.dataset_id}#{record.version[1:]}",
            f"{prefix}/{path}",
            file.bytes,
            f"mod_time={modified:.1f}",
        )
        lines.append(" | ".join(map(str, (*fields, f"checksum={file.sha256}", "checksum_type=SHA256"))) + "\n")
    write_if_changed(_mapfile(root, record), "".join(lines))


def remove_mapfile(root: Path, record: Record) -> None:
    _mapfile(root, record).unlink(missing_ok=True)


def _mapfile(root: Path, record: Record) -> Path:
    return root / "mapfiles" / f"{record.dataset_id}.{record.version}.map"


def _catalogue_name(era: str) -> str:
    return f"catalog_{era.lower()}"


def remove_catalogue(root: Path, era: str) -> None:
    for suffix in (".json", ".csv"):
        (root / f"{_catalogue_name(era)}{suffix}").unlink(missing_ok=True)


def write_catalogue(root: Path, prefix: str, era: str, latest: Sequence[Record]) -> None:
    """Lists the latest versions of one era, so that intake-esm opens an ensemble as one dataset."""
    facets, name = list(latest[0].facets), _catalogue_name(era)
    table = io.StringIO()
    rows = csv.writer(table, lineterminator="\n")
    rows.writerow([*facets, "version", "time_range", "path"])
    for record in latest:
        for file in record.files:
            dates = TIME_RANGE.search(Path(file.name).stem)
            path = f"{prefix}/{record.folder / file.name}"
            rows.writerow([*record.facets.values(), record.version, dates[0][1:] if dates else "", path])
    member = "member_id" if "member_id" in facets else "variant_label"
    options = {"coords": "minimal", "compat": "override"}
    description = {
        "esmcat_version": "0.1.0",
        "id": name,
        "description": f"{era} datasets published by esm-qa",
        "catalog_file": f"{name}.csv",
        "attributes": [{"column_name": column, "vocabulary": ""} for column in (*facets, "version", "time_range")],
        "assets": {"column_name": "path", "format": "netcdf"},
        "aggregation_control": {
            "variable_column_name": "variable_id",
            "groupby_attrs": [
                facet for facet in facets if facet not in ("drs_specs", "mip_era", "variable_id", member)
            ],
            "aggregations": [
                {"type": "union", "attribute_name": "variable_id"},
                {"type": "join_existing", "attribute_name": "time_range", "options": {"dim": "time", **options}},
                {"type": "join_new", "attribute_name": member, "options": options},
            ],
        },
    }
    write_if_changed(root / f"{name}.csv", table.getvalue())
    write_if_changed(root / f"{name}.json", json.dumps(description, indent=1))
