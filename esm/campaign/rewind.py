"""`esm rewind`: sets segments aside, with everything that descends from them. Nothing is deleted."""

import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from esm.calendar import format_date, parse_date
from esm.campaign import files
from esm.campaign.plan import Plan
from esm.campaign.records import DamagedRecordError, Record
from esm.campaign.store import MemberKey, RunDirectory, date_order, dated_folders
from esm.errors import InputError
from esm.settings import suggestion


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
    for key in run.members():
        first = next((_readable(run, key, start) for start in run.starts(key)[:1]), None)
        if first and first.parent:
            found[first.parent.experiment, first.parent.member].append((key, first.parent.date, "branches from"))
        member = plan.by_key.get(key)
        for branch in member.needs if first and member and len(member.crew) > 1 else ():
            date = branch.date or branch.member.experiment.end
            found[branch.member.key].append((key, format_date(date), "needs"))
    return found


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
        first = date_order(cut.starts[0])
        for kind in ("attempts", "states"):
            for date in dated_folders(run.folder(kind, cut.member)):
                if date_order(date) > first or (kind == "attempts" and date_order(date) == first):
                    away(run.folder(kind, cut.member, date))
        for start in reversed(cut.starts):
            segment = run.folder("segments", cut.member, start)
            record = _readable(run, cut.member, start)
            for file in record.outputs if record else []:
                with suppress(FileNotFoundError):
                    files.move(run.output / file.name, segment / "output" / file.name)
                files.prune_empty_folders((run.output / file.name).parent, run.output)
            away(segment)
    return folder
