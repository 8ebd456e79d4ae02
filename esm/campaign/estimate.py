"""What a campaign will cost in core hours and disk."""

import shutil
from dataclasses import dataclass

from esm.calendar import Duration, years_between
from esm.campaign.files import human_size
from esm.campaign.ledger import Ledger
from esm.campaign.metrics import human_time
from esm.campaign.plan import Experiment, Member
from esm.campaign.platform import Platform
from esm.errors import InputError


@dataclass(frozen=True)
class Cost:
    """None where nothing is known yet."""

    segments: int
    years: float
    core_hours: float | None
    bytes: float | None


def restarts_kept(member: Member, segments: int, years: float) -> float:
    policy = member.experiment.keys.keep_restarts
    if not policy.prunes:
        return segments
    periodic = years / Duration.parse(policy.every).approximate_years if policy.every else 0
    return min(segments, (policy.last or 1) + periodic + len(member.branch_dates))


def planned_cost(experiment: Experiment) -> Cost:
    estimate = experiment.estimate
    years, crew = experiment.years * len(experiment.members), len(experiment.members[0].crew)
    restarts = sum(restarts_kept(member, len(member.ends), experiment.years) for member in experiment.members)
    speed, restart, output = estimate.seconds_per_year, estimate.restart_bytes, estimate.output_bytes_per_year
    effort = experiment.effort(experiment.start) * len(experiment.members)
    return Cost(
        segments=sum(len(member.ends) for member in experiment.members),
        years=years,
        core_hours=None if speed is None else speed * effort * experiment.driver.cores / crew / 3600,
        bytes=None if restart is None and output is None else (restart or 0) * restarts + (output or 0) * years,
    )


def bytes_to_come(ledger: Ledger) -> float:
    """From the driver's estimate, or where it has none from the experiment's last segment."""
    total = 0.0
    for experiment in ledger.plan.experiments.values():
        positions = [ledger.position(member) for member in experiment.members]
        if all(position.finished for position in positions):
            continue
        estimate = experiment.estimate
        restart, output = estimate.restart_bytes, estimate.output_bytes_per_year
        if latest := next((position.latest for position in positions if position.latest), None):
            restart = restart or latest.restart.bytes
            output = output or sum(file.bytes for file in latest.outputs) / latest.years
        for position in positions:
            if not position.finished:
                years = years_between(position.date, experiment.end)
                restarts = restarts_kept(position.member, len(position.member.ends_after(position.date)), years)
                total += (restart or 0) * restarts + (output or 0) * years
    return total


def check_disk(ledger: Ledger) -> None:
    run = ledger.run
    needed = bytes_to_come(ledger)
    free = shutil.disk_usage(next(path for path in (run.path, *run.path.parents) if path.exists())).free
    if needed > free:
        raise InputError(
            f"{run.given}: the rest of the campaign needs about {human_size(needed)} of disk, and {human_size(free)} "
            "is free.\nFree some, choose another folder with -o, write fewer variables, set `keep_restarts`, or pass "
            "--ignore-disk-estimate if you will archive as it runs."
        )


def check_walltime(ledger: Ledger, platform: Platform) -> None:
    """Refuse a segment that, at the measured speed, no job could finish."""
    for experiment, speed in ledger.speeds().items():
        for position in map(ledger.position, experiment.members):
            if position.finished:
                continue
            years = min(experiment.segment.approximate_years, years_between(position.date, experiment.end))
            if speed * years > platform.walltime:
                raise InputError(
                    f"A segment of {experiment.name} takes {human_time(speed * years)} at its measured speed, and the "
                    f"wall time is {human_time(platform.walltime)}. Shorten `segment`, or raise `walltime`."
                )
