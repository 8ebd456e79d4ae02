"""The experiment tree: a bar for each member, which starts under the point of its parent that it branched from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from esm.calendar import short_date
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.lineage import branch_of, year_of
from qa.report.runs import Run, year_of_text

LEFT, WIDTH, ROW = 270, 680, 24  # pixels
_MOST_ROWS = 48

Key = tuple[str, str]  # experiment and member


@dataclass(frozen=True)
class Strand:
    key: Key
    start: float  # in its own years
    reached: float
    end: float
    state: str
    dates: str
    parent: Key | None = None
    branch: float | None = None  # in the parent's years; None for its end
    branch_text: str = ""


@dataclass(frozen=True)
class Bar:
    label: str
    state: str
    note: str
    tip: str
    x: float
    y: float
    done: float
    width: float
    parent_y: float | None


def planned_strands(run: Run) -> Iterator[Strand]:
    states = {(each["experiment"], each["member"]): each for each in run.status["members"]}
    for member in run.plan.members():
        now, parent, start = states[member.key], member.parent, member.experiment.start
        date = parent.date if parent else None
        yield Strand(
            member.key,
            year_of(start),
            year_of_text(now["date"]),
            year_of_text(now["end"]),
            now["state"],
            f"{short_date(start)} to {now['end'].removesuffix('-01-01')}",
            parent.member.key if parent else None,
            year_of(date) if date else None,
            short_date(date) if date else "its end",
        )


def stated_strands(ensembles: Sequence[Ensemble]) -> Iterator[Strand]:
    """For files without a run directory, from their attributes."""
    for member in (member for ensemble in ensembles for member in ensemble.members):
        if years := member.years:
            branch, start, end = branch_of(member), min(years), max(years) + 1
            parent, year = ((branch.experiment_id, branch.member), branch.year) if branch else (None, None)
            key, text = (member.experiment, member.member), "an unknown date" if year is None else f"{year:.6g}"
            yield Strand(key, start, end, end, "done", f"{start} to {end}", parent, year, text)


def lay_out(strands: Sequence[Strand]) -> list[Bar]:
    """In a large campaign, an experiment shows only its first members and its last."""
    by_key = {strand.key: strand for strand in strands}
    children: dict[Key | None, list[Strand]] = {}
    for strand in strands:
        children.setdefault(strand.parent if strand.parent in by_key else None, []).append(strand)
    offsets: dict[Key, float] = {}
    queue = list(children.get(None, ()))
    for strand in queue:
        if strand.parent in offsets:
            parent = by_key[strand.parent]
            branch = parent.end if strand.branch is None else min(max(strand.branch, parent.start), parent.end)
            offsets[strand.key] = offsets[parent.key] + branch - parent.start
        offsets.setdefault(strand.key, 0.0)
        queue += children.get(strand.key, ())
    first_seen = {name: place for place, name in enumerate(dict.fromkeys(strand.key[0] for strand in queue))}
    place = {strand.key: number for number, strand in enumerate(strands)}
    queue.sort(key=lambda strand: (first_seen[strand.key[0]], place[strand.key]))
    sizes = Counter(strand.key[0] for strand in queue)
    most = len(queue) if len(queue) <= _MOST_ROWS else max(1, _MOST_ROWS // len(sizes))
    scale = WIDTH / max((offsets[each.key] + each.end - each.start for each in queue), default=1.0)
    seen: Counter[str] = Counter()
    rows: dict[Key | str, float] = {}
    bars: list[Bar] = []
    for strand in queue:
        name = strand.key[0]
        seen[name] += 1
        if seen[name] >= most and seen[name] < sizes[name]:
            continue
        y = rows[strand.key] = rows[name] = ROW * (len(bars) + 0.5)
        hidden = sizes[name] - most if seen[name] == sizes[name] else 0
        origin = f", from {' '.join(strand.parent)} at {strand.branch_text}" if strand.parent else ""
        bars.append(
            Bar(
                label=" ".join(strand.key) + f" (+{hidden})" * (hidden > 0),
                state=strand.state,
                note=strand.dates + f"; branched at {strand.branch_text}" * bool(strand.parent),
                tip=f"{' '.join(strand.key)}: {strand.dates}{origin}; {strand.state}",
                x=round(LEFT + scale * offsets[strand.key], 1),
                y=y,
                done=round(scale * (strand.reached - strand.start), 1),
                width=round(max(2.0, scale * (strand.end - strand.start)), 1),
                parent_y=rows.get(strand.parent, rows.get(strand.parent[0])) if strand.parent else None,
            )
        )
    return bars
