"""The built-in model, through whole campaigns."""

import json
from contextlib import suppress

import psutil
import pytest
import xarray

import esm
import qa
from esm.campaign.store import RunDirectory

DAYS = """
    output: {variables: [day.tas, Amon.pr]}
    experiments:
      piControl: {start: 1850-01-01, length: 31d}
      abrupt-4xCO2:
        from: {experiment: piControl, at: 1850-01-11}
        members: 2
        length: 2d
"""


def values(directory, pattern):
    files = sorted(directory.glob(f"output/**/{pattern}_*.nc"))
    return xarray.concat([xarray.load_dataset(file)[pattern.split("_")[0]] for file in files], "time")


def test_segments_and_ranks_change_no_bit_and_lineage_reaches_the_files(bench):
    bench.write(DAYS, "")
    whole = bench.run(directory="whole")
    bench.write(DAYS, "segment: 7d\nmodel: {ranks: 2}")
    assert whole.items() < bench.run().items()
    assert len(set(whole.values())) == len(whole) == 4
    for pattern in ("tas_day_*_piControl", "pr_Amon_*_piControl", "tas_day_*_abrupt-4xCO2_r2i1p1f1"):
        xarray.testing.assert_equal(values(bench.dir, pattern), values(bench.folder / "whole", pattern))
    child = xarray.load_dataset(next(bench.dir.glob("output/**/tas_day_*_abrupt-4xCO2_r2*.nc")))
    assert (child.parent_experiment_id, child.parent_variant_label) == ("piControl", "r1i1p1f1")
    assert child.branch_time_in_parent == 10
    assert (bench.dir / "qa" / "findings.json").exists()
    assert not any(bytes(bench.dir) in content for content in bench.snapshot("").values())


def test_a_damaged_restart_is_recomputed_with_its_unfinished_means(bench):
    text = "segment: 20d\noutput: {variables: [Amon.tas]}\nexperiments: {piControl: {length: %s}}"
    bench.write(text % "40d", "")
    undisturbed = bench.run(directory="undisturbed")
    bench.write(text % "20d", "")
    bench.run()
    (bench.segment("piControl", "1850-01-01") / "restart.nc").write_bytes(b"lost")
    bench.write(text % "40d", "")
    assert bench.run() == undisturbed
    xarray.testing.assert_equal(values(bench.dir, "tas_Amon"), values(bench.folder / "undisturbed", "tas_Amon"))
    assert bench.command("verify", "run").exit_code == 0


def test_a_blow_up_names_its_place_commits_nothing_and_is_not_retried(bench):
    from esm.model.restart import read_restart, write_restart
    from esm.model.settings import ModelSettings

    bench.write("output: {variables: []}\nexperiments: {piControl: {length: 1d}}", "")
    bench.run(directory="sound")
    restart = read_restart(next(bench.folder.glob("sound/**/restart.nc")), ModelSettings(), [])
    for field in restart.state.values():
        field *= 50 if field.dtype.kind == "c" else 1
    write_restart(bench.folder / "wild.nc", restart, ModelSettings(), "1850-01-02")
    bench.write("experiments: {piControl: {initial: wild.nc, length: 5d}}", "")
    with pytest.raises(esm.RunError, match=r"on attempt 1: .*1850-01-01"):
        bench.run()
    assert [segment["ending"] for segment in bench.segments()] == ["blow-up"]
    assert not any(bench.dir.glob("segments/*")) and not (bench.dir / "output").exists()


def test_a_users_forcing_file_is_staged_and_used(bench):
    (bench.folder / "my co2.csv").write_text("year,CO2 (ppm)\n1849,560\n1850,560\n1851,560\n")
    text = "output: {variables: []}\nexperiments: {piControl: {length: 1d}}"
    bench.write(text, "forcing: {co2: my co2.csv}")
    from_file = bench.run()
    assert list(bench.dir.glob("inputs/*/my co2.csv"))
    assert float(xarray.load_dataset(bench.segment("piControl", "1850-01-01") / "forcing.nc").co2[0]) == pytest.approx(
        560e-6
    )
    (bench.folder / "my co2.csv").rename(bench.folder / "renamed.csv")
    bench.write(text, "forcing: {co2: renamed.csv}")
    assert bench.run() == from_file


def test_defaults_and_typed_parameters(bench):
    from esm.campaign.loading import load_plan

    bench.write("experiments: {piControl: {}, amip: {}}", "model: {parameters: {dynamics: {sponge_time: 1e2}}}")
    control, amip = load_plan(bench.file).experiments.values()
    assert (control.driver.configuration, amip.driver.configuration) == ("coupled", "amip")
    assert control.driver.parameters() == {"dynamics.sponge_time": 100.0}
    listed = json.loads(bench.command("parameters", "sponge_time", "--json").stdout)["parameters"]
    assert "dynamics.sponge_time" in [each["name"] for each in listed]


