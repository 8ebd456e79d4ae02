"""Whole tunings of a model whose sensitivities are known."""

import json

import pytest
import yaml
from pytest import approx

import esm

FEEDBACK = """
    experiments:
      amip: {length: 4y}
      amip-p4K: {length: 4y}
    tune:
      skip: 1y
      probe: 3y
      stiffness: 0
      parameters: [a, b]
      targets:
        longwave: {mean: rlut, experiment: amip, value: 243, tolerance: 0.1}
        feedback: {mean: -rlut, experiment: amip-p4K, minus: amip, per: tas, value: -1.4, tolerance: 0.1}
"""
ONE = """
    experiments:
      amip: {start: 1990, length: 2y}
    tune:
      stiffness: 0
      parameters: {c: {step: 0.5}}
      targets:
        monsoon: {mean: 86400 * pr, latitudes: [0, 90], season: JJA, over: land, value: 7, tolerance: 0.1}
"""


def slopes(result, target):
    return {name: each["slope"] for name, each in result["sensitivities"][target].items()}


def test_a_flux_and_a_feedback_are_met_and_nothing_runs_twice(tuner):
    result = tuner.tune(FEEDBACK)
    assert slopes(result, "longwave") == approx({"a": 3, "b": -2}, abs=1e-3)
    assert slopes(result, "feedback") == approx({"a": 0, "b": -0.4}, abs=1e-3)
    start, check = result["runs"]
    assert start["values"] == approx({"longwave": 240, "feedback": -1.6}, abs=1e-3)
    assert check["parameters"] == approx({"a": 5 / 3, "b": 1.5}, abs=2e-3)
    for key in ("values", "predicted"):
        assert check[key] == approx({"longwave": 243, "feedback": -1.4}, abs=5e-3)
    assert result["targets"]["longwave"]["noise"] < 1e-3  # the eruption is no noise, since all runs have it
    assert len(tuner.calls) == 2 * (4 + 4 * 3 + 4)
    assert yaml.safe_load((tuner.bench.dir / "tuned.yaml").read_text()) == {
        "model": {"parameters": check["parameters"]}
    }
    assert "check1 is the best" in tuner.command().stdout
    assert tuner.calls == []
    assert tuner.bench.command("verify", "run").exit_code == 0


@pytest.mark.parametrize("era", ["CMIP6", "CMIP7"])
def test_regions_seasons_and_masks(tuner, era):
    watched = """\
        year: {mean: Amon.pr * 86400}
        winter: {mean: 86400 * pr, season: DJF, over: sea}
        band: {mean: 86400 * pr, season: July, latitudes: [-30, 90], longitudes: [-45, 45]}
    """
    result = tuner.tune(ONE + watched, ("{variables: [Amon", f"{{mip_era: {era}, variables: [Amon"))
    expected = {"monsoon": 5 + 5 / 6, "year": 3.375 + 0.25, "winter": 3.1, "band": 3.5 + 2 * 2 / 3}
    assert result["runs"][0]["values"] == approx(expected, abs=2e-3)
    assert result["runs"][1]["values"]["monsoon"] == approx(7, abs=5e-3)


@pytest.mark.slow
def test_a_failed_or_stopped_tuning_resumes_and_an_edit_runs_only_what_is_new(tuner):
    tuner.write(ONE)
    tuner.hook = lambda arguments: 42 * (arguments[1] == "1991" and arguments[5] == "1.5")
    with pytest.raises(esm.RunError, match=r"amip\.c\.up\.\w+ r1i1p1f1 failed"):
        tuner.command()
    assert not json.loads((tuner.bench.dir / "tuning.json").read_text())["finished"]
    tuner.hook = lambda arguments: arguments[5] != "1.5" and (tuner.bench.dir / ".work" / "stop").touch()
    assert "was stopped" in tuner.command("--retry").stderr
    assert [call[1] for call in tuner.calls] == ["1991", "1990"]
    tuner.hook = lambda arguments: 0
    first = tuner.tune()
    assert [call[1] for call in tuner.calls] == ["1991"]
    second = tuner.tune(ONE.replace("value: 7", "value: 6").replace("{c: ", "{a: {}, c: "))
    assert len(tuner.calls) == 3 * 2
    assert slopes(second, "monsoon")["c"] == slopes(first, "monsoon")["c"]
    assert second["runs"][1]["values"]["monsoon"] == approx(6, abs=5e-3)


@pytest.mark.slow
def test_further_rounds_correct_what_is_not_linear(tuner):
    text = ONE.split("monsoon")[0].replace("stiffness: 0", "stiffness: 0\n      rounds: 9")
    result = tuner.tune(text + "warmth: {mean: tas, value: 290.56, tolerance: 0.1}", ("c: 1,", "c: 1.6,"))
    assert not result["sensitivities"]["warmth"]["c"]["linear"]
    assert 2 < len(result["runs"]) < 10
    assert result["runs"][-1]["parameters"]["c"] == approx(1.8, abs=0.005)
    assert result["runs"][-1]["misfit"] < result["runs"][1]["misfit"] / 10


