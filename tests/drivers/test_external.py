"""Any executable as a model: templates, staged inputs, and native output turned into CMIP files."""

import shutil
from contextlib import ExitStack
from pathlib import Path

import f90nml
import numpy as np
import pytest
import xarray

import esm
from esm.drivers.external import restarts
from esm.drivers.external.conversion import _Reader
from esm.drivers.external.options import NativeFile
from esm.drivers.external.templates import patch_namelist

PLANET = """\
model:
  calendar: 360_day
  parameters: {relaxation: 1e0}
  driver:
    source_id: Planet
    inputs: [planet.py, planet.nml]
    namelists:
      planet.nml:
        run: {days: "{{ days }}", years_to_relax: "{{ parameters.relaxation }}"}
    command: "{{ python }} planet.py {{ co2 | round(1) }}"
    restarts: {day.out: day.in, state.nc: }
    output:
      file: native.nc
      period: day
      variables:
        tas: {name: temp, units: degC, select: {z: 1}}
        pr: {name: [drizzle, storm], units: kg m-2 day-1}
        rlut: {name: lw, units: W m-2, positive: down}
        rtmt: {name: net, units: W m-2, positive: down}
"""
MONTHS = "output: {variables: [Amon.tas, Amon.pr, Amon.rlut, day.tas]}\nexperiments: {piControl: {length: 2m}}\n"


@pytest.fixture
def planet(bench):
    shutil.copy(Path(__file__).with_name("planet.py"), bench.folder)
    (bench.folder / "planet.nml").write_text("&run\n days = 1\n title = 'mine'\n/\n")
    return bench


def read(directory, table, name):
    files = sorted(Path(directory).glob(f"output/**/{name}_{table}_*.nc"))
    return xarray.concat([xarray.load_dataset(file, decode_times=False)[name] for file in files], "time")


def test_native_output_becomes_cmip_files_however_the_run_is_cut(planet):
    planet.write(MONTHS, PLANET)
    whole = planet.run(directory="whole")
    planet.write(f"{MONTHS}segment: 40d", PLANET)
    assert whole.items() < planet.run().items()
    tas, pr, rlut = (read("run", "Amon", name) for name in ("tas", "pr", "rlut"))
    assert tas.lat.values.tolist() == [-67.5, -22.5, 22.5, 67.5]
    assert tas.lon.values.tolist() == [45, 135, 225, 315]
    remaining = np.exp(-np.arange(30.5, 60) / 360).mean()
    pattern = 6.75 - 1.35
    corner = {"time": 1, "lat": 3, "lon": 2}
    assert float(tas[corner]) == pytest.approx(293.15 - 10 * remaining + pattern, abs=1e-4)
    assert float(pr[corner]) == pytest.approx((3 + pattern / 10 + remaining) / 86400, rel=1e-6)
    assert float(rlut[corner]) == pytest.approx(240 - 5 * remaining - pattern, abs=1e-4)
    for table in ("Amon", "day"):
        xarray.testing.assert_equal(read("run", table, "tas"), read("whole", table, "tas"))
    log = (planet.segment("piControl", "1850-02-11") / "log.txt").read_text()
    assert all(words in log for words in ("days = 20", "title = 'mine'", "284.3"))
    assert esm.status("run")["experiments"][0]["cpmip"]["output_cost"] > 0

    planet.command("archive", "run", "tape", "--no-restarts")
    planet.write(f"{MONTHS.replace('2m', '3m')}segment: 2m", PLANET)
    planet.run()
    assert read("run", "Amon", "tas").sizes["time"] == 1
    planet.command("rewind", "run", "piControl", "--to", "1850-03", "--yes")
    assert not list((planet.dir / "output").rglob("*.nc"))
    assert planet.command("verify", "run").exit_code == 0
    next(Path("tape").rglob("pr_*.nc")).write_bytes(b"")
    assert "its output pr_Amon" in planet.command("verify", "run").stdout