LONE = "length: 1y, model: {configuration: ocean}}"


def test_a_campaigns_parameters_reach_the_experiments_that_have_their_components(bench):
    from esm.campaign.loading import load_plan

    model = "model: {parameters: {pack.strength: 1e4, ocean.geothermal_flux: 0, clouds.rain_time: 3000}}"
    lone = "lone: {experiment_id: piControl-spinup, from: piControl, " + LONE
    bench.write(f"experiments: {{piControl: {{length: 1y}}, amip: {{}}, {lone}}}", model)
    assert [list(each.driver.parameters()) for each in load_plan(bench.file).experiments.values()] == [
        ["pack.strength", "ocean.geothermal_flux", "clouds.rain_time"],
        ["clouds.rain_time"],
        ["ocean.geothermal_flux"],
    ]
    bench.write("experiments: {amip: {}}", model)
    assert "no experiment has the parameter ocean.geothermal_flux" in bench.esm("plan", "campaign.yaml", expect=2)


@pytest.mark.parametrize(
    ("experiments", "message"),
    [
        ("amip: {model: {parameters: {pack.strength: 1e4}}}", "The amip model has no parameter pack.strength"),
        ("piControl: {model: {configuration: ocean}}", "climate of a coupled year"),
        (
            "piControl: {length: 6m}, lone: {experiment_id: piControl, from: piControl, " + LONE,
            "climate of a coupled year",
        ),
        ("piControl: {}, abrupt-4xCO2: {from: piControl, " + LONE, "would not feel its other forcing"),
        ("piControl: {model: {configuration: slab}}, historical: {from: piControl}", "slab has no ocean to hand on"),
    ],
)
def test_an_ocean_that_is_not_there_is_refused_when_planning(bench, experiments, message):
    bench.write(f"experiments: {{{experiments}}}", "")
    assert message in bench.esm("plan", "campaign.yaml", expect=2)


@pytest.mark.slow
def test_a_campaign_alternates_coupled_and_ocean_only_years_and_passes_qa(bench):
    text = """
        report: false
        experiments:
          piControl-spinup: {start: 1850, length: 1y, model: {ranks: 2, ocean_ranks: 1}}
          lone: {experiment_id: piControl-spinup, from: piControl-spinup, length: 1y, model: {configuration: ocean}}
          piControl: {from: lone, length: 1m}
    """
    bench.write(text, "")
    bench.run(cores=2)
    assert len(list(bench.dir.glob("output/**/thetao_Omon_ESMC-ocean-T21_*.nc"))) == 1
    assert not qa.check([bench.dir / "output"]).errors
    budgets = bench.record("piControl-spinup", "1850-01-01")["budgets"]
    assert abs(budgets["system_energy_residual_W_m2"]) < 0.002
    assert abs(budgets["system_water_residual_mm_century"]) < 1
    year = {
        name: xarray.load_dataset(next(bench.dir.glob(f"output/**/{name}_*185012.nc")))[name]
        for name in ("tos", "siconc")
    }
    equator = year["tos"].sel(lat=slice(-2, 2)).mean(("time", "lat"))
    assert equator.sel(lon=slice(150, 170)).mean() - equator.sel(lon=slice(240, 260)).mean() > 2
    north, south = (year["siconc"].sel(lat=slice(*band)).mean(("lat", "lon")) for band in ((60, 90), (-90, -60)))
    assert north[2] > 1.2 * north[8] > 30
    assert south[8] > 2 * south[1] > 10
    printed = bench.command("status", "run").stdout
    assert all(component in printed for component in ("atmosphere", "ocean", "seaice", "coupler"))


@pytest.mark.slow
def test_killing_one_rank_changes_no_bit(bench):
    bench.write("segment: 10d\noutput: {variables: []}\nexperiments: {piControl: {length: 60d}}", "")
    undisturbed = bench.run(directory="undisturbed")
    bench.file.write_text(bench.file.read_text() + "model: {ranks: 2}\nreport: false")
    run = RunDirectory("run")
    # The two locks hold the run in its first segment until the kill, however fast it is.
    with run.member_lock(("piControl", "r1i1p1f1")):
        controller = bench.start("run", "campaign.yaml", "-o", "run")
        bench.wait_for(run.session)
        run.commit_lock.acquire()

    def ranks():
        with suppress(psutil.Error):
            family = psutil.Process(controller.pid).children(recursive=True)
            return [each for each in family if "esm.model" in each.cmdline() and not each.children()]

    bench.wait_for(lambda: len(ranks() or ()) == 2, 600)
    ranks()[-1].kill()
    run.commit_lock.release()
    assert controller.wait(300) == 0
    assert bench.hashes() == undisturbed
    assert sum(segment["attempts"] for segment in esm.status("run")["segments"]) == 7