def test_a_proposal_stays_in_its_range_and_a_worse_one_is_not_taken(tuner):
    text = ONE.split("monsoon")[0].replace("step: 0.5", "step: 0.5, range: [0, 1.1]")
    result = tuner.tune(text + "warmth: {mean: tas, value: 287, tolerance: 0.1}")
    assert result["runs"][1]["parameters"] == {"c": 1.1}
    assert result["best"] == "start"


def test_a_spin_up_runs_once_and_a_tuned_parent_once_a_trial(tuner):
    tree = """\
      piControl-spinup: {length: 1y}
      piControl: {from: piControl-spinup, length: 2y}
      abrupt-4xCO2: {from: {experiment: piControl, at: 1851}, length: 2y}
      historical: {from: piControl}
"""
    text = ONE.replace("      amip: {start: 1990, length: 2y}\n", tree)
    tuner.write(text.replace("season:", "experiment: abrupt-4xco2, minus: piControl, season:"))
    planned = json.loads(tuner.command("--plan", "--json").stdout)["experiments"]
    parents = {each["name"].rsplit(".", 1)[0]: (each["parent"] or "").rsplit(".", 1)[0] for each in planned}
    trials = ("start", "c.down", "c.up", "check1")
    assert parents == {
        "piControl-spinup": "",
        **{f"piControl.{trial}": "piControl-spinup" for trial in trials},
        **{f"abrupt-4xCO2.{trial}": f"piControl.{trial}" for trial in trials},
    }
    assert not tuner.bench.dir.exists()


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[a, b]", "[a, d]", 8, "d has no value to start from"),
        ("[a, b]", "[noise]", 8, "Give it a `step`"),
        ("[a, b]", "{a: {range: [2, 3]}}", 8, "outside its range"),
        ("[a, b]", "{a: {stpe: 1}}", 8, "Did you mean step"),
        ("mean: rlut", "mean: rsut", 10, "writes no monthly mean of rsut"),
        ("mean: rlut", "mean: rlut * tas", 10, "not a sum"),
        ("mean: rlut", "mean: rlut, season: JAJ", 10, "is no season"),
        ("mean: rlut", "mean: rlut, latitudes: [0, 100]", 10, "-90 to 90"),
        ("mean: rlut", "mean: rlut, pressure: 85000", 10, "no levels"),
        ("experiment: amip, ", "", 10, "needs an `experiment`"),
        ("value: 243, ", "", 10, "go together"),
        ("minus: amip", "minus: amop", 11, "Did you mean amip"),
        ("minus: amip", "minus: amip-p4K", 11, "from itself"),
        ("amip: {length: 4y}", "amip: {length: 5y}", 11, "same length"),
        ("amip: {length: 4y}", "amip: {length: 4y, model: {parameters: {a: 2}}}", 8, "differs between"),
        ("probe: 3y", "probe: 5y", 6, "longer than amip"),
        ("probe: 3y", "probe: 2y", 5, "fewer than two whole years"),
    ],
)
def test_bad_input_names_its_line_and_writes_nothing(tuner, old, new, line, words):
    tuner.write(FEEDBACK.replace(old, new))
    with pytest.raises(esm.InputError, match=rf"campaign.yaml:{line}: .*{words}"):
        tuner.command()
    assert not tuner.bench.dir.exists()


def test_another_run_is_not_taken_over(tuner):
    tuner.bench.run("experiments: {piControl: {length: 1d}}")
    with pytest.raises(esm.InputError, match="did not make"):
        tuner.tune(ONE)


def test_the_built_in_models_parameters_bring_their_ranges(bench):
    bench.command("init", "mine.yaml", "--from", "tuning")
    assert json.loads(bench.command("tune", "mine.yaml", "--plan", "--json").stdout)["total"]["years"] == 3 * 15 + 50
    text = (bench.folder / "mine.yaml").read_text()
    for name, words in (("radiation.longwave_scheme", "no slope"), ("clouds.rain_treshold", "Did you mean")):
        (bench.folder / "mine.yaml").write_text(text.replace("- convection.entrainment", f"- {name}"))
        with pytest.raises(esm.InputError, match=words):
            bench.command("tune", "mine.yaml", "--plan")


@pytest.mark.slow
def test_a_detached_tuning_goes_through_snakemake_and_qa(tuner):
    bench = tuner.bench
    tuner.write(ONE.replace("0.5}", "0.5, range: [1, 2]}"), ("noise: 0", "noise: 0.1"), ("Amon.rlut, Amon.tas, ", ""))
    platform = bench.platform("on_completion: echo done >>ended\non_failure: echo $ESM_MESSAGE >>ended")
    bench.esm("tune", "campaign.yaml", "-o", "run", "--platform", platform, "--detach")
    ended = bench.folder / "ended"
    assert bench.wait_for(lambda: ended.exists() and ended.read_text(), 300) == "done\n"
    bench.wait_for(lambda: "Its parameters" in (bench.dir / "logs" / "controller.log").read_text())
    assert ended.read_text() == "done\n"
    assert json.loads((bench.dir / "tuning.json").read_text())["runs"][1]["values"] == approx({"monsoon": 7}, abs=5e-3)
    assert esm.status("run")["qa_passed"]
