"""Where a run says that it branched, against itself and against its parent's files."""

import re
from dataclasses import dataclass

from esm.cmip.tables import Tables
from qa.checks.time import Span
from qa.files import CmipFile
from qa.findings import Log
from qa.timeline import DAY, calendar_name, date_of, parse_units, stated_time, written

Member = tuple[str, str, str, str]  # era, source, experiment, member


@dataclass(frozen=True)
class Branch:
    parent: Member
    in_parent: int  # seconds
    in_child: int
    recorded: bool  # the file also states the date in words, and the two agree


def is_scenario(experiment_id: str) -> bool:
    """Whether it carries on its parent's calendar, as against branching from a control run."""
    return bool(re.match(r"(esm-)?(ssp\d|scen7)|hist\w*-ext", experiment_id))


def check_usual_parent(file: CmipFile, tables: Tables, log: Log) -> None:
    """Runs outside the protocol are common and harmless, so this is a warning, and one a dataset is enough."""
    experiment, parent = file.text("experiment_id"), file.text("parent_experiment_id") or "no parent"
    usual = tables.experiment(experiment).get("parent_experiment_id", [])
    if usual and parent not in usual and not (parent == "no parent" and "none" in usual):
        log.warn(
            "lineage.attributes", f"In CMIP {experiment} branches from {' or '.join(usual)}; this one has {parent}."
        )


def check_lineage(file: CmipFile, span: Span | None, tables: Tables, log: Log) -> Branch | None:
    experiment, parent = file.text("experiment_id"), file.text("parent_experiment_id")
    if parent in ("", "no parent"):
        return None
    needed = ("parent_time_units", "parent_variant_label", "branch_time_in_parent", "branch_time_in_child")
    if absent := [name for name in needed if not file.text(name)]:
        log.add("lineage.attributes", f"The file names a parent, but lacks {', '.join(absent)}.")
        return None
    if span is None or file.time is None:
        return None
    # The parent's calendar follows its units in brackets if it is not the child's.
    units, _, other = file.text("parent_time_units").partition("(")
    calendar = calendar_name(other.strip(" )")) or span.calendar
    try:
        parse_units(units.strip(), calendar)
    except ValueError as error:
        log.add("lineage.units", f"parent_time_units is unusable: {error}.")
        return None
    times = []
    for name, frame in (
        ("parent", (units.strip(), calendar)),
        ("child", (file.text("units", file.time), span.calendar)),
    ):
        try:
            times.append(stated_time(file.text(f"branch_time_in_{name}"), *frame))
        except ValueError:
            log.add(
                "lineage.branch", f"branch_time_in_{name} is {file.text(f'branch_time_in_{name}')!r}, which is no time."
            )
            return None
    in_parent, in_child = times
    if in_parent < parse_units("days since 0001-01-01", calendar)[0] - 366 * DAY:
        log.add("lineage.branch", f"branch_time_in_parent is {file.text('branch_time_in_parent')}, before the year 0.")
        return None
    date, recorded = written(in_parent, calendar), file.text("branch_date_in_parent")
    if recorded and recorded.lstrip("0") != date.lstrip("0"):
        log.add("lineage.date", f"branch_time_in_parent means {date}, but the branch date is recorded as {recorded}.")
    if in_child > span.start + span.step + DAY:
        # Some centres restart the units in every file, so the number may refer to the first file's.
        steady = file.text("units", file.time).startswith(("days since 1850", "days since 0001"))
        log.add(
            "lineage.date", f"branch_time_in_child means {span.date(in_child)}, after the file starts.", error=steady
        )
    years, year = tables.permitted_years(parent), date_of(in_parent + DAY, calendar).year
    if is_scenario(experiment) and years and not recorded and not years[0] < year <= years[1] + 1:
        log.add("lineage.branch", f"The branch date {date} lies outside {parent}, {years[0]} to {years[1]}.")
    source = file.text("parent_source_id") or file.text("source_id")
    member = (file.text("parent_mip_era") or tables.era, source, parent, file.text("parent_variant_label"))
    return Branch(member, in_parent, in_child, bool(recorded)) if calendar == span.calendar else None
