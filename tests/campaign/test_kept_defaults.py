"""A started run keeps its parameter defaults and its shipped state when a later release has others."""

import hashlib
import shutil

import pytest
import yaml

import esm
from esm.campaign import ledger
from esm.campaign.control import Control
from esm.campaign.loading import load_plan
from esm.campaign.store import RunDirectory
from esm.drivers import builtin
from esm.drivers.contract import Outcome
from esm.model import parameter_table
from esm.model.coupler.components import RETUNED, parameter_groups

ALBEDO = "albedo.water_body"
BEGUN = "output: {variables: []}\nexperiments:\n  piControl: {initial: spun-up, length: 1d}\n"
GROWN = BEGUN.replace("1d", "2d, members: 2") + "  amip: {from: piControl, start: 1979-01-03, length: 1d}\n"


class Release:
    """The built-in driver, with a model that only notes the albedo and the state that it is given."""

    def __init__(self, bench):
        self.bench, self.albedos, self.starts = bench, [], []
        self.state = bench.folder / "shipped.nc"
        self.state.write_text("first")
        patch = bench.monkeypatch.setattr
        patch(builtin.BuiltinDriver, "run", lambda driver, segment, _: self._run(driver, segment))
        patch(builtin.BuiltinDriver, "build_key", lambda _: None)
        patch(builtin.BuiltinDriver, "audit", lambda *_: [])
        patch(builtin.BuiltinDriver, "shipped_state", lambda _: self.state)
        self.set_default(0.02)

    def _run(self, driver, segment):
        settings = driver._task(segment, segment.directory).settings
        self.albedos.append(parameter_groups(settings.resolution, settings.parameters)["albedo"].water_body)
        self.starts.append(segment.restart.read_text())
        (segment.directory / driver.restart_name).write_text(self.starts[-1])
        return Outcome(hashlib.sha256(self.starts[-1].encode()).hexdigest())

    def set_default(self, albedo):
        self.bench.monkeypatch.setitem(RETUNED, "T21", {ALBEDO: albedo})
        forget_defaults()

    def run(self, text, directory=None, model=""):
        """The albedos of the segments that ran."""
        self.albedos, self.starts = [], []
        self.bench.write(text, model)
        self.bench.run(directory=directory)
        return self.albedos


def forget_defaults():
    parameter_table.parameters.cache_clear()
    builtin._present_defaults.cache_clear()


@pytest.fixture
def later(bench):
    """A later release, and a run that the first one began."""
    release = Release(bench)
    assert release.run(BEGUN) == [0.02]
    release.set_default(0.03)
    release.state.write_text("second")
    yield release
    forget_defaults()


def test_a_run_its_new_members_and_its_children_keep_what_it_began_with(bench, later, capsys):
    assert later.run(GROWN) == [0.02] * 4
    assert later.starts == ["first"] * 4
    assert f"{ALBEDO} 0.02 (now 0.03)" in capsys.readouterr().err
    record = bench.record("piControl", "1850-01-01", "r2i1p1f1")
    assert record["provenance"]["inputs"]["initial"] == hashlib.sha256(b"first").hexdigest()
    assert bench.command("verify", "run").exit_code == 0
    assert later.run(BEGUN, "fresh") == [0.03]
    assert later.starts == ["second"]


def test_a_lock_file_repeats_the_run_elsewhere(bench, later):
    bench.file = bench.dir
    bench.run(directory="again")
    assert (later.albedos, later.starts) == ([0.02] * 2, ["first"] * 2)


def test_the_old_default_may_be_typed_and_the_new_one_is_a_change(later):
    longer, typed = BEGUN.replace("1d", "2d"), f"model: {{parameters: {{{ALBEDO}: %s}}}}"
    with pytest.raises(esm.InputError, match=f"{ALBEDO}: 0.02 -> 0.03"):
        later.run(longer, model=typed % 0.03)
    assert later.run(longer, model=typed % 0.02) == [0.02]


def test_a_forcing_adds_to_the_kept_default(later):
    assert later.run(BEGUN + "  pdControl: {from: piControl, start: 2005-01-02, length: 1d}") == [pytest.approx(0.027)]


def test_a_parameter_that_was_added_later_is_kept_from_then_on(bench, later):
    lock = RunDirectory(bench.dir).lock_file
    content = yaml.safe_load(lock.read_text())
    del content["defaults"]["T21"][ALBEDO]
    content["defaults"]["T21"]["albedo.since_removed"] = "1.0"
    lock.write_text(yaml.safe_dump(content))
    assert later.run(BEGUN.replace("1d", "2d")) == [0.03]
    later.set_default(0.04)
    assert later.run(BEGUN.replace("1d", "3d")) == [0.03]


def test_a_run_without_work_takes_the_new_defaults(bench, later):
    bench.command("rewind", "run", "piControl", "--to", "1850", "--yes")
    assert later.run(BEGUN) == [0.03]
    assert later.starts == ["second"]


def test_no_sibling_starts_from_another_state_if_the_copy_is_lost(bench, later):
    shutil.rmtree(bench.dir / "inputs")
    assert "shipped.nc: is missing" in bench.command("verify", "run").stdout
    with pytest.raises(esm.InputError, match="this release ships another state"):
        later.run(GROWN)
    assert later.run(BEGUN.replace("1d", "2d")) == [0.02]


def test_other_code_does_not_guess_the_defaults_of_a_lost_lock_file(bench, later, monkeypatch):
    RunDirectory(bench.dir).lock_file.unlink()
    monkeypatch.setattr(ledger, "version", lambda _: "9.9")
    with pytest.raises(esm.InputError, match=r"lock\.yaml: is missing"):
        later.run(GROWN)


def test_a_plan_that_was_built_on_the_new_defaults_is_refused(bench, later):
    with pytest.raises(esm.InputError, match="began with other defaults"):
        Control(load_plan(bench.file), bench.dir)


def test_a_campaign_file_cannot_set_defaults(bench):
    assert "model.parameters" in bench.refusal(f"{BEGUN}defaults: {{T21: {{{ALBEDO}: 0.1}}}}", model="")
