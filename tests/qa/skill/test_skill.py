"""Whole prediction systems whose skill is known."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import qa
from esm.errors import InputError
from qa.cli import app
from qa.skill.monthly import observed, sea_temperature
from qa.skill.verification import lead_months
from tests.qa.evaluation.synthetic import Globe, Member

FIRST, YEARS, STARTS = 1950, 30, 12
GLOBE = Globe(tuple(range(-90, 91, 15)), 24)
SHAPE = GLOBE.centres[0].shape


def by_month(yearly):
    return np.repeat(yearly, 12, axis=0)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    """The truth is a trend plus white noise. Hindcasts know the noise of their first year alone, and drift."""
    folder, random = tmp_path_factory.mktemp("dcpp"), np.random.default_rng(0)
    trend, noise = 0.1 * np.arange(YEARS)[:, None, None], random.normal(size=(YEARS, *SHAPE))
    truth = Member(folder / "truth", "amip", FIRST, YEARS, globe=GLOBE)
    truth.write("Amon.pr", by_month(trend + noise) + 10, units="mm/day")
    for number in (1, 2):
        member = Member(folder / "model", "historical", FIRST, 20, f"r{number}i1p1f1", GLOBE)
        member.write("Amon.pr", by_month(trend[:20] + 20) / 86400)
        member.but(experiment="ssp245", start=FIRST + 20, years=10).write("Amon.pr", by_month(trend[20:] + 20) / 86400)
        for start in range(5, 5 + STARTS):
            values = trend[start : start + 9] + 30 + 5 * np.arange(9)[:, None, None] + np.zeros(SHAPE)
            values[0] += 0.5 * noise[start] + (-1) ** number * random.normal(size=SHAPE) * 1e-3
            label = f"s{FIRST + start}-r{number}i1p1f1"
            hindcast = member.but(experiment="dcppA-hindcast", start=FIRST + start, years=9, label=label)
            hindcast.write("Amon.pr", by_month(values) / 86400)
    return folder


def test_known_skill_is_found_behind_the_drift(system):
    options = {"variables": ["pr"], "observations": system / "truth", "draws": 200, "cache": False}
    (found,) = qa.verify_skill(system / "model", **options)["predictions"]
    first, middle, late = found["lead_years"]
    forced, free = 0.01 * (STARTS**2 - 1) / 12, 1 - 1 / STARTS  # the variances among the starts
    assert (found["starts"], found["members"], first["block"], late["years"]) == (STARTS, 2, 5, "6-9")
    assert first["acc"] == pytest.approx((forced + free / 2) / np.sqrt((forced + free / 4) * (forced + free)), abs=0.02)
    assert first["msss"] == pytest.approx(1 - free / 4 / (forced + free), abs=0.03)
    assert first["uninitialised"]["acc"] == pytest.approx(np.sqrt(forced / (forced + free)), abs=0.05)
    assert first["persistence"]["acc"] < 0.15
    assert first["uninitialised"]["significant_share"] > 0.8
    assert first["interval"][0] < first["acc"] < first["interval"][1] + 0.01
    for years in (middle, late):
        assert years["cases"] == years["uninitialised"]["cases"] == STARTS
        assert years["uninitialised"]["gain"] == pytest.approx(0, abs=1e-3)
    months = found["lead_months"]
    assert len(months) == 108
    assert months[11]["acc"] == pytest.approx(first["acc"])
    assert months[12]["acc"] == pytest.approx(months[12]["uninitialised"]["acc"], abs=1e-3)


def test_cmip7_hindcasts_and_a_reanalysis_are_held_against_the_shipped_observations(tmp_path):
    """The "model" is the observations, on the five-degree grid, so its skill is perfect unless months are mixed up."""
    assert lead_months(12 * 1960 + 10, (2, 5)) == range(12 * 1962, 12 * 1966)
    globe, shipped = Globe(tuple(range(-90, 91, 5)), 72), sea_temperature("")
    maps = 15 + np.array([shipped.read(month).reshape(36, 72) for month in range(12 * 1995, 12 * 2000)])
    Member(tmp_path, "dcppA-assim", 1995, 5, globe=globe, era="CMIP7").write("Omon.tos", maps)
    for year in range(4):
        label = f"r1i{1995 + year}01p1f1"
        Member(tmp_path, "dcppA-hindcast", 1995 + year, 1, label, globe, "CMIP7").write(
            "Omon.tos", maps[12 * year :][:12]
        )
    arguments = ["skill", str(tmp_path), "--draws", "50", "--cache", str(tmp_path / "cache")]
    result = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert result["reanalyses"][0]["monthly"]["local_acc"] == pytest.approx(1, abs=1e-4)
    (found,) = result["predictions"]
    assert found["lead_years"][0]["nino34_acc"] == pytest.approx(1, abs=1e-4)
    assert 0.6 < found["lead_months"][0]["persistence"]["acc"] < 0.95
    text = CliRunner().invoke(app, [*arguments, "--pictures", str(tmp_path / "png")]).stdout
    assert "Lead years 2-5, 6-9 need 3 starts" in text
    assert (tmp_path / "png" / "dcppA-hindcast-tos-years-1.png").stat().st_size > 20_000
    page = qa.write_report(tmp_path, tmp_path / "page.html", cache=False).read_text()
    assert "dcppA-hindcast: tos of 4 x 1 (starts x members)" in page


def test_what_cannot_be_verified_says_why(system):
    with pytest.raises(InputError, match="nothing to verify"):
        qa.verify_skill(system / "truth", cache=False)
    with pytest.raises(InputError, match="which are not those of psl"):
        observed("psl", list((system / "truth").glob("*.nc")))
    notes = qa.verify_skill(system / "model", variables=["pr", "tas"], cache=False)["notes"]
    assert notes == [
        "dcppA-hindcast, pr: No observations or reanalysis cover its starts. Name some with --observations.",
        "dcppA-hindcast, tas: It has no monthly tas.",
    ]


def noisy_starts(folder, years, length, members=1, delay=0):
    """The files of each member, by start and number."""
    random, files = np.random.default_rng(0), {}
    for year in years:
        for number in range(1, members + 1):
            label = f"s{year}-r{number}i1p1f1"
            member = Member(folder, "dcppA-hindcast", year + delay, length, label, GLOBE, years_a_file=1)
            files[year, number] = member.write("Omon.tos", 15 + random.normal(size=(12 * length, *SHAPE)))
    return files


@pytest.mark.parametrize("delay", [0, 1])
def test_a_start_that_lacks_its_first_file_is_left_out(tmp_path, delay):
    files = noisy_starts(tmp_path, range(1990, 1995), 2, members=2, delay=delay)
    for lost in ((1990, 2), (1992, 1), (1992, 2)):
        files[lost][0].unlink()
    result = qa.verify_skill(tmp_path, draws=20, cache=False)
    assert result["predictions"][0]["starts"] == 3
    assert [note.split()[5][:5] for note in result["notes"] if "first months" in note] == ["s1990", "s1992"]


def test_starts_before_the_observations_are_verified_at_the_leads_that_reach_them(tmp_path):
    noisy_starts(tmp_path, range(1974, 1978), 9)  # the shipped observations begin in 1979
    (found,) = qa.verify_skill(tmp_path, draws=20, cache=False)["predictions"]
    assert [(each["years"], each["cases"]) for each in found["lead_years"]] == [("6-9", 4)]


def test_a_reference_with_fewer_starts_says_so(tmp_path):
    noisy_starts(tmp_path, range(1979, 1983), 1)  # the first has no year before it to persist
    text = CliRunner().invoke(app, ["skill", str(tmp_path), "--draws", "20", "--cache", str(tmp_path / "cache")]).stdout
    rows = {line[:7]: line for line in text.splitlines()}
    assert "(of 3, against " in rows["Year 1 "]
    assert "(of 3)" in rows["Month 2"]
