"""Campaigns on other geographies, and the means of long runs."""

import shutil
from pathlib import Path

import cftime
import netCDF4
import numpy as np
import pytest

import esm
import qa
from benchmarks.worlds import generated_reliefs, write_relief
from esm import inputs
from esm.campaign.control import Control
from esm.campaign.loading import load_plan
from esm.campaign.store import RunDirectory
from esm.forcing.experiments import forcing_for
from esm.forcing.series import Forcing
from esm.forcing.specification import ForcingSpec

RELIEFS = generated_reliefs()
ON_RELIEF = "model: {geography: relief.nc}"


@pytest.fixture
def relief(bench):
    return write_relief(bench.folder / "relief.nc", RELIEFS["supercontinent"])


def values(bench, name):
    with netCDF4.Dataset(next((bench.dir / "output").rglob(f"{name}_*.nc"))) as file:
        return file[name][:]


@pytest.mark.parametrize("name", RELIEFS)
def test_any_world_runs_with_closed_budgets_and_passes_qa(bench, name):
    write_relief(bench.folder / "relief.nc", RELIEFS[name])
    variables = "output: {variables: [day.tas, Oday.tos, fx.sftlf, fx.orog, Ofx.sftof]}"
    bench.write(f"{variables}\nexperiments: {{piControl: {{length: 4d}}}}", model=ON_RELIEF)
    bench.run()
    budgets = bench.record("piControl", "1850-01-01")["budgets"]
    assert abs(budgets["system_energy_residual_W_m2"]) < 0.01
    # Over days, the float32 air's rounding is far larger than any drift.
    assert abs(budgets["system_water_residual_mm_century"]) * 4 / 36500 < 0.002  # mm
    land = np.average((RELIEFS[name] > 0).mean(axis=1), weights=np.cos(np.radians(np.arange(-89.5, 90))))
    weights = np.polynomial.legendre.leggauss(32)[1]
    assert np.average(values(bench, "sftlf").mean(axis=1), weights=weights) == pytest.approx(100 * land, abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["supercontinent", "aquaplanet"])
def test_a_coast_at_the_pole_and_a_world_without_land_last_a_season(bench, name):
    write_relief(bench.folder / "relief.nc", RELIEFS[name])
    bench.write("experiments: {piControl: {length: 4m}}", model=ON_RELIEF)
    bench.run()
    assert 5 < values(bench, "thetao")[-1, :3, 0].mean() < 20


def test_a_world_is_made_once_and_moves_with_its_run(bench, relief):
    text = "segment: 1d\noutput: {{variables: []}}\nexperiments: {{piControl: {{length: {}d}}}}"
    bench.write(text.format(1), model=ON_RELIEF)
    bench.run()
    [made] = bench.dir.glob("geography/*/geography.nc")
    stamp, moved = made.stat().st_mtime_ns, bench.folder / "moved"
    shutil.move(bench.dir, moved)
    bench.write(text.format(2), model=ON_RELIEF)
    extended = bench.run(directory=moved)
    assert (moved / made.relative_to(bench.dir)).stat().st_mtime_ns == stamp
    bench.write(text.format(2).replace("segment: 1d", ""), model=ON_RELIEF)
    assert list(bench.run().values()) == list(extended.values())[-1:]
    write_relief(relief, RELIEFS["polar-seas"])
    with pytest.raises(esm.InputError, match=r"model\.geography"):
        bench.run()


def test_an_altered_world_is_found_refused_and_made_again(bench, relief):
    text = "segment: 1d\noutput: {{variables: []}}\nexperiments: {{piControl: {{length: {}d}}}}"
    bench.write(text.format(1), model=ON_RELIEF)
    bench.run()
    assert bench.command("verify", "run").exit_code == 0
    [made] = bench.dir.glob("geography/*/geography.nc")
    with netCDF4.Dataset(made, "a") as file:
        file.comment = "edited"
    verified = bench.command("verify", "run")
    assert (verified.exit_code, "geography.nc: is missing or damaged" in verified.output) == (1, True)
    bench.write(text.format(2), model=ON_RELIEF)
    with pytest.raises(esm.RunError, match=r"geography\.nc: is missing or damaged"):
        bench.run()
    shutil.rmtree(made.parent)
    assert len(bench.run()) == 2
    assert bench.command("verify", "run").exit_code == 0


