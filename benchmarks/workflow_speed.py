"""What the workflow costs: planning, the wait for the first job, and the gap between two segments.

Usage: python benchmarks/workflow_speed.py [chain]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

ESM = [sys.executable, "-m", "esm.cli"]
ENSEMBLE = """
segment: 1y
experiments:
  piControl: {{length: {control}y}}
  historical:
    from: {{experiment: piControl, at: 1851, every: {every}y}}
    members: {members}
  ssp585: {{from: historical}}
"""
SIZES = ({"members": 32, "control": 2000, "every": 20}, {"members": 391, "control": 2000, "every": 5})
BUILT_IN = "segment: 1m\nexperiments: {piControl: {length: 1y}}"
TRIVIAL = """
segment: 1d
keep_restarts: last
report: false
model: {{driver: {{command: "sh {script} {{{{ elapsed_days }}}} {meeting}", restarts: state}}}}
experiments: {{piControl: {{length: {days}d}}}}
"""
# Each of the two chains waits at its own segment for the other, so that both meet the same state of the machine.
LINK = """
if [ "$1" = "$2" ]; then
  touch "$0.$2"
  until [ "$(ls "$0".* | wc -l)" = 2 ]; do sleep 0.01; done
fi
echo 1 > state
"""
MEETINGS, WINDOW = (4, 2950), 100  # segments


def timed(command: list[str], folder: Path) -> tuple[float, float, bytes]:
    """Seconds, peak MB and the standard output."""
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1000, printed


def first_job(folder: Path) -> tuple[float, float]:
    """Seconds until a segment starts, and the peak of the summed memory of all processes until then, in MB."""
    import psutil

    started = time.perf_counter()
    command = [*ESM, "run", "campaign.yaml", "-o", "run", "--ignore-disk-estimate"]
    controller = psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
    peak = 0
    while not (folder / "run" / "logs" / "events.jsonl").exists():
        if controller.poll() is not None:
            raise SystemExit("esm run failed")
        try:
            peak = max(peak, sum(each.memory_info().rss for each in (controller, *controller.children(recursive=True))))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    seconds = time.perf_counter() - started
    controller.terminate()
    controller.wait()
    return seconds, peak / 1e6


def gaps(folder: Path, campaign: str) -> list[float]:
    """From one commit to the next, less the time in which the model stepped and wrote its output."""
    (folder / "campaign.yaml").write_text(campaign)
    timed([*ESM, "run", "campaign.yaml", "-o", "run", "--cores", "1"], folder)
    timings = [json.loads(path.read_text())["timing"] for path in sorted(folder.glob("run/segments/*/*/*/record.json"))]
    return [
        after["finished"]
        - before["finished"]
        - sum(after["parts"].get(part, 0) for part in ("compute", "coupling", "waiting", "output"))
        for before, after in pairwise(timings)
    ]


def long_chain(folder: Path) -> None:
    """The time of a segment, and the memory of all processes, in a young and an old chain that run side by side."""
    import psutil

    (script := folder / "link").write_text(LINK)
    controllers = {}
    for meeting in MEETINGS:
        campaign = folder / f"{meeting}.yaml"
        campaign.write_text(TRIVIAL.format(script=script, meeting=meeting, days=meeting + WINDOW + 1))
        command = [*ESM, "run", campaign.name, "-o", str(meeting), "--cores", "1"]
        controllers[meeting] = psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
    samples: dict[int, list[tuple[float, float]]] = {meeting: [] for meeting in MEETINGS}
    while None in (endings := [each.poll() for each in controllers.values()]) and not any(endings):
        for meeting, controller in controllers.items():
            with suppress(psutil.NoSuchProcess):
                family = (controller, *controller.children(recursive=True))
                samples[meeting].append((time.time(), sum(each.memory_info().rss for each in family) / 1e6))
        time.sleep(0.1)
    if any(endings):
        for controller in controllers.values():
            with suppress(psutil.NoSuchProcess):
                controller.terminate()
        raise SystemExit("esm run failed")
    for meeting in MEETINGS:
        records = sorted(folder.glob(f"{meeting}/segments/*/*/*/record.json"))[meeting:]
        commits = [json.loads(path.read_text())["timing"]["finished"] for path in records]
        gap = 1000 * statistics.median(after - before for before, after in pairwise(commits))
        memory = statistics.median(size for moment, size in samples[meeting] if commits[0] <= moment <= commits[-1])
        print(f"Segments {meeting + 2} to {meeting + WINDOW + 1} of a chain: {gap:.1f} ms each, {memory:.0f} MB")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        long_chain(Path(name))
    if sys.argv[1:] == ["chain"]:
        return
    subprocess.run([sys.executable, "-m", "esm.model.build"], check=True)
    for size in SIZES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "campaign.yaml").write_text(ENSEMBLE.format(**size))
            tree = statistics.median(timed([*ESM, "plan", "campaign.yaml"], folder)[0] for _ in range(3))
            seconds, memory, printed = timed([*ESM, "plan", "campaign.yaml", "--json"], folder)
            print(f"{len(json.loads(printed)['segments']):,} segments")
            print(f"  esm plan: {tree:.2f} s; with --json: {seconds:.2f} s, {memory:.0f} MB")
            print("  esm run, until the first segment starts: {:.2f} s, {:.0f} MB".format(*first_job(folder)))
    with tempfile.TemporaryDirectory() as name:
        built_in = gaps(Path(name), BUILT_IN)
        print(f"Gap between built-in segments: median {statistics.median(built_in):.2f} s, most {max(built_in):.2f} s")


if __name__ == "__main__":
    main()
