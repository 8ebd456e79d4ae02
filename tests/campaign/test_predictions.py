"""Planning reanalyses, and planning and running hindcasts."""

import pytest

import esm
from esm.assimilation.settings import Assimilation
from esm.campaign import reanalysis
from esm.campaign.control import Control
from esm.campaign.loading import load_plan
from esm.campaign.store import RunDirectory

HINDCASTS = """
    segment: 1y
    experiments:
      dcppA-assim: {start: 1960, end: 1964, members: 3}
      dcppA-hindcast: {from: dcppA-assim, members: 2, length: 14m, starts: %s}
"""
REANALYSIS = """
    output: {variables: [Omon.tos]}
    experiments:
      historical: {start: 1980, end: 2015, members: 3}
      ssp245: {from: historical, end: 2025}
      dcppA-assim: {from: {experiment: historical, at: 1990}, %s}
"""


def labels(plan, experiment="dcppA-hindcast"):
    return list(dict.fromkeys(each["member"] for each in plan["segments"] if each["experiment"] == experiment))


@pytest.mark.parametrize(
    "starts",
    ["[1961-11, 1960-11]", "{first: 1960-11, last: 1961}", "1960-11 to 1961-11", "'1960-11-01, 1961-11-01'"],
)
def test_starts_are_named_as_cmip6_names_them(bench, starts):
    assert labels(bench.plan(HINDCASTS % starts)) == [f"s{y}-r{n}i1p1f1" for y in (1960, 1961) for n in (1, 2)]


def test_later_starts_of_a_year_and_those_of_cmip7_have_their_month(bench):
    assert labels(bench.plan(HINDCASTS % "{first: 1960-05, last: 1961-05, every: 6m}"))[::2] == [
        *("s1960-r1i1p1f1", "s196011-r1i1p1f1", "s1961-r1i1p1f1")
    ]
    text = "    output: {mip_era: CMIP7}" + HINDCASTS % "1960-11"
    assert labels(bench.plan(text)) == ["r1i196011p1f1", "r2i196011p1f1"]


def test_each_hindcast_leaves_its_own_member_and_starts_can_be_added(bench):
    bench.run(HINDCASTS % "[1961-11]")
    bench.calls()
    hashes = bench.run(HINDCASTS % "[1960-11, 1961-11]")
    assert {call.split()[1][:5] for call in bench.calls() if "hindcast" in call} == {"s1960"}
    link = bench.record("dcppA-hindcast", "1961-11-01", "s1961-r2i1p1f1")["parent"]
    assert link["state_hash"] == hashes["dcppA-assim", "r2i1p1f1", "1961-11-01"]
    assert ("dcppA-hindcast", "s1960-r2i1p1f1", "1962-01-01") in hashes
    assert RunDirectory(bench.dir).plan().by_key.keys() == load_plan(bench.file).by_key.keys()
    bench.command("rewind", "run", "dcppA-assim", "--to", "1961", "--yes")
    assert {member[:5] for experiment, member, _ in bench.hashes() if "hindcast" in experiment} == {"s1960"}


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        ("[1959-11]", "would start in 1959-11-01, but dcppA-assim runs from 1960 to 1964"),
        ("[1960-11, 1960-11-15]", "share one"),
        ("{first: 1962, last: 1960}", "lies before the first"),
        ("{first: 1962}", "write a list"),
        ("[1960-13]", "there is no month 13"),
        ("[1960-11], start: 1960", "`starts` and `length` give the dates"),
        ("null", "needs its start dates"),
        ("[1960-11], assimilate: i1", "`assimilate` cannot go with `starts`"),
    ],
)
def test_bad_starts_are_refused_at_their_line(bench, starts, message):
    refusal = bench.refusal(HINDCASTS % starts)
    assert refusal.startswith("campaign.yaml:4: ")
    assert message in refusal