@pytest.mark.parametrize(
    ("experiments", "message"),
    [
        ("amip: {}", "amip cannot run on another geography"),
        ("piControl: {initial: spun-up}", "today's coasts"),
        ("piControl: {length: 1y}, 1pctCO2: {from: piControl, model: {geography: today}}", "different coasts"),
        ("piControl: {output: {variables: [Omon.mfo]}}", "Omon.mfo cannot be written"),
        ("piControl: {model: {geography: {edits: [{open: 9N}]}}}", "write a point as"),
        ("piControl: {model: {geography: absent.nc}}", "absent.nc cannot be read"),
        ("piControl: {alternate: {coupled: 6m, ocean: 1y}}", "whole years"),
        ("piControl: {start: 1850-03, alternate: {coupled: 1y, ocean: 1y}}", "1 January"),
        ("piControl: {forcing: {age: 90}}", "with its unit"),
        ("piControl: {forcing: {age: 21 ka, orbit: transient}}", "`orbit: {year: -19050, transient: true}`"),
    ],
)
def test_refusals(bench, relief, experiments, message):
    assert message in bench.refusal(f"experiments: {{{experiments}}}", model=ON_RELIEF)


def test_the_lock_file_states_the_same_world_and_age(bench, relief):
    from esm.campaign.document import Document
    from esm.campaign.resolve import resolve

    bench.write(
        """
        forcing: {age: 21 ka}
        experiments:
          lgm: {alternate: {coupled: 1y, ocean: 2y}}
          midHolocene: {model: {geography: {ice_sheets: none, edits: {close: 0N 120E, name: Dam}, sea_level: -0.5}}}
          cretaceous: {model: {geography: today}}
          piControl: {model: {geography: {relief: relief.nc, crustal_age: {file: relief.nc, variable: z}}}}
        """,
        model="",
    )
    plan, run = resolve(Document.read(bench.file)), RunDirectory(bench.dir)
    bench.dir.mkdir()
    run.write_plan(plan)
    keys = {name: each.driver.geography_key() for name, each in run.plan().experiments.items()}
    assert [name for name, key in keys.items() if key is None] == ["cretaceous"]
    for name, each in run.plan().experiments.items():
        assert (each.settings, keys[name]) == (
            plan.experiments[name].settings,
            plan.experiments[name].driver.geography_key(),
        )


def test_keys_without_a_relief_change_the_world_that_would_apply(bench, relief):
    def worlds(text, model=""):
        plan = load_plan(bench.write(f"experiments: {{{text}}}", model=model))
        return [each.keys.model.geography for each in plan.experiments.values()]

    higher = "{model: {geography: {sea_level: 50}}}"
    glacial, own = worlds(f"lgm: {higher}, cretaceous: {{model: {{geography: {{relief: today, sea_level: 50}}}}}}")
    assert (glacial.input, glacial.basins, glacial.sea_level) == ("ice5g-relief", "today", 50)
    assert (own.has_relief, own.sea_level) == (False, 50)
    [shared] = worlds(f"piControl: {higher}", ON_RELIEF)
    assert (shared.relief.name, shared.sea_level) == ("relief.nc", 50)


def test_forcing_that_would_not_be_felt_is_noted_or_refused(bench, relief):
    for name, noted in (("piControl", False), ("lgm", False), ("1pctCO2", True), ("historical", True)):
        notes = bench.plan(f"experiments: {{{name}: {{alternate: {{coupled: 1y, ocean: 2y}}}}}}", model="")["notes"]
        assert any("ocean-only years do not feel" in note for note in notes) == noted
    refusal = bench.refusal("experiments: {piControl: {forcing: {land_use: relief.nc}}}", model=ON_RELIEF)
    assert "land use applies only to today's land" in refusal


def test_an_external_model_takes_no_geography(bench, relief):
    assert "its own geography" in bench.refusal("experiments: {piControl: {model: {geography: relief.nc}}}")


def test_the_cretaceous_plans_without_its_map_and_says_how_to_get_it(bench, monkeypatch):
    monkeypatch.setenv("ESM_INPUTDATA", str(bench.folder))
    monkeypatch.setenv("XDG_DATA_HOME", str(bench.folder))
    assert "esm inputs download cretaceous-relief" in esm.plan("cretaceous")["awaited"][0]