def test_a_campaign_publishes_and_its_extension_makes_a_new_version(planet):
    for length, versions in (("1m", 1), ("2m", 2)):
        text = f"publish: true\noutput: {{variables: [Amon.tas]}}\nexperiments: {{piControl: {{length: {length}}}}}"
        planet.esm("run", planet.write(text, PLANET), "-o", "run")
        assert len(list(planet.dir.glob("published/**/tas/gn/v*"))) == versions
    assert not any(bytes(planet.dir) in content for content in planet.snapshot("published").values())


def test_only_the_campaigns_own_files_are_checked_and_published(planet):
    text = "segment: 1m\noutput: {variables: [Amon.tas]}\nexperiments:\n  piControl: {length: 2m}\n"
    planet.write(f"{text}  abrupt-4xCO2: {{length: 1m}}", PLANET)
    planet.run()
    planet.command("archive", "run", "tape")
    planet.command("rewind", "run", "piControl", "--to", "1850-02", "--yes")
    planet.write(f"{text}publish: true", PLANET)
    planet.run()
    published = sorted(file.name for file in planet.dir.glob("published/**/v*/*.nc"))
    assert published == [f"tas_Amon_Planet_piControl_r1i1p1f1_gn_18500{n}-18500{n}.nc" for n in (1, 2)]


def test_bad_output_stops_a_member_at_its_first_segment(planet):
    planet.write(f"{MONTHS}segment: 1m", PLANET.replace("units: degC", "units: K"))
    with pytest.raises(esm.RunError, match=r"failed the quick check:\n  tas_.*values\."):
        planet.run()
    assert planet.hashes() == {}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("period: day", "period: month", "has 60 records of temp, but `period: month` needs 2"),
        ("name: lw", "name: olr", "has no variable olr"),
        (", select: {z: 1}", "", "give an index for each other one under `select`"),
    ],
)
def test_a_mapping_that_does_not_fit_the_files_is_explained(planet, old, new, words):
    planet.write(MONTHS.replace(", day.tas", ""), PLANET.replace(old, new))
    with pytest.raises(esm.RunError) as caught:
        planet.run()
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{{ days }}", "{{ dayz }}", "Did you mean days?"),
        ("{{ days }}", "{{ days * }}", "cannot be filled in"),
        ("parameters.relaxation", "parameters.relax", "cannot be filled in"),
        ("{relaxation: 1e0}", "{relaxation: 1, albedo: 2}", "no template uses the parameter albedo"),
        ("[planet.py, planet.nml]", "{../planet.py: planet.py}", "inside the model's folder"),
        ("{day.out: day.in,", "{day.out: /day.in,", "inside the model's folder"),
        ("planet.nml]", "missing.nml]", "missing.nml cannot be read"),
        ("units: degC", "units: m", "does not convert"),
        ("W m-2, positive: down}\n        rtmt", "W m-2}\n        rtmt", "positive up or down"),
        ("restarts:", "restart:", "Did you mean restarts?"),
        ("{{ days }}", "{{ 360 * years }}", "its model runs whole years"),
    ],
)
def test_faults_of_a_driver_are_found_when_planning(planet, old, new, words):
    assert words in planet.refusal(MONTHS, model=PLANET.replace(old, new))


def test_no_mapped_variable_and_no_misspelt_entry_goes_unnoticed(planet):
    standard = "experiments: {piControl: {length: 2m}}"
    unsigned = PLANET.replace("lw, units: W m-2, positive: down", "lw, units: W m-2")
    assert "its rlut is positive up or down. State its" in planet.refusal(standard, model=unsigned)
    unitless = planet.refusal(standard, model=PLANET.replace("units: degC, ", ""))
    assert "yaml:17: model.driver.output.variables.tas.units is required" in unitless
    notes = " ".join(planet.plan(standard, model=PLANET.replace("run: {days", "run: {titel: x, day"))["notes"])
    assert "only if output.variables asks: rtmt." in notes
    assert "has no day in &run, so it is added. Did you mean days?" in notes
    assert "years_to_relax" not in notes


