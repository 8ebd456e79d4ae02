"""A made-up DECK, whose every headline figure is known."""

import json

import pytest
from pytest import approx

import qa
from qa.evaluation.run import SECTIONS
from tests.qa.evaluation.synthetic import Member, cap_area


@pytest.fixture(scope="module")
def result(deck):
    return qa.evaluate(deck, cache=False)


def values(result, experiment):
    (found,) = (each["quantities"] for each in result["experiments"] if each["experiment"] == experiment)
    return {key: quantity["value"] for key, quantity in found.items()}


@pytest.mark.parametrize(
    ("key", "value", "experiment", "period", "within"),
    [
        ("tas", 286.8, "piControl", "1850-2049", True),
        ("toa_imbalance", 0.1, "piControl", "1850-2049", True),
        ("tas_drift", 0.05, "piControl", "1850-2049", True),
        ("pr", 2.9, "historical", "1985-2014", True),
        ("amoc", 17.0, "historical", "1985-2014", True),
        ("arctic_ice_extent_march", cap_area(70), "historical", "1980-2010", True),
        ("arctic_ice_extent_september", cap_area(80), "historical", "1980-2010", False),
        ("antarctic_ice_extent_september", cap_area(60), "historical", "1980-2010", False),
        ("ecs", 3.2, "abrupt-4xCO2", "years 1-150", True),
        ("tcr", 1.8, "1pctCO2", "years 61-80", True),
        ("warming", 0.65, "historical", "1981-2010 less 1851-1880", True),
        ("nino34_std", 0.7, "piControl", "1850-2049", True),
    ],
)
def test_each_headline_figure_is_the_known_one(result, key, value, experiment, period, within):
    (target,) = (each for each in result["targets"] if each["key"] == key)
    assert target["value"] == approx(value, abs=1e-3)
    assert (target["experiment"], target["period"], target["within"]) == (experiment, period, within)


def test_the_other_figures_are_the_known_ones(result):
    past, abrupt = values(result, "historical"), values(result, "abrupt-4xCO2")
    assert (abrupt["forcing"], abrupt["feedback"]) == approx((7.36, -1.15), abs=1e-3)
    assert (past["warming_least"], past["warming_most"], past["warming_trend"]) == approx((0.6, 0.7, 0.05), abs=1e-3)
    assert (past["drake"], past["indonesian"], past["atlantic_heat_transport"]) == approx((140, -12, 1))
    assert past["arctic_ice_area_march"] == approx(0.8 * cap_area(70))
    assert past["arctic_ice_volume"] == approx(2 * cap_area(70))
    assert values(result, "piControl")["nino34_period"] == approx(3.75)


def test_what_lacks_variables_or_observations_says_so(result):
    reasons = {each["diagnostic"]: each["reason"] for each in result["experiments"][-1]["missing"]}
    assert reasons["Blocking"] == "It needs day.zg."
    assert "esm inputs download gpcp-precipitation" in reasons["Precipitation"]
    (target,) = (each for each in result["targets"] if each["key"] == "pr_correlation")
    assert target["value"] is target["within"] is None
    assert "gpcp-precipitation" in target["needs"]


def test_the_command_prints_the_figures_as_text_and_as_strict_json(deck, esm_qa):
    code, text = esm_qa("evaluate", deck, "--only", "sensitivity")
    assert code == 0
    assert any(line.split()[:2] == ["TCR", "1.80"] and "2.45 (IPSL-CM6A-LR)" in line for line in text.splitlines())
    _, text = esm_qa("evaluate", deck, "--only", "budgets,ice", "--experiment", "piControl", "--last", 10, "--json")
    (control,) = json.loads(text, parse_constant=pytest.fail)["experiments"]
    assert control["quantities"]["tas"]["period"] == "2040-2049"
    assert control["quantities"]["tas"]["value"] == approx(286.8 + 0.0005 * 95, abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--years", "2014-1985"), "as in 1985-2014"),
        (("--years", "1985-2014", "--last", "3"), "Give one of them"),
        (("--only", "seaice"), "There are: budgets"),
        (("--experiment", "amip"), "There are: piControl"),
        (("nowhere",), "does not exist"),
    ],
)
def test_bad_input_gets_a_remedy(deck, esm_qa, arguments, words):
    code, text = esm_qa("evaluate", deck, *arguments)
    assert code == 2
    assert words in text


def test_a_folder_without_the_variables_is_refused(tmp_path, esm_qa):
    assert "holds no .nc files" in esm_qa("evaluate", tmp_path)[1]
    Member(tmp_path).write("Amon.huss", 0.01)
    assert esm_qa("evaluate", tmp_path) == (
        2,
        f"{tmp_path}: nothing to evaluate yet. It takes monthly CMIP files, such as Amon.tas.\n",
    )


def test_the_help_names_every_section(esm_qa):
    assert ", ".join(SECTIONS) in " ".join(esm_qa("evaluate", "--help")[1].split())
