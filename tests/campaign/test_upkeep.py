"""Rewinding, verifying, pruning and archiving."""

import shutil

import pytest

import esm
from esm.campaign.records import File
from esm.campaign.store import RunDirectory

TREE = """
    segment: 1y
    experiments:
      piControl: {length: 6y}
      historical:
        from: {experiment: piControl, at: 1851, every: 3y}
        members: 2
        length: 1y
      ssp245: {from: historical, length: 1y}
"""


@pytest.fixture
def finished(bench):
    bench.before = bench.run(TREE)
    bench.calls()
    return bench


def restarts(bench, folder=None):
    return sorted(path.parent.name[:4] for path in (folder or bench.dir).glob("segments/piControl/*/*/restart"))


def test_rewind_shows_what_goes_and_asks_first(finished):
    before = finished.snapshot()
    result = finished.command("rewind", "run", "piControl", "--to", "1853-06", input="n\n")
    assert result.exit_code == 1
    assert "piControl r1i1p1f1: 3 segments from 1853-01-01" in result.stdout
    assert "ssp245 r2i1p1f1: 1 segment" in result.stdout
    assert "historical r1i1p1f1" not in result.stdout
    assert finished.snapshot() == before


def test_rewind_sets_descendants_aside_and_a_run_restores_the_same_bits(finished):
    finished.command("rewind", "run", "picontrol", "--to", "1853", input="y\n")
    assert len(list(finished.dir.glob("set-aside/*/segments/*/*/*/record.json"))) == 5
    assert finished.command("verify", "run").exit_code == 0
    assert finished.run() == finished.before
    assert len(finished.calls()) == 5


def test_rewinding_to_a_branch_date_keeps_the_child(finished):
    finished.command("rewind", "run", "piControl", "--member", "1", "--to", "1854", "--yes")
    assert len(finished.hashes()) == len(finished.before) - 2


def test_settings_can_change_after_a_rewind_to_the_start(finished):
    finished.command("rewind", "run", "ssp245", "--to", "2015", "--yes")
    hashes = finished.run(TREE.replace("{from: historical,", "{from: historical, model: {parameters: {gain: 3}},"))
    assert {key[0] for key in hashes if hashes[key] != finished.before[key]} == {"ssp245"}


@pytest.mark.parametrize("harm", [lambda folder: (folder / "record.json").write_text("{"), shutil.rmtree])
@pytest.mark.parametrize("still_planned", [True, False])
def test_rewind_finds_a_child_without_its_first_record(bench, harm, still_planned):
    text = "segment: 1y\nexperiments:\n  piControl: {length: 2y}"
    bench.run(text + "\n  amip: {from: piControl, length: 2y}")
    if not still_planned:
        bench.run(text)
    harm(bench.segment("amip", "1979-01-01"))
    bench.command("rewind", "run", "piControl", "--to", "1851", "--yes")
    assert [path.name for path in bench.dir.glob("segments/*/*/*")] == ["1850-01-01"]


@pytest.fixture
def written(bench):
    """Three years of two members, each year with a file."""
    bench.run("segment: 1y\nexperiments: {piControl: {length: 3y, members: 2}}")
    run = RunDirectory(bench.dir)
    for record in (record for member in run.members() for record in run.records(member)):
        label, year = record.member, record.start[:4]
        folder = run.output / f"CMIP6/CMIP/local/external/piControl/{label}/Amon/tas/gn/v19700101"
        folder.mkdir(parents=True, exist_ok=True)
        file = folder / f"tas_Amon_external_piControl_{label}_gn_{year}01-{year}12.nc"
        file.write_text(record.state_hash)
        record.outputs = [File.describe(file, run.output)]
        record.write(run.folder_of(record) / "record.json")
    return bench


def years_of_output(folder, label):
    return sorted(path.name[-9:-5] for path in folder.rglob(f"tas_*_{label}_*.nc"))


