"""The model's speed beside ExoPlaSim's, and its gain from a second rank.

Each figure is the median of several rounds, in which the runs to be compared take turns. Use a quiet machine.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import exoplasim_peer
from platformdirs import user_cache_path

from esm import inputs
from esm.cmip.planning import coverage
from esm.cmip.specification import OutputSettings, OutputSpec
from esm.forcing.specification import ForcingSpec
from esm.model import catalogue
from esm.model.build import build
from esm.model.settings import ModelSettings
from esm.model.task import RESULT_FILE, SegmentResult, SegmentTask

PARTS = ("peer", "scaling", "configurations", "compiling")


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    yield
    os.sched_setaffinity(0, cores)


def run(
    configuration: str, resolution: str, end: str, ranks: int = 1, ocean_ranks: int = 0
) -> tuple[float, SegmentResult]:
    """The wall time of a whole segment's process, with the standard monthly and daily output."""
    settings = ModelSettings.model_validate({"configuration": configuration, "resolution": resolution})
    variables = coverage(OutputSettings(), "piControl", catalogue.offers(settings)).produced
    start, source = "1850-01-01", catalogue.source(settings)
    spec = OutputSpec(variables=tuple(variables), source=source, experiment_id="piControl", start=start)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        task = SegmentTask(
            settings=settings,
            start=start,
            end=end,
            forcing=ForcingSpec(),
            output=spec,
            directory=folder,
            restart=inputs.path("spun-up-coupled-T21") if (configuration, resolution) == ("coupled", "T21") else None,
            ranks=ranks,
            ocean_ranks=ocean_ranks,
        )
        (folder / "task.json").write_text(task.model_dump_json())
        launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
        began = time.perf_counter()
        subprocess.run([*launcher, sys.executable, "-m", "esm.model", folder / "task.json"], check=True)
        return time.perf_counter() - began, SegmentResult.model_validate_json((folder / RESULT_FILE).read_text())


def stepping(result: SegmentResult) -> float:
    return sum(result.seconds[part] for part in ("compute", "coupling", "waiting", "output"))


def show(label: str, values: list[float]) -> None:
    print(f"{label}: {statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})", flush=True)


def show_shares(results: list[SegmentResult]) -> None:
    for name in results[0].components:
        show(f"  {name}, % of stepping", [100 * each.components[name].compute / stepping(each) for each in results])
    show("  output, % of stepping", [100 * each.seconds["output"] / stepping(each) for each in results])


def compile_seconds() -> float:
    with tempfile.TemporaryDirectory() as cache, one_core():
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "esm.model.build"], check=True, env={**os.environ, "ESM_CACHE": cache})
        return time.perf_counter() - began


def compare_with_peer(rounds: int, peer: Path | None) -> None:
    runs: dict[str, list[tuple[float, SegmentResult]]] = {"coupled": [], "slab": []}
    theirs = []
    with one_core():
        for _ in range(rounds):
            for configuration, ours in runs.items():
                ours.append(run(configuration, "T21", "1851-01-01"))
            theirs += [exoplasim_peer.seconds_per_year(peer)] if peer else []
    if theirs:
        show("ExoPlaSim T21L10, s a year, without start-up or output", theirs)
    for configuration, ours in runs.items():
        show(f"{configuration} T21, s for a one-year segment, start-up and output included", [wall for wall, _ in ours])
        show("  of which start-up, s", [wall - stepping(each) - each.seconds["restart"] for wall, each in ours])
        show_shares([result for _, result in ours])
        if theirs:
            show("  times as fast as ExoPlaSim", [slow / wall for slow, (wall, _) in zip(theirs, ours, strict=True)])


def compare_ranks(rounds: int, resolution: str, days: int) -> None:
    end, splits = f"1850-{1 + days // 30:02d}-01", ((1, 0), (2, 0), (2, 1))
    results = [[run("coupled", resolution, end, *split)[1] for split in splits] for _ in range(rounds)]
    show(f"coupled {resolution}, s a year on one rank", [stepping(one) * 365 / days for one, _, _ in results])
    show_shares([one for one, _, _ in results])
    show("  two ranks in turn, times as fast", [stepping(one) / stepping(two) for one, two, _ in results])
    show("  two ranks side by side, times as fast", [stepping(one) / stepping(two) for one, _, two in results])
    show("  peak memory of one rank, MB", [one.peak_memory / 1e6 for one, _, _ in results])


def compare_configurations(rounds: int) -> None:
    further = ("vegetation", "carbon", "aerchem", "icesheet")
    for configuration in further:
        build(configuration)
    with one_core():
        walls = [{name: run(name, "T21", "1851-01-01")[0] for name in ("coupled", *further)} for _ in range(rounds)]
    for name in further:
        show(f"{name} T21, a one-year segment over coupled's", [wall[name] / wall["coupled"] for wall in walls])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--no-peer", action="store_true", help="leave ExoPlaSim out")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    build()
    if "peer" in arguments.parts:
        peer = None if arguments.no_peer else exoplasim_peer.prepare(user_cache_path("esm-campaign") / "exoplasim")
        compare_with_peer(arguments.rounds, peer)
    if "scaling" in arguments.parts:
        for resolution, days in (("T21", 181), ("T31", 31), ("T42", 31)):
            compare_ranks(arguments.rounds, resolution, days)
    if "configurations" in arguments.parts:
        compare_configurations(arguments.rounds)
    if "compiling" in arguments.parts:
        print(f"Compiling coupled on one core: {compile_seconds():.0f} s")


if __name__ == "__main__":
    main()
