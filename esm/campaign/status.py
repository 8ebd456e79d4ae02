"""The state of a run, read from its records. It changes nothing, and needs no controller."""

from collections import defaultdict
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from esm.calendar import format_date, parse_date
from esm.campaign.balance import advise, component_times
from esm.campaign.checking import has_passed
from esm.campaign.ledger import Ledger, code_version
from esm.campaign.metrics import cpmip
from esm.campaign.plan import Experiment, Member
from esm.campaign.records import Attempt, Ending, Record
from esm.campaign.store import RunDirectory

_AGAIN = "`esm run` tries it again."
_REMEDIES: dict[Ending | None, str] = {
    "blow-up": "The same settings would fail the same way. Go back with `esm rewind` and change them, branch a new "
    "experiment from before this date, or insist with `esm run --retry`.",
    "qa": "Correct the cause, or waive the finding under `output.waivers`; `esm run --retry` tries it unchanged.",
    "disk": "Nothing is damaged. Free some space, as with `esm archive` or `keep_restarts`, and run again.",
    "time-out": "If one segment does not fit the wall time, shorten `segment`. " + _AGAIN,
    "hang": "If the model is only quiet, raise `hang_timeout` in the platform file. " + _AGAIN,
    "error": "Correct the cause, and run again.",
}


def describe_failure(run: RunDirectory, member: Member, attempt: Attempt) -> str:
    log = run.attempt_path(member.leader.key, attempt, ".log")
    return (
        f"{member.crew_name} failed between {attempt.start} and {attempt.end}, on attempt {attempt.number}: "
        f"{attempt.message or 'its job was killed.'}\n{_REMEDIES.get(attempt.ending, _AGAIN)}"
        + (f" Log: {run.shown(log)}" if log.exists() else "")
    )


def status(run: RunDirectory) -> dict[str, Any]:
    plan = run.plan()
    ledger = Ledger(run, plan)
    session = run.session() if run.controller_lock.is_held() else None
    running = set(run.running())
    speeds = ledger.speeds()
    segments: list[dict[str, Any]] = []
    members, experiments = [], []
    # By part of the code and its present version, since experiments may well have different models.
    recorded: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    versions: dict[str, dict[str, Any]] = {}
    for starts in plan.by_name().values():
        all_records: list[Record] = []
        for experiment, member in ((each, member) for each in starts for member in each.members):
            position = ledger.position(member)
            records = run.records(member.key)[: position.latest.number if position.latest else 0]
            attempts = [] if position.finished else ledger.attempts(member)
            state = _state(ledger, member, attempts, member.leader.key in running, session.id if session else None)
            date = attempts[-1].reached if attempts and state == "running" else format_date(position.date)
            left = 0.0 if position.finished else experiment.effort(parse_date(date, experiment.calendar))
            speaks = state == "failed" and member is member.leader
            members.append(
                {
                    "experiment": experiment.name,
                    "member": member.label,
                    "state": state,
                    "date": date,
                    "end": format_date(position.date if position.finished else experiment.end),
                    "seconds_left": left * speeds[experiment] if experiment in speeds else None,
                    "failure": describe_failure(run, member, attempts[-1]) if speaks else None,
                    "convergence": position.convergence_text(),
                }
            )
            segments += map(_done, records)
            segments += [] if position.finished else _to_come(ledger, member, state, attempts)
            all_records += records
        for record in all_records:
            for part, version in record.provenance.code.items():
                recorded[part, code_version(starts[0]).get(part)].add(version)
            versions.setdefault(str(record.provenance.code), {"code": record.provenance.code, "segments": 0})
            versions[str(record.provenance.code)]["segments"] += 1
        experiments.append(_performance(starts[0], all_records))
    return {
        "name": plan.name,
        "controller": session.model_dump() if session else None,
        "qa_passed": has_passed(ledger),
        "code_changed": any(len(each) > 1 for each in recorded.values()),
        "code_versions": list(versions.values()),
        "experiments": experiments,
        "members": members,
        "segments": segments,
    }


def _performance(experiment: Experiment, records: list[Record]) -> dict[str, Any]:
    advice = advise(records, experiment.driver)
    return {
        "name": experiment.name,
        "cpmip": asdict(cpmip(records)) if records else None,
        "ranks": experiment.driver.setup.ranks,
        "components": {name: asdict(time) for name, time in component_times(records).items()},
        "advice": advice and asdict(advice),
    }


def _state(ledger: Ledger, member: Member, attempts: list[Attempt], running: bool, session: str | None) -> str:
    if ledger.position(member).finished:
        return "done"
    if running:
        return "running"
    if attempts and attempts[-1].ending != "stopped" and (session is None or ledger.given_up(member, session)):
        return "failed"
    return "queued" if session and ledger.can_start(member) else "waiting"


def _segment(key: tuple[str, str], start: str, end: str, state: str, attempts: int) -> dict[str, Any]:
    entry = {"experiment": key[0], "member": key[1], "start": start, "end": end}
    return entry | {"state": state, "state_hash": None, "attempts": attempts}


def _done(record: Record) -> dict[str, Any]:
    return _segment((record.experiment, record.member), record.start, record.end, "done", record.attempts) | {
        "state_hash": record.state_hash,
        "seconds": record.timing.seconds,
        "job_id": record.provenance.job_id,
    }


def _to_come(ledger: Ledger, member: Member, state: str, attempts: list[Attempt]) -> list[dict[str, Any]]:
    date = ledger.position(member).date
    dates = [format_date(each) for each in (date, *member.ends_after(date))]
    segments = [_segment(member.key, start, end, "waiting", 0) for start, end in pairwise(dates)]
    segments[0] |= {"state": state, "attempts": attempts[-1].number if attempts else 0}
    if state == "failed":
        segments[0] |= {"ending": attempts[-1].ending or "killed", "message": attempts[-1].message}
    return segments
