"""Keys that do nothing, and children that do not take up their parent's course, are pointed out."""

import pytest

from esm.campaign.loading import load_plan
from esm.forcing.amounts import Amount


def notes(bench, *experiments):
    return " ".join(load_plan(bench.write(f"experiments: {{{', '.join(experiments)}}}", model="")).notes)


@pytest.mark.parametrize(
    ("child", "note"),
    [
        ("from: {experiment: piControl, at: [1855, 1860, 1865]}, members: 2", "no member branches at 1865"),
        ("forcing: {co2: {since: 1900}}", "`since` has no effect on co2"),
        ("perturb: 0.1", "no two members share a state"),
    ],
)
def test_a_key_without_effect_is_noted(bench, child, note):
    assert note in notes(bench, "piControl: {length: 20y}", f"historical: {{{child}}}")


def test_keys_with_effect_are_not(bench):
    child = "from: {experiment: piControl, at: [1855, 1860]}, forcing: {co2: {growth: 0.1, since: 1900}}"
    assert not notes(bench, "piControl: {length: 20y, members: 2, perturb: 0.1}", f"historical: {{{child}}}")


def test_growth_that_begins_anew_is_noted_with_the_year_that_continues_it(bench):
    parent, child = "1pctCO2: {length: 30y}", "more: {experiment_id: 1pctCO2, from: 1pctCO2, length: 10y%s}"
    assert "`since: 1820`" in notes(bench, parent, child % "")
    assert not notes(bench, parent, child % ", forcing: {co2: {since: 1820}}")
    before, after = (each.driver.setup.forcing.source("co2") for each in load_plan(bench.file).experiments.values())
    assert Amount("co2", after).at(1850.0) == pytest.approx(Amount("co2", before).at(1880.0))


def test_so_is_a_transient_orbit(bench):
    keys = "experiment_id: piControl, length: 10y, forcing: {orbit: {year: -4050, transient: true}}"
    assert "orbit begins its course anew" in notes(bench, f"a: {{{keys}, start: 1}}", f"b: {{{keys}, from: a}}")
