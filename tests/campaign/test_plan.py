from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import cftime
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import esm
from esm.calendar import CALENDARS, Duration, format_date, make_date, parse_date
from esm.campaign.loading import load_plan, shipped_campaigns
from esm.campaign.store import RunDirectory
from esm.drivers.forcing import forcing_sentence
from esm.forcing.experiments import EXPERIMENTS

DECK = """
    segment: 10y
    experiments:
      piControl-spinup: {initial: cold, start: 1750, length: 100y}
      piControl: {from: piControl-spinup, start: 1850, length: 500y}
      historical:
        from: {experiment: piControl, at: 1875, every: 20y}
        members: 3
      ssp245: {from: historical}
"""


def members(plan, name):
    return next(each for each in plan["experiments"] if each["name"] == name)["members"]


def spans(plan, name, member="r1i1p1f1"):
    return [(s["start"], s["end"]) for s in plan["segments"] if (s["experiment"], s["member"]) == (name, member)]


def test_known_experiments_bring_their_dates(bench):
    plan = bench.plan(DECK)
    assert spans(plan, "historical")[0][0] == "1850-01-01"
    assert spans(plan, "historical")[-1] == ("2010-01-01", "2015-01-01")
    assert spans(plan, "ssp245", "r3i1p1f1")[-1] == ("2095-01-01", "2101-01-01")


def test_members_branch_at_intervals_and_cut_their_parent(bench):
    plan = bench.plan(DECK)
    assert [each["branch_date"] for each in members(plan, "historical")] == ["1875-01-01", "1895-01-01", "1915-01-01"]
    assert {("1870-01-01", "1875-01-01"), ("1875-01-01", "1880-01-01")} <= set(spans(plan, "piControl"))


def test_a_scenario_continues_each_member_unperturbed(bench):
    scenario = members(bench.plan(DECK), "ssp245")
    assert [each["parent_member"] for each in scenario] == ["r1i1p1f1", "r2i1p1f1", "r3i1p1f1"]
    assert not any(each["perturbation"] for each in scenario)


def test_all_but_the_first_member_on_one_state_are_perturbed(bench):
    plan = bench.plan("experiments: {piControl: {}, historical: {from: piControl, members: 3, perturb: 1e-4}}")
    assert [each["perturbation"] for each in members(plan, "historical")] == [None, 1e-4, 1e-4]


def test_a_list_of_dates_gives_a_member_each(bench):
    plan = bench.plan("experiments: {piControl: {}, historical: {from: {experiment: piControl, at: [1851, 1900]}}}")
    assert [each["branch_date"] for each in members(plan, "historical")] == ["1851-01-01", "1900-01-01"]


def test_a_scenario_starts_where_it_leaves_another(bench):
    plan = bench.plan("experiments: {ssp585: {}, ssp534-over: {from: {experiment: ssp585, at: 2040}, end: 2301}}")
    assert (spans(plan, "ssp534-over")[0][0], spans(plan, "ssp534-over")[-1][1]) == ("2040-01-01", "2301-01-01")


def test_experiments_with_one_id_get_different_variants(bench):
    plan = bench.plan("experiments: {piControl: {}, cloudy: {experiment_id: piControl}}")
    assert [members(plan, name)[0]["member"] for name in ("piControl", "cloudy")] == ["r1i1p1f1", "r1i1p2f1"]


def test_an_experiment_overrides_single_shared_keys(bench):
    bench.write("segment: 5y\nexperiments: {piControl: {segment: 2y, model: {calendar: 360_day}}, historical: {}}")
    control, historical = load_plan(bench.file).experiments.values()
    assert (control.calendar, str(control.segment), control.driver.parameters()) == ("360_day", "2y", {"gain": 12345})
    assert (historical.calendar, str(historical.segment)) == ("noleap", "5y")


def test_the_lock_file_gives_the_same_plan(bench):
    plan = load_plan(bench.write(DECK))
    run = RunDirectory(bench.dir)
    run.write_plan(plan)
    locked = run.plan()
    assert locked.locked == plan.locked
    for ours, theirs in zip(plan.members(), locked.members(), strict=True):
        assert (ours.key, ours.ends, ours.experiment.settings) == (theirs.key, theirs.ends, theirs.experiment.settings)


def test_planning_starts_nothing_heavy_and_writes_nothing(bench):
    import subprocess
    import sys

    code = "import esm, sys; esm.plan('demo'); print(*{'numba', 'mpi4py', 'xarray', 'snakemake'} & set(sys.modules))"
    before = set(bench.folder.iterdir())
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
    assert set(bench.folder.iterdir()) == before


durations = st.builds(Duration, months=st.integers(1, 30)) | st.builds(Duration, days=st.integers(5, 400))


