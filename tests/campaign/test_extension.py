"""Nothing is run twice, and nothing finished is changed."""

import os
import shutil

import pytest

import esm
from esm.campaign import ledger
from tests.conftest import TOY_MODEL

BASE = """
    segment: 2y
    experiments:
      piControl: {length: 5y}
      historical:
        from: {experiment: piControl, at: 1852, every: 2y}
        members: 2
        length: 2y
"""


@pytest.fixture
def finished(bench):
    bench.before = bench.run(BASE)
    bench.calls()
    return bench


def test_the_cut_into_segments_changes_no_state(bench):
    whole = bench.run(BASE.replace("segment: 2y", "segment: 50y"), "whole")
    assert whole.items() <= bench.run(BASE.replace("segment: 2y", "segment: 100d")).items()
    assert len(set(whole.values())) > 2


def test_touching_and_commenting_rerun_nothing(finished):
    before = finished.snapshot()
    for path in finished.folder.rglob("*"):
        os.utime(path)
    finished.run("    # A remark" + BASE.replace("length: 5y", "length: 60 months"))
    assert finished.calls() == []
    assert finished.snapshot() == before


def test_a_moved_run_goes_on_without_its_campaign_file(finished):
    assert not any(os.fsencode(finished.dir) in content for content in finished.snapshot("").values())
    finished.command("rewind", "run", "historical", "--to", "1850", "--yes")
    finished.file = finished.dir = shutil.move(finished.dir, finished.folder / "moved")
    (finished.folder / "toy.sh").unlink()
    assert finished.run() == finished.before
    assert len(finished.calls()) == 2


def test_growth_runs_only_what_is_new_and_gives_the_bits_of_a_fresh_run(finished):
    before, stamp = finished.snapshot(), (finished.dir / "qa" / "passed").read_text()
    grown = (
        BASE.replace("5y", "8y").replace("members: 2", "members: 3") + "      ssp245: {from: historical, length: 1y}"
    )
    hashes = finished.run(grown)
    assert sorted(finished.calls()) == [
        "historical r3i1p1f1 1850-01-01",
        "piControl r1i1p1f1 1855-01-01",
        "piControl r1i1p1f1 1856-01-01",
        *(f"ssp245 r{number}i1p1f1 2015-01-01" for number in (1, 2, 3)),
    ]
    assert before.items() <= finished.snapshot().items()
    assert (finished.dir / "qa" / "passed").read_text() != stamp
    assert finished.run(grown, "fresh").items() <= hashes.items()


def test_more_members_on_one_state_leave_the_first_alone(bench):
    one = bench.run("experiments: {piControl: {length: 1y}}")
    three = bench.run("experiments: {piControl: {length: 1y, members: 3}}")
    assert one.items() < three.items()
    assert len(set(three.values())) == len(bench.calls()) == 3


def test_a_branch_inside_a_finished_segment_is_recomputed(finished):
    before = finished.snapshot("segments/piControl")
    grown = BASE + "      amip: {from: {experiment: piControl, at: 1853}, length: 1y}"
    hashes = finished.run(grown)
    assert finished.calls() == [
        *(f"piControl r1i1p1f1 {year}-01-01" for year in (1852, 1853)),
        "amip r1i1p1f1 1979-01-01",
    ]
    assert finished.snapshot("segments/piControl") == before
    assert finished.command("verify", "run").exit_code == 0
    key = ("amip", "r1i1p1f1", "1980-01-01")
    assert hashes[key] == finished.run(grown, "fresh")[key]


@pytest.mark.parametrize("changed", ["toy.sh", "hook"], ids=["code", "machine"])
def test_a_state_that_the_parent_never_had_starts_no_branch(finished, changed):
    script = finished.folder / changed
    script.write_text(script.read_text().replace("1103515245", "69069") if script.exists() else "state=$((state + 1))")
    grown = BASE + "      amip: {from: {experiment: piControl, at: %s}, length: 1y}"
    with pytest.raises(esm.RunError, match="branch at 1852-01-01 or 1854-01-01"):
        finished.run(grown % 1853)
    assert finished.hashes() == finished.before
    assert not (finished.dir / "states").exists()
    assert len(finished.run(grown % 1854)) == len(finished.before) + 1


def test_a_branch_at_the_parents_start_takes_the_parents_first_state(bench):
    hashes = bench.run("""
        experiments:
          piControl-spinup: {length: 1y}
          piControl: {from: piControl-spinup, length: 1y}
          historical: {from: {experiment: piControl, at: 1850}, length: 1y}
    """)
    assert hashes["historical", "r1i1p1f1", "1851-01-01"] == hashes["piControl", "r1i1p1f1", "1851-01-01"]