def test_files_tell_of_a_changed_run_and_a_refusal_names_the_one_key_that_changed(planet):
    text = MONTHS.replace("piControl: {", "mine: {experiment_id: piControl, ")
    planet.write(text, PLANET)
    planet.run()
    said = xarray.load_dataset(next(planet.dir.glob("output/**/pr_*.nc"))).variant_info
    assert said == "Named mine in its campaign. Parameters: relaxation = 1.0."
    planet.write(text, PLANET.replace("{z: 1}", "{z: 0}"))
    with pytest.raises(esm.InputError, match=r"\n  model.driver.output.variables.tas.select.z: 1 -> 0\n"):
        planet.run()


def test_forcing_and_parameters_that_would_not_reach_the_model_are_told(planet):
    (note,) = planet.plan("experiments: {piControl: {forcing: {co2: {scale: 2}, n2o: {scale: 2}}}}", model=PLANET)[
        "notes"
    ][-1:]
    assert note == "piControl: no template passes on its n2o, so the model keeps its own."
    assert "Use one of ch4 in" in planet.refusal("experiments: {piControl: {forcing: {ch4: {scale: 2}}}}", model=PLANET)
    assert any("passes on its co2" in note for note in planet.plan("experiments: {abrupt-4xCO2: {}}")["notes"])
    literal = PLANET.replace("{{ parameters.relaxation }}", "relaxation")
    assert "no template uses the parameter relaxation" in planet.refusal(MONTHS, model=literal)


def test_the_sun_of_an_age_reaches_the_model(planet):
    model = PLANET.replace("co2 | round(1)", "solar | round(1)")
    planet.write("output: {variables: []}\nexperiments: {piControl: {length: 1d, forcing: {age: 2 Ga}}}", model)
    planet.run()
    assert (
        f"{1360.747 / (1 + 0.4 * 2 / 4.57):.1f}" in (planet.segment("piControl", "1850-01-01") / "log.txt").read_text()
    )


def test_numbered_output_files_follow_each_other_by_number(tmp_path):
    for number in range(1, 13):
        maps = xarray.DataArray(np.full((1, 2, 2), number), {"time": [0], "lat": [-45, 45], "lon": [0, 180]}, name="t")
        maps.to_netcdf(tmp_path / f"out_{number}.nc")
    entry = NativeFile.model_validate(
        {"file": "out_*.nc", "period": "month", "variables": {"tas": {"name": "t", "units": "K"}}}
    )
    with ExitStack() as stack:
        records = _Reader(entry, entry.file, tmp_path, stack).values(entry.variables["tas"], 12)
        assert [each[0, 0] for each in records] == list(range(1, 13))


def test_a_folder_of_restarts_may_hold_them_as_the_model_wrote_them(tmp_path):
    given, names = tmp_path / "given", {"a.out": "a.in", "b_{{ end }}.out": "b.in"}
    given.mkdir()
    (given / "a.out").write_text("a")
    with pytest.raises(esm.InputError, match=r"holds no b\.in"):
        restarts.check_folder(given, names)
    (given / "b_1900-01-01.out").write_text("b")
    restarts.check_folder(given, names)
    restarts.hand_in(given, names, tmp_path / "model", str)
    assert {file.name: file.read_text() for file in (tmp_path / "model").iterdir()} == {"a.in": "a", "b.in": "b"}


def test_a_misspelt_namelist_group_is_noted_and_a_repeated_one_refused(tmp_path):
    (tmp_path / "a.nml").write_text("&run days = 1 /\n&out name = 'a' /\n&out name = 'b' /\n")
    assert "Did you mean &run?" in patch_namelist(tmp_path / "a.nml", {"rnu": {"days": "2"}}, {})[0]
    with pytest.raises(esm.InputError, match="&out more than once"):
        patch_namelist(tmp_path / "a.nml", {"out": {"name": "c"}}, {})


