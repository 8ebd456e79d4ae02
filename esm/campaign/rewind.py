"""`esm rewind`: sets segments aside, with everything that descends from them. Nothing is deleted."""

import re
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from esm.calendar import format_date, parse_date
from esm.campaign import files
from esm.campaign.plan import Branch, Member, Plan
from esm.campaign.records import DamagedRecordError, Record
from esm.campaign.store import MemberKey, RunDirectory, date_order, dated_folders
from esm.errors import InputError
from esm.settings import suggestion

_LAST_TIME = re.compile(r"_\d+-(\d+)(-clim)?\.nc$")


@dataclass(frozen=True)
class Cut:
    member: MemberKey
    starts: list[str]  # of the segments that go
    reason: str

    def __str__(self) -> str:
        count = len(self.starts)
        return f"{' '.join(self.member)}: {count} segment{'s' * (count > 1)} from {self.starts[0]}{self.reason}"


def select_members(run: RunDirectory, experiment: str, member: str | None) -> list[MemberKey]:
    """Members on disk; `member` is a label, a realization number, or the start of a prediction, as s1960."""
    on_disk = sorted({*run.members(), *run.plan().by_key})
    chosen = [key for key in on_disk if key[0].casefold() == experiment.casefold()]
    if not chosen:
        names = dict.fromkeys(key[0] for key in on_disk)
        raise InputError(f"{run.given}: has no experiment {experiment}. {suggestion(experiment, names)}")
    named = [key for key in chosen if member is None or member in _names_of(key[1])]
    if not named:
        labels = [key[1] for key in chosen]
        raise InputError(f"{run.given}: {chosen[0][0]} has no member {member}. {suggestion(member or '', labels)}")
    return named


def _names_of(label: str) -> list[str]:
    return [label, *label.split("-"), label.rpartition("r")[2].partition("i")[0]]


def _readable(run: RunDirectory, member: MemberKey, start: str) -> Record | None:
    try:
        return run.record(member, start)
    except DamagedRecordError:
        return None


def plan_rewind(run: RunDirectory, experiment: str, member: str | None, to: str) -> list[Cut]:
    """Parents before their descendants."""
    chosen = select_members(run, experiment, member)
    plan = run.plan()
    planned = plan.experiments.get(chosen[0][0])
    if planned and planned.keys.assimilate:
        chosen = select_members(run, experiment, None)
    date = format_date(parse_date(to, planned.calendar if planned else "proleptic_gregorian"))
    cuts = []
    for key in chosen:
        kept = run.starts_before(key, date)
        last = _readable(run, key, kept[-1]) if kept else None
        inside = bool(kept) and (last is None or date_order(last.end) > date_order(date))
        if starts := run.starts(key)[len(kept) - inside :]:
            cuts.append(Cut(key, starts, f", the start of the segment that holds {date}" if inside else ""))
    dependants = _dependants(run, plan)
    for cut in cuts:
        for key, needed, relation in dependants.pop(cut.member, []):
            if date_order(needed) > date_order(cut.starts[0]) and all(key != other.member for other in cuts):
                cuts.append(Cut(key, run.starts(key), f", as it {relation} {' '.join(cut.member)} at {needed}"))
    return cuts


def _dependants(run: RunDirectory, plan: Plan) -> dict[MemberKey, list[tuple[MemberKey, str, str]]]:
    """For each member, those that have started and need it up to a date."""
    found = defaultdict(list)
    for key in filter(run.starts, run.members()):
        member = plan.by_key.get(key)
        if origin := _origin(run, key, member):
            found[origin[0]].append((key, origin[1], "branches from"))
        for branch in member.needs if member and len(member.crew) > 1 else ():
            found[branch.member.key].append((key, _latest_date(branch), "needs"))
    return found


def _latest_date(branch: Branch) -> str:
    return format_date(branch.date or branch.member.experiment.end)


def _origin(run: RunDirectory, key: MemberKey, member: Member | None) -> tuple[MemberKey, str] | None:
    """Whose state it started from, and of which date. Without its first record, the plan or a later record tells."""
    starts = run.starts(key)
    first = _readable(run, key, starts[0])
    if first and first.number == 1:
        return ((first.parent.experiment, first.parent.member), first.parent.date) if first.parent else None
    if member:
        return (member.origin.member.key, _latest_date(member.origin)) if isinstance(member.origin, Branch) else None
    later = next(filter(None, (_readable(run, key, start) for start in starts)), None)
    if later is None or "from" not in later.settings:
        return None
    experiment, label, _, date = later.settings["from"].rsplit(" ", 3)
    return (experiment, label), date


def _unrecorded_output(run: RunDirectory, cut: Cut) -> list[str]:
    """What the cut's damaged records would name: the member's files that no readable record does."""
    if all(_readable(run, cut.member, start) for start in cut.starts):
        return []
    name, label = cut.member
    alike = [_readable(run, key, start) for key in run.members() if key[1] == label for start in run.starts(key)]
    records = [record for record in alike if record]
    if member := run.plan().by_key.get(cut.member):
        facets = {label, member.experiment.experiment_id, member.experiment.source_id}
    else:
        facets = {label, next((each.settings["experiment_id"] for each in records if each.experiment == name), name)}
    found = (path.relative_to(run.output) for path in run.output.rglob("*.nc"))
    names = {path.as_posix() for path in found if facets <= set(path.parts)}
    names -= {file.name for record in records for file in record.outputs}
    if all(_readable(run, cut.member, start) for start in run.starts_before(cut.member, cut.starts[0])):
        return sorted(names)
    # A segment that stays has lost its record too, and the earlier files are its own.
    since = cut.starts[0].replace("-", "")
    return sorted(each for each in names if (last := _LAST_TIME.search(each)) and last[1] >= since[: len(last[1])])


def set_aside(run: RunDirectory, cuts: list[Cut]) -> Path:
    """Descendants and late segments go first, so that an interrupted rewind leaves a sound run."""
    stamp = time.strftime("%Y%m%d-%H%M%S")
    folder = run.path / "set-aside" / stamp
    while folder.exists():
        folder = folder.with_name(folder.name + "+")
    (run.qa / "passed").unlink(missing_ok=True)

    def away(path: Path) -> None:
        target = folder / path.relative_to(run.path)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)
        files.prune_empty_folders(path.parent, run.path)

    for cut in reversed(cuts):
        unrecorded = _unrecorded_output(run, cut)
        first = date_order(cut.starts[0])
        for kind in ("attempts", "states"):
            for date in dated_folders(run.folder(kind, cut.member)):
                if date_order(date) > first or (kind == "attempts" and date_order(date) == first):
                    away(run.folder(kind, cut.member, date))
        for start in reversed(cut.starts):
            segment = run.folder("segments", cut.member, start)
            record = _readable(run, cut.member, start)
            for name in [file.name for file in record.outputs] if record else unrecorded:
                with suppress(FileNotFoundError):
                    files.move(run.output / name, segment / "output" / name)
                files.prune_empty_folders((run.output / name).parent, run.output)
            away(segment)
    return folder
