"""A bench for running campaigns, mostly with a toy model that takes no time."""

import json
import os
import shutil
import subprocess
import sys
import textwrap
import time
from contextlib import chdir, contextmanager
from pathlib import Path

import pytest

import esm

TOY_MODEL = """\
report: false
model:
  parameters: {gain: 12345}
  driver:
    executable: toy.sh
    command: >-
      {{ executable }} {{ experiment }} {{ member }} {{ start }} {{ days }}
      {{ seed if perturbation else 0 }} {{ parameters.gain }}
    restarts: {state.out: state.in}
    blow_up: {status: 42}
"""


class Bench:
    """A folder with a campaign file, and a run directory `run` beside it."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.monkeypatch = folder, monkeypatch
        self.file, self.dir = folder / "campaign.yaml", folder / "run"
        self.processes = []
        self.prefix = []
        self.reports = False  # a report takes seconds, so runs in this process make none unless a test asks
        shutil.copy(Path(__file__).parent / "campaign" / "toy.sh", folder)
        monkeypatch.setenv("TOY", str(folder))
        monkeypatch.chdir(folder)

    def write(self, text, model=TOY_MODEL):
        """The model's keys come last, so that line numbers are those of `text`."""
        self.file.write_text(textwrap.dedent(text).lstrip("\n") + "\n" + model, encoding="utf-8")
        return self.file

    def platform(self, text):
        (self.folder / "platform.yaml").write_text(textwrap.dedent(text))
        return "platform.yaml"

    def hook(self, script):
        (self.folder / "hook").write_text(textwrap.dedent(script))

    def calls(self):
        """The model's calls since the last look."""
        log = self.folder / "calls"
        lines = log.read_text().splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return lines

    def plan(self, text, **keys):
        return esm.plan(self.write(text, **keys))

    def refusal(self, text, **keys):
        with pytest.raises(esm.InputError) as caught:
            self.plan(text, **keys)
        return str(caught.value).replace(f"{self.folder}/", "")

    def run(self, text=None, directory=None, **options):
        if text:
            self.write(text)
        if "platform" not in options:
            options["platform"] = self.platform("retry_delay: 0\nretries: 2")
        with self.in_process():
            esm.run(self.file, directory or self.dir, **options)
        return self.hashes(directory)

    @contextmanager
    def in_process(self):
        """The real controller and stages, with the jobs run in turn in this process: Snakemake takes 2 s to start."""
        from esm.campaign.control import Control
        from esm.campaign.controller import Controller

        with self.monkeypatch.context() as patch:
            patch.setattr(Controller, "_call_snakemake", _call_stages)
            if not self.reports:
                patch.setattr(Control, "_wants_report", lambda *_, **__: False)
            yield

    def hashes(self, directory=None):
        """The state hash at the end of each finished segment."""
        segments = esm.status(directory or self.dir)["segments"]
        return {(s["experiment"], s["member"], s["end"]): s["state_hash"] for s in segments if s["state"] == "done"}

    def segments(self):
        return esm.status(self.dir)["segments"]

    def record(self, experiment, start, member="r1i1p1f1"):
        return json.loads((self.segment(experiment, start, member) / "record.json").read_text())

    def segment(self, experiment, start, member="r1i1p1f1"):
        return self.dir / "segments" / experiment / member / start

    def snapshot(self, folder="segments"):
        return {path: path.read_bytes() for path in (self.dir / folder).rglob("*") if path.is_file()}

    def command(self, *arguments, **options):
        """`esm` in this process, for the commands that start no workflow."""
        from typer.testing import CliRunner

        from esm.cli.main import app

        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options)

    def start(self, *arguments, **options):
        """`esm` as a user starts it."""
        command = [*self.prefix, sys.executable, "-m", "esm.cli", *map(str, arguments)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL, **options}
        self.processes.append(subprocess.Popen(command, text=True, **options))
        return self.processes[-1]

    def esm(self, *arguments, expect=0, **options):
        process = self.start(*arguments, **options)
        out, error = process.communicate(timeout=900)
        assert process.returncode == expect, error
        assert "Traceback" not in error
        return out + error

    @staticmethod
    def wait_for(condition, seconds=120):
        give_up = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < give_up, "waited in vain"
            time.sleep(0.05)
        return found


def _call_stages(controller, round_):
    from esm.campaign.stages import main

    def stage(name, token, *job):
        return main(name, round_.id, round_.token(token), *job) == 0

    with chdir(controller.run.work):
        first = {"inputs": round_.inputs, "geography": round_.maps, "compile": round_.compiles}
        tokens = {"inputs": "staged", "geography": "mapped", "compile": "compiled"}
        ready = all(stage(name, tokens[name]) for name, wanted in first.items() if wanted)
        reached = set()
        for number, job in enumerate(round_.jobs):
            tries = range(1, round_.platform.retries + 2) if ready and reached >= set(job.needs) else ()
            if any(stage("simulate", f"ended/{number}", str(number), str(attempt)) for attempt in tries):
                reached |= {(number, int(lane)) for lane in Path(round_.token(f"ended/{number}")).read_text().split()}
        ready = ready and len(reached) == sum(len(job.lanes) for job in round_.jobs)
        ready = ready and (not round_.checks or stage("qa", "checked"))
        if ready and round_.publishes:
            stage("publish", "published")
        if ready and round_.reports:
            stage("report", "reported")
    controller._follow_events()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    bench = Bench(tmp_path, monkeypatch)
    yield bench
    for process in bench.processes:
        process.kill()
        process.wait()
    if (bench.dir / ".work").is_dir():
        (bench.dir / ".work" / "stop").write_text("now")
