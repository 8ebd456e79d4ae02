"""A publication's outcomes as text."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from qa.publish.run import Outcome


def as_text(outcomes: Sequence[Outcome], root: Path) -> str:
    lines = []
    for outcome in outcomes:
        if outcome.state != "unchanged":
            lines.append(f"{outcome.state}: {outcome.dataset} {outcome.version or ''}".rstrip())
            lines += [f"  {reason}" for reason in outcome.reasons[:5]]
    for extension in sorted({outcome.unregistered for outcome in outcomes if outcome.unregistered}):
        lines.append(f"Not yet publishable on ESGF, because the vocabulary lacks: {', '.join(extension)}.")
    states = Counter(outcome.state for outcome in outcomes)
    counts = f"{states['published']} published, {states['unchanged']} unchanged, {states['refused']} refused"
    counts += f", {states['damaged']} damaged" if states["damaged"] else ""
    return "\n".join([*lines, f"Datasets in {root}: {counts}."])
