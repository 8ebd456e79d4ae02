"""Each component's compute and waiting time, and whether another split of the ranks would be faster."""

from collections import defaultdict
from dataclasses import dataclass

from esm.campaign.records import Record
from esm.drivers.contract import ComponentTime, Driver

_ATMOSPHERE, _OCEAN = ("atmosphere", "vegetation", "tracers", "icesheet"), ("ocean", "seaice", "rivers", "plankton")
_LEAST_GAIN = 0.05  # of the run time; less is within the scatter of timings
_RECENT = 10  # segments


@dataclass(frozen=True)
class Advice:
    ocean_ranks: int
    saving: float  # share of the run time
    measured: bool  # the run has had that split before


@dataclass(frozen=True)
class _Group:
    """Components that always share their ranks."""

    work: float  # core seconds a model year
    friction: float  # what its ranks wait for each other, over its work, with very many ranks

    def seconds(self, ranks: int) -> float:
        return self.work * (1 / ranks + self.friction * (1 - 1 / ranks))


def _by_split(records: list[Record]) -> tuple[int, dict[int, list[Record]]]:
    """The latest split, and the recent records of each split with as many ranks."""
    timed = sorted((record for record in records if record.timing.components), key=lambda each: each.timing.finished)
    splits = defaultdict(list)
    for record in timed:
        if record.provenance.ranks == timed[-1].provenance.ranks:
            splits[record.provenance.ocean_ranks].append(record)
    return timed[-1].provenance.ocean_ranks if timed else 0, {split: same[-_RECENT:] for split, same in splits.items()}


def component_times(records: list[Record]) -> dict[str, ComponentTime]:
    """In seconds a model year, for the latest split."""
    present, splits = _by_split(records)
    recent = splits.get(present, [])
    times = {}
    for name, latest in recent[-1].timing.components.items() if recent else ():
        timed = [(each.years, each.timing.components[name]) for each in recent if name in each.timing.components]
        years = sum(length for length, _ in timed)
        compute, waiting = sum(time.compute for _, time in timed), sum(time.waiting for _, time in timed)
        times[name] = ComponentTime(latest.ranks, compute / years, waiting / years)
    return times


def _pace(records: list[Record]) -> float:
    return sum(record.timing.seconds for record in records) / sum(record.years for record in records)


def _groups(times: dict[str, ComponentTime], *, in_turn: bool) -> list[_Group]:
    """The atmosphere's and the ocean's."""
    totals = []
    for names in (_ATMOSPHERE, _OCEAN):
        parts = [times[name] for name in names if name in times]
        totals.append(ComponentTime(parts[0].ranks, sum(t.compute for t in parts), sum(t.waiting for t in parts)))

    def friction(time: ComponentTime) -> float:
        return time.waiting / (time.compute * (time.ranks - 1)) if time.ranks > 1 and time.compute else 0.0

    # Side by side, the faster group also waits for the slower one, whose own waiting is then the better guide.
    most = float("inf") if in_turn else friction(max(totals, key=lambda time: time.compute))
    return [_Group(time.compute * time.ranks, min(friction(time), most) if time.ranks > 1 else most) for time in totals]


def advise(records: list[Record], driver: Driver) -> Advice | None:
    """A better `model.ocean_ranks` than the campaign has, for the same number of ranks."""
    present, splits = _by_split(records)
    times, ranks = component_times(records), driver.setup.ranks
    if ranks == 1 or not {"atmosphere", "ocean"} <= times.keys():
        return None
    if (splits[present][-1].provenance.ranks, present) != (ranks, driver.ocean_ranks):
        return None  # the campaign has been changed since
    atmosphere, ocean = _groups(times, in_turn=present == 0)

    def modelled(split: int) -> float:
        if split == 0:
            return atmosphere.seconds(ranks) + ocean.seconds(ranks)
        return max(atmosphere.seconds(ranks - split), ocean.seconds(split))

    def expected(split: int) -> float:
        return _pace(splits[split]) if split in splits else pace + modelled(split) - modelled(present)

    pace = _pace(splits[present])
    best = next(split for split in sorted(range(ranks), key=expected) if split == present or driver.can_split(split))
    saving = 1 - expected(best) / pace
    return Advice(best, saving, best in splits) if saving >= _LEAST_GAIN else None