def test_a_run_that_holds_its_world_needs_the_map_no_more(bench, monkeypatch):
    monkeypatch.setenv("ESM_INPUTDATA", str(bench.folder))
    monkeypatch.setenv("XDG_DATA_HOME", str(bench.folder))
    plan = load_plan(bench.write("output: {variables: []}\nexperiments: {cretaceous: {length: 1y}}", model=""))
    RunDirectory(bench.dir).write_plan(plan)
    with pytest.raises(esm.InputError, match="esm inputs download cretaceous-relief"):
        Control(bench.file, bench.dir)
    plan.experiments["cretaceous"].geography_folder(bench.dir).mkdir(parents=True)
    for campaign in (bench.file, bench.dir):
        round_ = Control(campaign, bench.dir).next_round()
        assert (len(round_.jobs), round_.maps) == (1, False)
    assert esm.plan(bench.dir)["awaited"] == []
    (bench.folder / Path(inputs.entry("cretaceous-relief").file).name).write_text("damaged")
    assert [each["state"] for each in bench.segments()] == ["waiting"]


def test_the_command_makes_a_world_and_refuses_a_regional_map(bench, relief):
    bench.esm("geography", "relief.nc", "-o", "world")
    assert {path.name for path in (bench.folder / "world").iterdir()} == {
        "geography.nc",
        "geography.png",
        "changes.txt",
    }
    (bench.folder / "part.xyz").write_text("".join(f"{x} {y} -900\n" for x in range(9) for y in range(9)))
    assert "does not cover the globe" in bench.esm("geography", "part.xyz", "-o", "part", expect=2)
    assert not (bench.folder / "part").exists()


def test_the_plan_declares_ocean_only_stretches(bench):
    plan = bench.plan("experiments: {piControl: {length: 40y, alternate: {coupled: 4y, ocean: 16y}}}", model="")
    assert [(each["end"][:4], each["ocean_only"]) for each in plan["segments"]] == [
        *(("1854", False), ("1860", True), ("1870", True), ("1874", False), ("1880", True), ("1890", True))
    ]


@pytest.mark.slow
def test_an_alternating_run_marks_its_yearly_files_and_passes_qa(bench):
    bench.write(
        """
        publish: {join: 10}
        output: {yearly: true, variables: [Amon.tas, Omon.tos, Omon.bigthetaoga]}
        experiments: {piControl: {initial: spun-up, length: 3y, alternate: {coupled: 1y, ocean: 1y}}}
        """,
        model="",
    )
    bench.run()

    def marks(name):
        files = sorted((bench.dir / "published").rglob(f"v*/{name}_*.nc"))
        return {path.stem[-4:]: "ocean_only" in netCDF4.Dataset(path).ncattrs() for path in files}

    assert marks("tas_Ayr") == {"1850": False, "1852": False}
    assert marks("tos_Oyr") == {"1850": False, "1851": True, "1852": False}
    weights = np.polynomial.legendre.leggauss(32)[1]
    with netCDF4.Dataset(next((bench.dir / "output").rglob("tas_*1850.nc"))) as file:
        mean = np.average(file["tas"][0].mean(axis=1), weights=weights)
    assert mean == pytest.approx(bench.record("piControl", "1850-01-01")["global_means"]["tas"], abs=0.01)
    next((bench.dir / "output").rglob("tos_*1851.nc")).rename(bench.folder / "aside.nc")
    gaps = [each.file for each in qa.check([bench.dir / "output"]).findings if each.check == "time.gap"]
    assert [name.rpartition("/")[2][:3] for name in gaps] == ["tos"]


def test_an_age_sets_the_sun_and_the_orbit():
    def forcing(**keys):
        return forcing_for("piControl", 1, ForcingSpec(**keys))

    def irradiance(spec):
        edges = np.array([-90.0, 0, 90]), np.array([0.0, 180, 360]), np.array([0.0, 1e5])
        return Forcing(spec, *edges).at(cftime.DatetimeNoLeap(1, 1, 1)).solar_irradiance

    assert irradiance(forcing(age="90 Ma")) / irradiance(forcing()) == pytest.approx(0.99218, abs=1e-5)
    assert irradiance(forcing(age="90 Ma", solar={"value": 1353.36})) == 1353.36
    assert [forcing(age=age).orbit.year for age in ("6 ka", "127ka BP", "90 Ma")] == [-4050, -125050, 1850]
    fast = forcing(orbit={"year": -19050, "transient": True, "acceleration": 10}).orbit
    assert fast.year_for(101) == -18050