@pytest.mark.parametrize("damaged", [["1851"], ["1851", "1852"]])
def test_rewinding_past_a_damaged_record_sets_its_output_aside(written, damaged):
    for year in damaged:
        (written.segment("piControl", f"{year}-01-01") / "record.json").write_text("{")
    (written.segment("piControl", "1851-01-01", "r2i1p1f1") / "record.json").write_text("{")
    written.command("rewind", "run", "piControl", "--member", "1", "--to", "1851", "--yes")
    assert years_of_output(written.dir / "output", "r1i1p1f1") == ["1850"]
    assert years_of_output(written.dir / "set-aside", "r1i1p1f1") == ["1851", "1852"]
    assert years_of_output(written.dir / "output", "r2i1p1f1") == ["1850", "1851", "1852"]


def test_a_damaged_segment_before_the_cut_keeps_its_output(written):
    for year in (1850, 1852):
        (written.segment("piControl", f"{year}-01-01") / "record.json").write_text("{")
    written.command("rewind", "run", "piControl", "--to", "1852", "--yes")
    assert years_of_output(written.dir / "output", "r1i1p1f1") == ["1850", "1851"]


def _change_parent(folder):
    record = folder / "record.json"
    record.write_text(record.read_text().replace('  "state_hash": "', '  "state_hash": "0'))


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda folder: (folder / "restart" / "state.in").write_text("2\n"), "restart is damaged"),
        (lambda folder: shutil.rmtree(folder / "restart"), "restart is missing"),
        (lambda folder: (folder / "record.json").write_text("{"), "record is missing or damaged"),
        (shutil.rmtree, "to 1853-01-01 are missing"),
        (_change_parent, "not the one that its parent records"),
    ],
)
def test_verify_names_the_harm_and_its_remedy_works(finished, harm, words):
    harm(finished.segment("piControl", "1852-01-01"))
    result = finished.command("verify", "run")
    assert result.exit_code == 1
    (line,) = [line for line in result.stdout.splitlines() if words in line]
    assert line.startswith("piControl r1i1p1f1 1852-01-01")
    if "--repair" in line:
        finished.command("verify", "run", "--repair")
    else:
        finished.command(*line.split("after: esm ")[1].split(), "--yes")
    assert finished.run() == finished.before
    assert finished.command("verify", "run").exit_code == 0


def test_lost_copies_of_the_inputs_are_named_and_the_remedy_works(finished):
    shutil.rmtree(finished.dir / "inputs")
    result = finished.command("verify", "run")
    assert result.exit_code == 1
    assert "toy.sh: is missing" in result.stdout
    for command in (["run", "run"], ["verify", "run", "--rerun", "piControl"]):
        with pytest.raises(esm.InputError, match=r"toy\.sh: is missing.*campaign file"):
            finished.command(*command)
    finished.run()
    assert finished.command("verify", "run").exit_code == 0


def test_a_repair_leaves_no_path_of_the_run_in_its_log(finished):
    shutil.rmtree(finished.segment("piControl", "1852-01-01") / "restart")
    finished.hook("pwd")
    assert finished.command("verify", "run", "--repair").exit_code == 0
    assert (finished.dir / "logs" / "verify.log").read_text().startswith("RUN/")


def test_verify_reruns_a_segment_to_prove_its_bits(finished):
    assert "same bits" in finished.command("verify", "run", "--rerun", "historical/2/1850").stdout
    assert finished.calls() == ["historical r2i1p1f1 1850-01-01"]
    finished.hook("state=9")
    result = finished.command("verify", "run", "--rerun", "piControl")
    assert result.exit_code == 1
    assert "other bits" in result.stdout


@pytest.mark.parametrize(
    ("policy", "kept"),
    [
        ("1", ["1850", "1853", "1855"]),
        ("2", ["1850", "1853", "1854", "1855"]),
        ("3y", ["1850", "1852", "1853", "1855"]),
        ("all", ["1850", "1851", "1852", "1853", "1854", "1855"]),
    ],
)
def test_pruning_spares_the_newest_restart_and_branch_points(bench, policy, kept):
    bench.run(f"{TREE}    keep_restarts: {policy}")
    assert restarts(bench) == kept
    assert bench.command("verify", "run").exit_code == 0


