"""All checks on the files of one dataset. What comes back is small, and serves the checks between datasets."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from esm.cmip import naming
from esm.cmip.metadata import ALTERNATION, GEOGRAPHY, OCEAN_ONLY, PAUSES
from esm.cmip.tables import Era, Tables, load_tables
from esm.errors import EsmError
from qa.checks import grid, metadata
from qa.checks.geography import check_position
from qa.checks.limits import limits_for
from qa.checks.lineage import Branch, Member, check_lineage, check_usual_parent
from qa.checks.scan import scan
from qa.checks.series import Edge, Series
from qa.checks.time import Span, check_succession, check_time, is_declared_pause
from qa.checks.values import check_values, has_moving_mask
from qa.files import Array, CmipFile, UnreadableError, open_file, version_of
from qa.findings import Finding, Log

_KEPT_DIGESTS = 20_000


@dataclass(frozen=True)
class Options:
    quick: bool = False  # leave out what needs reference data or other datasets
    tables: Path | None = None


@dataclass(frozen=True)
class FileSummary:
    path: Path
    tracking_id: str
    span: Span | None
    digest: int  # of its values
    ocean_only: bool = False


@dataclass
class Dataset:
    """Its description is that of its first readable file."""

    paths: list[Path]
    findings: list[Finding] = field(default_factory=list)
    files: list[FileSummary] = field(default_factory=list)
    facets: dict[str, str] = field(default_factory=dict)  # empty if the attributes do not give them all
    unregistered: list[str] = field(default_factory=list)
    name: str = ""  # the CMIP6 short name, as far as the checks need it: tasmax for the maximum of tas
    kind: tuple[str, ...] = ()  # what datasets share whose values can be compared point by point
    units: str = ""
    measure: str = ""
    weather: bool = False
    extent: grid.Extent = "regional"
    mesh: grid.Mesh | None = None
    span: Span | None = None
    branch: Branch | None = None
    edges: tuple[Edge, Edge] | None = None
    digests: Array | None = None

    @property
    def member(self) -> Member:
        facets = self.facets
        return (
            facets["mip_era"],
            facets["source_id"],
            facets["experiment_id"],
            facets.get("member_id") or facets["variant_label"],
        )

    @property
    def version(self) -> str:
        return version_of(self.paths[0])


def tables_for(era: Era, folder: Path | None) -> Tables:
    """A folder of tables serves the files of its own era."""
    return load_tables(era, folder if folder and era_of_tables(folder) == era else None)


def era_of_tables(folder: Path) -> Era:
    return "CMIP7" if any((folder / sub / "CMIP7_coordinate.json").is_file() for sub in ("", "tables")) else "CMIP6"


def check_dataset(paths: list[Path], options: Options) -> Dataset:
    checker = _Checker(paths, options)
    log = Log(paths[0])
    with np.errstate(all="ignore"):
        for path in paths:
            try:
                with open_file(path) as file:
                    checker.check_file(file, log.about(path))
            except UnreadableError as error:
                log.about(path).add("file.unreadable", f"The file cannot be used: {error}.")
                checker.previous = None
            except EsmError:
                raise
            except Exception as error:  # no list could name all the ways in which a file can be built wrongly
                log.about(path).add("file.malformed", f"The file is not laid out as CMIP files are ({error!r}).")
                checker.previous = None
        dataset = checker.dataset
        if checker.series:
            head, tail, digests = checker.series.check(log, may_be_cold=dataset.branch is None)
            if dataset.weather:
                dataset.edges, dataset.digests = (head, tail), digests[:_KEPT_DIGESTS].copy()
    dataset.findings = log.findings
    return dataset


class _Checker:
    def __init__(self, paths: list[Path], options: Options) -> None:
        self.dataset, self._options = Dataset(paths), options
        self.series: Series | None = None
        self.previous: tuple[str, Span] | None = None
        self._shape: tuple[int, ...] = ()
        self._vertical: dict[str, Array] = {}
        self._ocean_only = False

    def check_file(self, file: CmipFile, log: Log) -> None:
        dataset, tables = self.dataset, self._check_identity(file, log)
        if not file.name:
            wanted = file.text("variable_id") or file.path.name.partition("_")[0]
            log.add("metadata.variable", f"The file has no variable {wanted}.")
            return
        entry = metadata.table_entry(file, tables) if tables else None
        if tables:
            metadata.check_variable(file, entry, tables, log)
        line, span = check_time(file, tables, log) or (None, None)
        grid.check_grid(file, entry, tables, log)
        branch = check_lineage(file, span, tables, log) if tables else None

        def when(index: int) -> str:
            return f" at {span.date(line.times[index])}" if line and span else f" in record {index + 1}"

        units, extent, found = file.text("units", file.name), grid.extent(file), scan(file)
        limits = limits_for(file, units)
        check_values(file, found, limits, extent, span, when, log)
        if found.first_map is not None and file.name in ("areacella", "areacello"):
            grid.check_areas(file, found.first_map, log)
        if found.first_map is not None and extent == "global" and not (self._options.quick or file.text(GEOGRAPHY)):
            check_position(file, found.first_map, log)

        if dataset.files:
            self._compare_with_first(file, branch, log)
        else:
            self._describe(file, tables, log)
            dataset.extent, dataset.branch, dataset.weather = extent, branch, limits.behaviour == "weather"
        digest = int(np.bitwise_xor.reduce(found.digests))
        dataset.files.append(
            FileSummary(file.path, file.text("tracking_id"), span, digest, bool(file.text(OCEAN_ONLY)))
        )
        if line and span:
            continues = self._follows_on(file, span, log)
            self.series = self.series or Series(
                file.name, units, limits, span, not has_moving_mask(file), extent == "regional"
            )
            self.series.append(str(file.path), found, line.times, continues)
            self.previous = file.path.name, span
            whole = dataset.span or span
            if whole.calendar == span.calendar:
                dataset.span = replace(whole, start=min(whole.start, span.start), end=max(whole.end, span.end))

    def _follows_on(self, file: CmipFile, span: Span, log: Log) -> bool:
        """Under `alternate`, the air pauses for the declared years, and the ocean's weather changes with it."""
        was_alone, self._ocean_only = self._ocean_only, bool(file.text(OCEAN_ONLY))
        cycle = file.text(ALTERNATION) if file.text(PAUSES) else ""
        if self.previous is None or is_declared_pause(self.previous[1], span, cycle):
            return False
        return check_succession(self.previous[1], span, self.previous[0], log) and was_alone == self._ocean_only

    def _check_identity(self, file: CmipFile, log: Log) -> Tables | None:
        era = file.text("mip_era")
        if era not in ("CMIP6", "CMIP7"):
            log.add("metadata.required", f"mip_era is {era or 'missing'}, so this is no CMIP6 or CMIP7 file.")
            return None
        tables = tables_for("CMIP6" if era == "CMIP6" else "CMIP7", self._options.tables)
        metadata.check_globals(file, tables, log)
        metadata.check_name(file, log)
        return tables

    def _describe(self, file: CmipFile, tables: Tables | None, log: Log) -> None:
        dataset = self.dataset
        dataset.mesh, self._shape, self._vertical = grid.Mesh.of(file), file.record_shape, grid.vertical_grid(file)
        if tables is None or not all((facets := naming.facets(file.attributes)).values()):
            return
        check_usual_parent(file, tables, log)
        dataset.facets, dataset.unregistered = facets, metadata.unregistered(facets, tables)
        dataset.units = file.text("units", file.name)
        dataset.measure = file.text("cell_measures", file.name).removeprefix("area: ").partition(" ")[0]
        temporal, _, place = facets.get("branding_suffix", "").partition("-")
        dataset.name = file.name + {"tmax": "max", "tmin": "min"}.get(temporal[:4], "")
        sampling = "point" if temporal == "tpt" else ""
        dataset.kind = (
            facets.get("table_id", ""),
            file.text("frequency"),
            sampling,
            place,
            facets.get("region", ""),
            facets["grid_label"],
        )

    def _compare_with_first(self, file: CmipFile, branch: Branch | None, log: Log) -> None:
        dataset, first, mesh = self.dataset, self.dataset.files[0].path.name, grid.Mesh.of(file)
        if file.record_shape != self._shape:
            log.add("grid.changed", f"A record has the shape {file.record_shape}, but in {first} it has {self._shape}.")
        elif mesh and dataset.mesh and (difference := mesh.difference(dataset.mesh)):
            log.add("grid.changed", f"The {difference} of the grid is not that of {first}.")
        elif changed := grid.vertical_differences(grid.vertical_grid(file), self._vertical):
            log.add("grid.changed", f"The levels are not those of {first}: they differ in {', '.join(changed)}.")
        if (
            branch
            and dataset.branch
            and (branch.parent, branch.in_parent) != (dataset.branch.parent, dataset.branch.in_parent)
        ):
            log.add("lineage.date", f"The parent or the branch time is not that of {first}.")
