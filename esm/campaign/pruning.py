"""`keep_restarts:` removes restarts that nothing needs. Any of them can be recomputed."""

from bisect import bisect_right

from esm.calendar import Duration, format_date, parse_date
from esm.campaign import files
from esm.campaign.plan import Member
from esm.campaign.records import Record
from esm.campaign.store import PRUNED, RunDirectory


def is_kept(member: Member, record: Record) -> bool:
    """Whether the restart stays however old it gets: a branch point, or the first at or after a multiple of `every`."""
    experiment = member.experiment
    start, end = (parse_date(date, experiment.calendar) for date in (record.start, record.end))
    if end in member.branch_dates:
        return True
    if experiment.keys.keep_restarts.every is None:
        return False
    every = Duration.parse(experiment.keys.keep_restarts.every)
    steps = range(int(1.1 * experiment.years / every.approximate_years) + 2)
    passed = bisect_right(steps, start, key=lambda count: every.after(experiment.start, count))
    return bool(every.after(experiment.start, passed) <= end)


def _too_old(run: RunDirectory, member: Member, newest: Record, count: int) -> list[str]:
    """The start of the segment `count` before it. The plan's dates spare a listing of the whole chain."""
    number, ends = newest.number, member.ends
    if number <= count:
        return []
    if number <= len(ends) and format_date(ends[number - 1]) == newest.end:
        start = format_date(ends[number - count - 2] if number - count > 1 else member.experiment.start)
        if (
            run.folder("segments", member.key, start).is_dir()
            and run.record(member.key, start).number == number - count
        ):
            return [start]
    return run.starts(member.key)[:-count][-1:]


def prune(run: RunDirectory, member: Member, newest: Record | None = None) -> None:
    """After the commit of `newest` only one restart can have become too old; after a change of the key, any can."""
    policy = member.experiment.keys.keep_restarts
    if not policy.prunes:
        return
    count = policy.last or 1
    for start in _too_old(run, member, newest, count) if newest else run.starts(member.key)[:-count]:
        folder = run.folder("segments", member.key, start)
        restart = folder / member.experiment.driver.restart_name
        if restart.exists() and not is_kept(member, run.record(member.key, start)):
            # The marker comes first: a restart that is gone without one counts as lost.
            (folder / PRUNED).touch()
            files.remove(restart)