def test_a_branch_at_a_pruned_restart_is_recomputed(finished):
    finished.run(f"{TREE}    keep_restarts: 1")
    before = finished.snapshot("segments/piControl")
    finished.run(f"{TREE}      amip: {{from: {{experiment: piControl, at: 1853}}, length: 1y}}\n    keep_restarts: 1")
    assert [call[-10:-6] for call in finished.calls()] == ["1851", "1852", "1979"]
    started_from = finished.record("amip", "1979-01-01")["parent"]["state_hash"]
    assert started_from == finished.before["piControl", "r1i1p1f1", "1853-01-01"]
    assert finished.snapshot("segments/piControl") == before


def test_archived_restarts_are_verified_and_used_where_they_are(finished):
    finished.command("archive", "run", "tape")
    assert restarts(finished) == ["1855"]
    assert restarts(finished, finished.folder / "tape") == ["1850", "1851", "1852", "1853", "1854"]
    assert finished.command("verify", "run").exit_code == 0
    finished.run(f"{TREE}      amip: {{from: {{experiment: piControl, at: 1853}}, length: 1y}}")
    assert finished.calls() == ["amip r1i1p1f1 1979-01-01"]
    next((finished.folder / "tape").rglob("state.in")).write_text("0")
    assert finished.command("verify", "run").exit_code == 1


def test_an_absent_archive_is_named_and_not_taken_for_lost_data(finished):
    finished.command("archive", "run", "tape")
    shutil.move("tape", "unmounted")
    assert finished.command("verify", "run").stdout.splitlines()[:-1] == [
        f"{finished.folder / 'tape'}: this archive of the run is not there, so it was not checked. Mount or restore it."
    ]


def test_an_original_stays_if_its_copy_is_bad(finished, monkeypatch):
    monkeypatch.setattr(shutil, "copytree", lambda _, target: target.mkdir())
    with pytest.raises(esm.RunError, match="does not have the recorded hash"):
        finished.command("archive", "run", "tape")
    assert len(restarts(finished)) == 6


def assert_archive_is_refused(bench, folder, words):
    def everything():
        found = bench.folder.rglob("*")
        return {path: path.read_bytes() for path in found if path.is_file() and ".work" not in path.parts}

    before = everything()
    with pytest.raises(esm.InputError, match=words):
        bench.command("archive", "run", folder)
    assert everything() == before


@pytest.mark.parametrize("linked", ["output", "output/CMIP6/CMIP/local/external/piControl/r2i1p1f1", "segments"])
def test_files_that_are_linked_into_the_archive_are_not_deleted(written, linked):
    target = written.folder / "big" / linked
    target.parent.mkdir(parents=True)
    (written.dir / linked).rename(target)
    (written.dir / linked).symlink_to(target)
    assert_archive_is_refused(written, "big", "would delete the only copy")
    assert written.command("archive", "run", "tape").exit_code == 0
    assert written.command("verify", "run").exit_code == 0


def test_an_archive_takes_nothing_from_another_run(finished):
    finished.run(directory="other")
    assert_archive_is_refused(finished, "other", "directory of another run")
    finished.command("archive", "other", "tape")
    assert_archive_is_refused(finished, "tape", "record.json: exists with other content")


def test_a_clash_in_the_last_segment_is_found_before_the_first_moves(finished):
    clash = finished.folder / "tape/segments/piControl/r1i1p1f1/1854-01-01/restart"
    clash.mkdir(parents=True)
    (clash / "state.in").write_text("0")
    assert_archive_is_refused(finished, "tape", "restart: exists with other content")


@pytest.mark.parametrize("folder", ["toy.sh", "toy.sh/below"])
def test_a_file_is_no_archive(finished, folder):
    assert_archive_is_refused(finished, folder, "toy.sh: is a file")


def test_output_and_restarts_can_go_to_one_archive_in_turn(written):
    written.command("archive", "run", "tape", "--no-restarts")
    written.command("archive", "run", "tape")
    assert restarts(written) == ["1852", "1852"]
    assert years_of_output(written.folder / "tape", "r1i1p1f1") == ["1850", "1851", "1852"]
    assert written.command("verify", "run").exit_code == 0