def test_a_reanalysis_is_one_job_that_waits_for_its_climatology(bench):
    plan = bench.plan(
        REANALYSIS % "assimilate: {variant: i2, climatology: {experiment: ssp245, years: 2001-2020}}", model=""
    )
    assert labels(plan, "dcppA-assim") == ["r1i2p1f1", "r2i2p1f1", "r3i2p1f1"]
    assert "no observations for 2014-01 to 2018-12" in " ".join(plan["notes"])
    jobs = Control(bench.file, "run").next_round().jobs
    first = next(job for job in jobs if job.lanes[0].experiment == "dcppA-assim")
    assert [job.lanes[0].member for job in jobs if job.lanes[0].experiment == "dcppA-assim"] == ["r1i2p1f1"]
    awaited = {(lane.experiment, lane.member) for job, _ in first.needs for lane in jobs[job].lanes}
    assert awaited == {(name, f"r{number}i1p1f1") for name in ("historical", "ssp245") for number in (1, 2, 3)}


def test_the_shipped_protocol_plans_and_names_what_it_lacks(tmp_path):
    plan = esm.plan("norcpm1-protocol")
    by_name = {each["name"]: each for each in plan["experiments"]}
    for variant in ("i1", "i2"):
        hindcasts = by_name[f"hindcast-{variant}"]
        assert (len(hindcasts["starts"]), len(hindcasts["members"]), hindcasts["end"]) == (59, 590, "2029-02-01")
        assert hindcasts["members"][-1]["member"] == f"s2018-r10{variant}p1f1"
    assert ("HadISST" in plan["awaited"][0], "EN4" in plan["awaited"][1]) == (True, True)
    with pytest.raises(esm.InputError, match="cannot run until you supply"):
        esm.run("norcpm1-protocol", tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("assimilate: {climatology: 1970-2000}", "but historical runs from 1980 to 2015"),
        ("assimilate: {climatology: {experiment: histrical}}", "Did you mean historical?"),
        ("assimilate: {sst: nowhere/*.nc}", "names no NetCDF file"),
        ("assimilate: {sst: none}", "nothing to assimilate"),
        ("assimilate: {variant: i3}", "'i1' or 'i2'"),
        ("assimilate: {method: full-field, climatology: 1980-2010}", "uses no climatology"),
        ("members: 1", "the filter needs an ensemble"),
        ("model: {configuration: slab}", "updates a coupled ocean"),
    ],
)
def test_bad_reanalyses_are_refused_at_their_line(bench, keys, message):
    refusal = bench.refusal(REANALYSIS % keys, model="")
    assert refusal.startswith("campaign.yaml:5: ")
    assert message in refusal


def test_the_free_ensemble_writes_what_the_climatology_needs(bench):
    plan = bench.plan((REANALYSIS % "assimilate: i1").replace("Omon.tos", "Amon.tas"), model="")
    assert [each["variables"]["produced"] for each in plan["experiments"]][:2] == [
        ("Amon.tas", "Omon.tos"),
        ("Amon.tas",),
    ]


def test_only_the_built_in_model_assimilates(bench):
    assert "the external driver cannot assimilate" in bench.refusal(REANALYSIS % "assimilate: i1")


def test_more_hindcast_members_than_the_parent_has_are_noted_once(bench):
    assert not any("share" in note for note in bench.plan(HINDCASTS % "[1960-11]")["notes"])
    notes = bench.plan((HINDCASTS % "[1960-11, 1961-11]").replace("members: 2", "members: 5"))["notes"]
    assert sum("its 5 members share 3 of the parent's" in note for note in notes) == 1


def test_a_key_that_a_later_release_adds_leaves_a_reanalysis_as_it_was(bench):
    class Later(Assimilation):
        added: float = 1.0

    experiment = load_plan(bench.write(REANALYSIS % "assimilate: {radius_factor: 2}", "")).experiments["dcppA-assim"]
    before, keys = reanalysis.identity(experiment), experiment.keys
    assert before["assimilate"]["radius_factor"] == 2
    run = RunDirectory(bench.dir)
    run.write_plan(load_plan(bench.file))
    assert reanalysis.identity(run.plan().experiments["dcppA-assim"]) == before
    for added, is_same in ((1.0, True), (2.0, False)):
        experiment.keys = keys.model_copy(update={"assimilate": Later(**dict(keys.assimilate), added=added)})
        assert (reanalysis.identity(experiment) == before) == is_same
