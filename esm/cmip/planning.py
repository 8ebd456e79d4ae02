"""What a plan needs to know about output: which variables will be written, which cannot be, and how many bytes."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import prod

from esm.calendar import days_in_year
from esm.cmip.axes import record_shape
from esm.cmip.metadata import OCEAN_ONLY, check_extra_attributes
from esm.cmip.recipes import HOURS, Cookbook, Misdescribed, Unavailable
from esm.cmip.request import requested, unknown
from esm.cmip.source import Grid, Offer
from esm.cmip.specification import OutputSettings, OutputSpec, Parent, Source
from esm.cmip.tables import Tables, Variable, load_tables, yearly_name
from esm.errors import InputError

_STANDARD_SET = {
    "Amon": "tas tasmin tasmax ts ps psl uas vas sfcWind huss hurs pr prc prsn evspsbl hfls hfss tauu tauv prw clt "
    "clwvi clivi rsdt rsut rsutcs rlut rlutcs rsds rsus rlds rlus ta ua va hus hur wap zg co2mass fco2fos ch4global",
    "Lmon": "mrso mrro gpp npp nbp cVeg treeFrac grassFrac cropFrac pastureFrac baresoilFrac",
    "Emon": "cLand cSoil fLuc co2s loadso4",
    "AERmon": "od550aer od550so4 od550dust od550ss wetso4 dryso4",
    "IyrGre": "lim iareagr tendacabf tendlicalvf lithk acabf",
    "LImon": "snw",
    "Omon": "tos sos zos mlotst hfds thetao so msftmz hfbasin mfo thetaoga soga zostoga masso volo "
    "fgco2 spco2 intpp epc100 intdic no3os",
    "SImon": "siconc sivol",
    "day": "tas pr",
    "AERday": "zg500",
    "fx": "areacella sftlf orog sftgif",
    "Ofx": "areacello sftof deptho basin",
}
_FREQUENCIES = ["fx", "dec", "yr", "mon", "day", "6hr", "3hr", "1hr", "subhr"]
_HEADER_BYTES = 30_000  # attributes and coordinates of one file
_DEFLATED_SHARE = 0.6  # what zlib with shuffling leaves of float32 model fields


@dataclass(frozen=True)
class Coverage:
    produced: tuple[str, ...]
    missing: dict[str, str] = field(default_factory=dict)  # the reason for each
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        count = len(self.produced)
        return f"{count} of {count + len(self.missing)} requested variables" if self.missing else f"{count} variables"

    def by_reason(self) -> dict[str, tuple[str, ...]]:
        """The missing variables, with the most common reason first."""
        grouped: dict[str, list[str]] = {}
        for name, reason in self.missing.items():
            grouped.setdefault(reason, []).append(name)
        return {reason: tuple(names) for reason, names in sorted(grouped.items(), key=lambda item: -len(item[1]))}


def _tables(settings: OutputSettings) -> Tables:
    return load_tables(settings.mip_era, settings.tables)


def experiment_ids(settings: OutputSettings) -> frozenset[str]:
    return frozenset(_tables(settings).vocabulary["experiment_id"])


def check_years(settings: OutputSettings, experiment_id: str, first: int, last: int) -> None:
    """Refuses the years, both included, for which QA would refuse the files."""
    permitted = _tables(settings).permitted_years(experiment_id)
    waived = any(waiver.check in ("time", "time.experiment") for waiver in settings.waivers)
    if permitted and not waived and settings.variables != () and (first < permitted[0] or last > permitted[1]):
        raise InputError(
            f"{experiment_id} would cover {first} to {last}, but in {settings.mip_era} it lies "
            f"within {permitted[0]} to "
            f"{permitted[1]}. Change its dates, or waive the check time.experiment in output.waivers."
        )


def check_variable(settings: OutputSettings, name: str) -> None:
    _tables(settings).variable(name)


def coverage(settings: OutputSettings, experiment_id: str, offers: Iterable[Offer]) -> Coverage:
    """A variable that the user names must be possible; one of a request may be missing, with its reason."""
    check_extra_attributes(settings.attributes)
    tables = _tables(settings)
    cookbook = Cookbook(tables, offers)
    files: dict[tuple[str, ...], str] = {}
    missing: dict[str, str] = {}

    def as_asked(variable: Variable) -> Variable:
        return (settings.yearly and tables.find(yearly_name(variable))) or variable

    def take(variable: Variable) -> None:
        cookbook.recipe(variable)
        # Emon.ua and Emon.ua27, for one, have the same file name.
        place = (variable.table, variable.out_name) if tables.era == "CMIP6" else tuple(variable.name.split(".")[1:])
        if files.setdefault(place, variable.name) != variable.name:
            raise Unavailable(f"its files would have the same names as those of {files[place]}")

    for name in settings.variables or ():
        try:
            take(as_asked(tables.variable(name)))
        except Misdescribed as reason:
            raise _misdescribed(name, reason) from None
        except Unavailable as reason:
            raise InputError(f"{name} cannot be written: {reason}. Remove it from output.variables.") from None
    names, notes = _asked(settings, tables, experiment_id)
    for name in names:
        try:
            if (variable := tables.find(name)) is None:
                raise Unavailable("the tables do not have it; output.tables can name newer ones")
            if as_asked(variable).frequency in ("yr", "fx") or settings.request or not settings.yearly:
                take(as_asked(variable))
        except Unavailable as reason:
            if settings.request:
                missing[name] = str(reason)
            elif isinstance(reason, Misdescribed):
                raise _misdescribed(name, reason) from None
    return Coverage(tuple(files.values()), missing, notes)


def _misdescribed(name: str, reason: Misdescribed) -> InputError:
    return InputError(f"{name} cannot be written: {reason}. State its `units` and `positive` in the model's driver.")


def unasked(settings: OutputSettings, offers: Iterable[Offer]) -> list[str]:
    """What the model offers and the standard set leaves out, where the campaign has not chosen for itself."""
    standard = {name for names in _STANDARD_SET.values() for name in names.split()}
    chosen = settings.variables is not None or settings.request
    return [] if chosen else sorted({offer.variable for offer in offers} - standard)


def _asked(settings: OutputSettings, tables: Tables, experiment_id: str) -> tuple[list[str], tuple[str, ...]]:
    if settings.request is None:
        standard = [f"{table}.{name}" for table, names in _STANDARD_SET.items() for name in names.split()]
        return standard if settings.variables is None else [], ()
    asked = requested(settings.request, tables, experiment_id)
    names = list(asked.names)
    if (frequencies := settings.request.frequencies) is not None:
        for frequency in frequencies:
            if frequency not in _FREQUENCIES:
                raise unknown("frequency", frequency, _FREQUENCIES)
        found = ((name, tables.find(name)) for name in names)
        names = [name for name, known in found if known and known.frequency.removesuffix("Pt") in frequencies]
    return names, (asked.note,) if asked.note else ()


def alternating(spec: OutputSpec, offers: Iterable[Offer], ocean_only: bool) -> OutputSpec:
    """For one stretch of a run whose ocean at times runs alone, with these `offers`."""
    tables = load_tables(spec.mip_era, spec.tables)
    cookbook, kept = Cookbook(tables, offers), []
    for name in spec.variables:
        with suppress(Unavailable):
            kept.append(cookbook.recipe(tables.variable(name)).variable.name)
    if not ocean_only:
        return spec.model_copy(update={"pausing": tuple(name for name in spec.variables if name not in kept)})
    note = {OCEAN_ONLY: "The ocean ran alone, under the stored climate of the coupled years before."}
    return spec.model_copy(update={"variables": tuple(kept), "attributes": spec.attributes | note})


def bytes_per_year(
    settings: OutputSettings,
    covered: Coverage,
    offers: Iterable[Offer],
    grid: Grid,
    calendar: str,
    segment_years: float = 1.0,
) -> int:
    """The size of one model year's files. The fixed fields, written once, are left out."""
    tables = _tables(settings)
    cookbook = Cookbook(tables, offers)
    total = 0.0
    for name in covered.produced:
        recipe = cookbook.recipe(tables.variable(name))
        if recipe.period == "fx":
            continue
        records = {"yr": 1.0, "mon": 12.0}.get(recipe.period) or days_in_year(calendar) * 24 / HOURS[recipe.period]
        values = sum(prod(record_shape(part, grid.of(part.offer))) for part in (recipe, recipe.formula_term) if part)
        total += records * (4 * values * (_DEFLATED_SHARE if settings.deflate else 1) + 24)
        total += _HEADER_BYTES * min(records, 1 / segment_years)
    return round(total)


def output_spec(
    settings: OutputSettings,
    covered: Coverage,
    *,
    source: Source,
    experiment_id: str,
    variant_label: str,
    calendar: str,
    start: str,
    parent: Parent | None = None,
    sub_experiment_id: str = "none",
    forcing: str = "",
    attributes: Mapping[str, str] | None = None,
) -> OutputSpec:
    return OutputSpec(
        **settings.model_dump(exclude={"variables", "request", "source_id", "waivers", "yearly", "attributes"}),
        attributes={**settings.attributes, **(attributes or {})},
        variables=covered.produced,
        source=source.model_copy(update={"source_id": settings.source_id or source.source_id}),
        experiment_id=experiment_id,
        variant_label=variant_label,
        sub_experiment_id=sub_experiment_id,
        calendar=calendar,
        start=start,
        parent=parent,
        forcing=forcing,
    )
