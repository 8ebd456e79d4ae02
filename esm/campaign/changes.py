"""Whether a campaign file still describes the work that a run directory holds."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from esm.calendar import format_date, parse_date, short_date
from esm.campaign.ledger import Ledger, code_version
from esm.campaign.plan import Experiment, Member
from esm.campaign.records import Record
from esm.errors import InputError, RunError
from esm.forcing.revisions import same_until
from esm.forcing.timeline import time_of

_PARAMETER = "model.parameters."
_FORCING_FILE = re.compile(r"forcing\.(\w+)\.sha256")


class _Revision(NamedTuple):
    """Of a forcing file."""

    file: Path
    copy: Path  # of the old version, in the run directory
    same_until: float

    def spares(self, record: Record) -> bool:
        end = parse_date(record.end, record.settings["model.calendar"])
        return bool(time_of(end.year, end.month, math.ceil((end.day - 1) / 31)) <= self.same_until)


def _revisions(ledger: Ledger, member: Member, recorded: dict[str, Any]) -> dict[str, _Revision]:
    """By their keys in the settings."""
    found = {}
    for key, wanted in member.experiment.settings.items():
        if (match := _FORCING_FILE.fullmatch(key)) and recorded.get(key, wanted) != wanted:
            new = member.experiment.driver.setup.forcing.source(match[1])
            copy = next((ledger.run.path / "inputs" / recorded[key]).glob("*"), None)
            if copy and new.file:
                old = new.model_copy(update={"file": copy, "sha256": recorded[key]})
                found[key] = _Revision(new.file, copy, same_until(match[1], old, new))
    return found


def _check_settings(ledger: Ledger, member: Member, latest: Record) -> None:
    """A forcing table may be replaced by one that says the same of the time that is done."""
    revisions = _revisions(ledger, member, latest.settings)
    recorded, wanted = (
        {key: value for key, value in settings.items() if key not in revisions}
        for settings in (latest.settings, ledger.settings(member))
    )
    harmful = {each.file: each for each in revisions.values() if not each.spares(latest)}
    changed, ways = differences(member, recorded, wanted), []
    if harmful and not changed:
        first = next(r for r in ledger.run.records(member.key) if not all(e.spares(r) for e in harmful.values()))
        if first.number > 1:
            rewind = ledger.run.rewind_command(member.experiment.name, first.start)
            ways.append(f"repeat only the segments that the change touches: {rewind}")
    changed += [f"forcing: {file}, whose old version is {ledger.run.shown(e.copy)}" for file, e in harmful.items()]
    if changed:
        raise _refusal(ledger, member, latest, changed, ways)


def differences(member: Member, recorded: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    keys = sorted(key for key in recorded.keys() | wanted.keys() if recorded.get(key) != wanted.get(key))
    defaults = member.experiment.driver.parameter_defaults() if keys else {}
    lines = []
    for key in keys:
        default = defaults.get(key.removeprefix(_PARAMETER)) if key.startswith(_PARAMETER) else None
        old, new = recorded.get(key, default), wanted.get(key, default)
        lines += _changed_leaves(key, old, new)
    return lines


def _changed_leaves(key: str, old: Any, new: Any) -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        parts = [(f"{key}.{name}", old.get(name), new.get(name)) for name in old | new]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        parts = [(f"{key}.{at}" if len(old) > 1 else key, old[at], new[at]) for at in range(len(old))]
    else:
        return [f"{key}: {_shown(old)} -> {_shown(new)}"] * (old != new)
    return [line for part in parts for line in _changed_leaves(*part)]


def _shown(value: object) -> str:
    if isinstance(value, str) and value.startswith("sha256:"):
        return f"a file with {value[:19]}"
    return "(not set)" if value is None else str(value)


def check_changes(ledger: Ledger) -> list[str]:
    """Refuse a change that finished segments depend on. Returns notes on the changes that are allowed."""
    run = ledger.run
    on_disk = set(run.members())
    notes: dict[str, None] = {}
    goes_on = any(each.key not in on_disk or not ledger.position(each).finished for each in ledger.plan.members())
    for member in ledger.plan.members():
        position = ledger.position(member) if member.key in on_disk else None
        if position is None or position.latest is None:
            continue
        _check_settings(ledger, member, position.latest)
        if position.date > member.experiment.end:
            raise InputError(
                f"{run.given}: {member} has run to {short_date(position.date)}, but the campaign now ends it in "
                f"{short_date(member.experiment.end)}.\nRestore its length, or set the later segments aside: "
                + run.rewind_command(member.experiment.name, format_date(member.experiment.end))
            )
        # Counted first: a job of an earlier session may commit another segment at any moment.
        if len(run.starts(member.key)) < position.latest.number:
            raise RunError(f"{run.given}: a segment of {member} is missing. `esm verify` names it and the remedy.")
        old, new = position.latest.provenance.code, code_version(member.experiment)
        if old != new and ledger.plan.defaults and not run.lock_file.exists():
            raise InputError(
                f"{run.shown(run.lock_file)}: is missing, and with it the defaults that the run began with, under "
                "other code. Restore it, or let the release that began the run write it again."
            )
        if old != new and goes_on:
            parts = [f"{key} {old.get(key, 'none')[:12]} -> {new[key][:12]}" for key in new if old.get(key) != new[key]]
            notes[f"The code has changed ({', '.join(parts)}). Finished segments stay; new ones record it."] = None
    _check_observations(ledger)
    left = sorted(key for key in on_disk - ledger.plan.by_key.keys() if run.starts(key))
    _check_no_overwriting(ledger, left)
    if left:
        names = ", ".join(" ".join(key) for key in left[:5]) + (", ..." if len(left) > 5 else "")
        notes[f"No longer in the campaign, and left on disk: {names}."] = None
    return list(notes)


def _check_observations(ledger: Ledger) -> None:
    """A reanalysis may get other files, as long as they say the same of the months that it has done."""
    for name, experiment in ledger.plan.experiments.items():
        position = ledger.position(experiment.members[0]) if experiment.keys.assimilate else None
        old = ledger.run.plan().experiments.get(name) if position and position.latest else None
        if not (old and position and position.latest) or _observation_files(old) == _observation_files(experiment):
            continue
        if old.driver.observed_until(position.date) != experiment.driver.observed_until(position.date):
            change = f"assimilate: the observations before {short_date(position.date)}, or their climatology"
            raise _refusal(ledger, position.member, position.latest, [change], [])


def _observation_files(experiment: Experiment) -> dict[str, str]:
    return {key: digest for key, digest in experiment.inputs.items() if key.startswith("assimilate")}


def _check_no_overwriting(ledger: Ledger, left: list[tuple[str, str]]) -> None:
    """A renamed experiment would write the files of its old self."""
    planned = defaultdict(list)
    for member in ledger.plan.members():
        planned[member.experiment.experiment_id, member.label].append(member)
    for key in left:
        latest = ledger.run.latest(key)
        alike = planned.get((latest.settings["experiment_id"], key[1]), []) if latest else []
        source_id = latest.settings.get("output.source_id") if latest else None
        heir = next((each for each in alike if source_id in (None, each.experiment.source_id)), None)
        if latest and heir and ledger.position(heir).latest is None:
            if key[0] in ledger.plan.experiments:
                raise InputError(
                    f"{ledger.run.given}: {heir} would take the label of the finished segments of {' '.join(key)}, "
                    f"as labels follow the order of the file.\nMove {heir.experiment.name} below {key[0]}, or give "
                    "it another `variant`."
                )
            raise InputError(
                f"{ledger.run.given}: {heir} would write the same files as the finished segments of {' '.join(key)}.\n"
                f"Restore the name {key[0]}, give {heir.experiment.name} another `variant`, or set the old work "
                f"aside: {ledger.run.rewind_command(key[0], latest.settings['start'])}"
            )


def _pinning(ledger: Ledger, member: Member, latest: Record) -> list[str]:
    """The `from` that keeps a started experiment where it branched, after its parent has grown."""
    if member.parent is None or member.experiment.start_name or "from" not in latest.settings:
        return []
    parent, label, _, date = latest.settings["from"].rsplit(" ", 3)
    started = filter(None, (ledger.position(each).latest for each in member.experiment.members))
    if label == member.parent.member.label:
        pinned = f"at: {date}"
    elif all(record.settings.get("from") == latest.settings["from"] for record in started):
        pinned = f"member: {label}, at: {date}"
    else:
        return []
    count = len(member.experiment.members)
    return [f"keep the old branch point: `from: {{experiment: {parent}, {pinned}}}` and `members: {count}`"]


def _refusal(ledger: Ledger, member: Member, latest: Record, changed: list[str], best: list[str]) -> InputError:
    ways = [*best, "restore the old settings"]
    if any(line.startswith("from:") for line in changed):
        ways += _pinning(ledger, member, latest)
    ways += [
        "make the change in a new experiment, which can branch from this one",
        "run into a new directory, with -o",
        f"set the finished work aside: {ledger.run.rewind_command(member.experiment.name, latest.settings['start'])}",
    ]
    return InputError(
        f"{ledger.run.given}: the finished segments of {member} depend on settings that have changed:\n"
        + "".join(f"  {line}\n" for line in changed[:20])
        + "The ways out:\n"
        + "\n".join(f"  - {way}" for way in ways)
    )