def test_members_that_would_be_copies_are_refused(planet):
    assert "would be copies" in planet.refusal("experiments: {piControl: {members: 2}}", model=PLANET)


@pytest.mark.parametrize(("name", "noted"), [("seed", True), ("perturbation", False)])
def test_a_size_of_perturbation_that_the_model_never_gets_is_noted(planet, name, noted):
    model = PLANET.replace("co2 | round(1)", name)
    plan = planet.plan("experiments: {piControl: {members: 2, perturb: 0.5}}", model=model)
    assert ("`perturb` has no effect" in str(plan["notes"])) == noted


def test_namelist_values_keep_their_types(tmp_path):
    path = tmp_path / "namelist"
    path.write_text(" &Run\n code = 'x'\n keep = 3\n /END\n")
    entries = {"code": "007", "year": "0151", "small": "1e-4", "on": ".true.", "name": "{{ name }}", "list": ("1", "2")}
    patch_namelist(path, {"run": entries | {"steps": "{{ 32 * days }}"}}, {"days": 2, "name": "000"})
    expected = {"code": "007", "year": 151, "small": 1e-4, "on": True, "name": "000", "list": [1, 2]}
    assert dict(f90nml.read(path)["run"]) == expected | {"keep": 3, "steps": 64}


def test_inputs_are_staged_by_hash_and_a_changed_one_is_refused(bench):
    (bench.folder / "données d'été.txt").write_text("7")
    (bench.folder / "note.in").write_text("{{ member }} until {{ end }}")
    text = """
        experiments:
          piControl:
            length: 1y
            model:
              driver:
                inputs: {data.txt: données d'été.txt}
                templates: {note: note.in}
                build: sh -c "echo built >> {{ build }}/product"
                from_build: product
    """
    bench.hook("cat data.txt note product")
    bench.run(text)
    (staged,) = bench.dir.glob("inputs/*/données*")
    staged.write_text("8")
    assert bench.command("verify", "run").exit_code == 1
    bench.run(text.replace("1y", "2y"))
    assert (bench.segment("piControl", "1851-01-01") / "log.txt").read_text() == "7r1i1p1f1 until 1852-01-01built\n"
    (bench.folder / "données d'été.txt").write_text("9")
    with pytest.raises(esm.InputError, match=r"model\.driver\.inputs\.data\.txt: a file with sha256"):
        bench.run()


SPIN_UP = """
    segment: 1y
    output: {variables: []}
    experiments:
      piControl-spinup:
        length: 8y
        until: {window: 2y, toa_imbalance: 0.5, temperature_trend: 100}
      piControl: {from: piControl-spinup, length: 1m}
"""


def test_a_spin_up_ends_at_equilibrium_and_its_child_starts_there(planet):
    """The imbalance over the two years up to year n is 2.5 (exp(2 - n) - exp(-n)): 0.79 for 3, and 0.29 for 4."""
    planet.write(SPIN_UP.replace("8y", "3y"), PLANET)
    with pytest.raises(esm.RunError, match=r"cap in 1753 unconverged: mean toa_imbalance \+0.795"):
        planet.run()
    assert planet.segments()[-1]["state"] == "waiting"
    planet.write(SPIN_UP, PLANET)
    assert [key[2] for key in planet.run()] == ["1751-01-01", "1752-01-01", "1753-01-01", "1754-01-01", "1850-02-01"]
    assert planet.record("piControl", "1850-01-01")["parent"]["date"] == "1754-01-01"
    assert "converged in 1754: mean toa_imbalance +0.293 (limit 0.5), tas trend +54.1" in (
        planet.command("status", "run").stdout
    )
    assert {segment["state"] for segment in planet.segments()} == {"done"}


def test_children_of_an_unconverged_spin_up_run_if_allowed(planet, capsys):
    planet.write(SPIN_UP.replace("8y", "2y").replace("{window", "{allow_unconverged: yes, window"), PLANET)
    assert ("piControl", "r1i1p1f1", "1850-02-01") in planet.run()
    assert "unconverged" in capsys.readouterr().err