@settings(derandomize=True, max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    calendar=st.sampled_from(CALENDARS),
    year=st.sampled_from([1, 151, 998, 1899, 2000, 9998, 9999, 99990]),
    day_of_year=st.sampled_from([0, 29, 30, 58, 59, 200, 359]),
    days=st.integers(1, 1600),
    segment=durations,
    branch=st.floats(0, 1),
)
@example(calendar="proleptic_gregorian", year=2000, day_of_year=59, days=1600, segment=Duration(12), branch=0.5)
def test_segments_tile_each_experiment(bench, calendar, year, day_of_year, days, segment, branch):
    start = Duration(days=day_of_year).after(make_date(year, 1, 1, calendar))
    at = format_date(Duration(days=round(branch * days)).after(start))
    plan = bench.plan(f"""
        segment: {segment}
        experiments:
          piControl: {{start: {format_date(start)}, length: {days}d, model: {{calendar: {calendar}}}}}
          abrupt-4xCO2:
            from: {{experiment: piControl, at: {at}}}
            start: {at}
            length: {days}d
            model: {{calendar: {calendar}}}
    """)
    by_experiment = defaultdict(list)
    for each in plan["segments"]:
        by_experiment[each["experiment"]].append((each["start"], each["end"]))
    for name, first in (("piControl", format_date(start)), ("abrupt-4xCO2", at)):
        tiles = by_experiment[name]
        assert tiles[0][0] == first
        assert all(before[1] == after[0] for before, after in pairwise(tiles))
        lengths = [cftime.date2num(parse_date(end, calendar), f"days since {begin}", calendar) for begin, end in tiles]
        assert sum(lengths) == days
        assert 0 < min(lengths) <= max(lengths) <= 31 * segment.months + segment.days
    assert at in {date for tile in by_experiment["piControl"] for date in tile}


@pytest.mark.parametrize("name", shipped_campaigns())
def test_shipped_campaigns_plan_from_a_copy(bench, name):
    bench.command("init", "mine.yaml", "--from", name)
    planned = bench.command("plan", "mine.yaml")
    assert "Total" in planned.stdout
    assert "would be a copy" not in planned.output


def test_the_determinism_check_repeats_the_start_of_the_replicability_ensemble():
    ensemble, twin = (load_plan(name).experiments["piControl"] for name in ("replicability", "determinism"))
    assert (twin.settings, twin.keys.initial, twin.ends) == (
        ensemble.settings,
        ensemble.keys.initial,
        ensemble.ends[:1],
    )
    assert [member.perturbation and member.perturbation.kelvin for member in ensemble.members] == [None, *[1e-4] * 4]


def test_the_present_day_control_brightens_the_sea_on_top_of_the_models_own_albedo(bench):
    text = "experiments: {pdControl: {}, piControl: {from: pdControl}}"
    present, past = load_plan(bench.write(text, "model: {parameters: {albedo.water_body: 0.02}}")).experiments.values()
    assert present.driver.settings.parameters == {"albedo.water_body": pytest.approx(0.027)}
    assert past.driver.settings.parameters == {"albedo.water_body": 0.02}
    assert present.driver.setup.forcing.source("co2").year == 2005


def test_shared_keys_that_meet_an_experiments_own(bench):
    text = """
        forcing: {co2: {scale: 1.1}}
        output: {attributes: {contact: a@example.org}}
        experiments: {piControl: {output: {attributes: {comment: mine}}}, abrupt-4xCO2: {}}
    """
    plan = load_plan(bench.write(text, model=""))
    assert plan.experiments["piControl"].keys.output.attributes == {"contact": "a@example.org", "comment": "mine"}
    assert [note for note in plan.notes if "scale" in note] == [
        "abrupt-4xCO2: a scale of 1.1 on co2 takes the place of its own 4."
    ]


@pytest.mark.parametrize("cores", [0, 1.5])
def test_cores_must_be_a_count(bench, cores):
    with pytest.raises(esm.InputError, match="is not a number of cores"):
        esm.run(bench.write("experiments: {piControl: {length: 1y}}"), bench.dir, cores=cores)
    assert not bench.dir.exists()


def test_experiments_that_would_be_copies_are_noted(bench):
    twice = "experiments: {piControl: {length: 2y}, again: {experiment_id: piControl, length: 1y%s}}"
    assert "again starts from a state of piControl" in bench.plan(twice % "")["notes"][0]
    assert bench.plan(twice % ", model: {parameters: {gain: 2}}")["notes"] == []


@pytest.mark.parametrize(("is_cmip", "sentence"), [(True, "CMIP6 forcing of lgm."), (False, "The forcing of lgm.")])
def test_the_experiment_table_says_whether_a_forcing_is_cmips(bench, monkeypatch, is_cmip, sentence):
    assert not EXPERIMENTS["cretaceous"].cmip_forcing
    monkeypatch.setitem(EXPERIMENTS, "lgm", replace(EXPERIMENTS["lgm"], cmip_forcing=is_cmip))
    (experiment,) = load_plan(bench.write("experiments: {lgm: {length: 1y}}")).experiments.values()
    assert forcing_sentence(experiment.driver.setup) == sentence