def test_a_restart_of_another_run_is_an_initial_state(finished):
    restart = finished.segment("piControl", "1850-01-01") / "restart"
    hashes = finished.run(f"experiments: {{piControl: {{initial: '{restart}', length: 2y}}}}", "second")
    assert list(hashes.values()) == [finished.before["piControl", "r1i1p1f1", "1854-01-01"]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{length: 5y}", "{length: 5y, model: {parameters: {gain: 7}}}", "model.parameters.gain: 12345 -> 7"),
        ("{length: 5y}", "{start: 1849, length: 6y}", "start: 1850-01-01 -> 1849-01-01"),
        ("at: 1852", "at: 1851", "from: piControl r1i1p1f1 at 1852-01-01 -> piControl r1i1p1f1 at 1851-01-01"),
        ("{length: 5y}", "{length: 4y}", "has run to 1855"),
        ("historical:", "renamed:\n        experiment_id: historical", "would write the same files"),
    ],
)
def test_a_change_that_finished_work_depends_on_is_refused(finished, old, new, words):
    before = finished.snapshot("")
    with pytest.raises(esm.InputError) as caught:
        finished.run(BASE.replace(old, new))
    assert words in str(caught.value)
    assert "esm rewind" in str(caught.value)
    assert finished.snapshot("") == before


def test_the_advice_for_lengthening_a_parent_works(bench):
    text = "experiments:\n  piControl: {length: 1y}\n  amip: {from: piControl, length: 1y}"
    bench.run(text)
    longer = text.replace("{length: 1y}", "{length: 2y}")
    pinned = "from: {experiment: piControl, at: 1851-01-01}"
    with pytest.raises(esm.InputError, match=pinned):
        bench.run(longer)
    assert len(bench.run(longer.replace("from: piControl", pinned))) == 3


def test_the_advice_for_giving_a_parent_more_members_works(bench):
    text = "experiments:\n  piControl: {length: 1y}\n  amip: {from: piControl, length: 1y, members: 2}"
    bench.run(text)
    wider = text.replace("{length: 1y}", "{length: 1y, members: 2}")
    pinned = "from: {experiment: piControl, member: r1i1p1f1, at: 1851-01-01}"
    with pytest.raises(esm.InputError, match=pinned):
        bench.run(wider)
    assert len(bench.run(wider.replace("from: piControl", pinned))) == 4


def test_a_new_experiment_cannot_take_the_label_of_a_finished_one(finished):
    with pytest.raises(esm.InputError, match="Move trial below piControl"):
        finished.run(BASE.replace("      piControl:", "      trial: {experiment_id: piControl}\n      piControl:"))


def test_new_code_is_recorded_and_reported_and_reruns_nothing(finished, monkeypatch, capsys):
    monkeypatch.setattr(ledger, "version", lambda _: "9.9")
    with (finished.folder / "toy.sh").open("a") as model:
        model.write("# rebuilt\n")
    finished.run(BASE.replace("5y", "6y"))
    assert finished.calls() == ["piControl r1i1p1f1 1855-01-01"]
    assert "The code has changed" in capsys.readouterr().err
    assert finished.record("piControl", "1855-01-01")["provenance"]["code"]["esm-campaign"] == "9.9"
    assert "The code changed during this run" in finished.command("status", "run").stdout


@pytest.mark.parametrize("rebuilt", [True, False])
def test_new_code_is_reported_where_only_a_new_child_runs_it(finished, capsys, rebuilt):
    with (finished.folder / "toy.sh").open("a") as model:
        model.write("# rebuilt\n" * rebuilt)
    finished.run()
    assert "The code has changed" not in capsys.readouterr().err
    finished.run(BASE + "      amip: {from: piControl, length: 1y}")
    assert ("The code has changed" in capsys.readouterr().err) == rebuilt
    assert esm.status(finished.dir)["code_changed"] == rebuilt


def test_two_models_in_one_campaign_are_no_change_of_code(bench):
    shutil.copy("toy.sh", "other.sh")
    with (bench.folder / "other.sh").open("a") as model:
        model.write("# another\n")
    bench.run("experiments: {piControl: {length: 1y}, amip: {length: 1y, model: {driver: {executable: other.sh}}}}")
    assert not esm.status(bench.dir)["code_changed"]


def test_a_run_of_a_newer_format_is_refused(finished):
    lock = finished.dir / "campaign.lock.yaml"
    lock.write_text(lock.read_text().replace("format: 1", "format: 2"))
    with pytest.raises(esm.InputError, match="newer than this release"):
        finished.run()


def test_a_forcing_table_may_grow_and_change_where_no_finished_segment_read_it(bench):
    def run(length, years, directory=None, row="{},{}\n", held=""):
        rows = [row.format("year", "co2"), *(row.format(year, year - 1570) for year in years)]
        (bench.folder / "co2.csv").write_text("".join(rows))
        text = (
            f"segment: 1y\nforcing: {{co2: {{file: co2.csv{held}}}}}\nexperiments: {{piControl: {{length: {length}}}}}"
        )
        bench.write(text, TOY_MODEL.replace("{{ parameters.gain }}", "{{ parameters.gain + (100 * co2) | int }}"))
        return bench.run(directory=directory)

    run("2y", range(1850, 1853))
    run("3y", range(1850, 1853), row="{};{}\r\n")
    with pytest.raises(esm.InputError, match=r"(?s)old version is .*inputs/\w+/co2.csv.*touches: .* --to 1852-01-01"):
        run("4y", range(1850, 1856))
    bench.command("rewind", "run", "piControl", "--to", "1852", "--yes")
    assert run("4y", range(1850, 1856)) == run("4y", range(1850, 1856), "fresh")
    assert bench.command("verify", "run").exit_code == 0

    run("3y", range(1850, 1852), "held", held=", year: 1851")
    assert len(run("4y", range(1850, 1856), "held", held=", year: 1851")) == 4
