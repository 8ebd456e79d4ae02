"""What the paths on a command line stand for, and which ones may be written."""

import json
import shutil

import pytest

import qa
from esm.errors import InputError
from qa.checks import run as checking
from tests.cmip.synthetic import make_spec, run
from tests.qa.planting import errors


@pytest.fixture
def tas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return run(tmp_path / "output", make_spec("Amon.tas"), "2m", "1m")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "arguments",
    [
        "check --report {data}",
        "check --report new.nc",
        "check --report notes.json",
        "check --report page.html",
        "check --report notes.json/findings.json",
        "publish --to {data}",
        "publish --to {data}/x",
        "quicklook --to {data}",
        "quicklook --to {data}/x",
        "report --to {data}",
        "report --to page.html",
        "report --to {data}/page.html",
        "report --pictures {data}/x",
        "skill --pictures {data}/x",
        "compare output --pictures {data}/x",
        "evaluate --cache {data}",
    ],
)
def test_a_wrong_place_to_write_is_refused_before_any_work(tas, tmp_path, esm_qa, monkeypatch, arguments):
    (tmp_path / "notes.json").write_text('{"files": "mine"}')
    (tmp_path / "page.html").write_text("<html>mine</html>")
    monkeypatch.setattr(checking, "_check_datasets", lambda *_: pytest.fail("the files were checked"))
    before, words = contents(tmp_path), [word.format(data=tas[0]) for word in arguments.split()]
    code, printed = esm_qa(*words, tas[1])
    assert (code, len(printed.splitlines())) == (2, 1)
    assert (str(tas[0]) if "{data}" in arguments else words[-1].partition("/")[0]) in printed
    assert contents(tmp_path) == before


def test_an_earlier_report_or_an_empty_file_is_replaced(tas, tmp_path, esm_qa):
    report = tmp_path / "findings"
    report.touch()
    for count in (1, 2):
        assert esm_qa("check", "--quick", "--report", report, *tas[:count])[0] == 0
        assert json.loads(report.read_text())["files"] == count


@pytest.mark.parametrize("command", ["check", "check --quick", "publish", "quicklook", "evaluate"])
@pytest.mark.parametrize("others", [(), ("output",)])
def test_a_folder_without_files_is_bad_input(tas, tmp_path, esm_qa, command, others):
    (tmp_path / "empty").mkdir()
    code, printed = esm_qa(*command.split(), *others, "empty")
    assert (code, printed.partition(". ")[0], len(printed.splitlines())) == (2, "empty holds no .nc files", 1)


def test_a_path_may_climb(tas, tmp_path, monkeypatch):
    folder = tas[0].parent
    (tmp_path / "link").symlink_to(folder)
    assert errors(f"link/../{folder.name}", quick=True) == set()
    monkeypatch.chdir(folder)
    assert errors("../../../tas", quick=True) == set()
    shutil.copytree(folder.parents[1], folder.parents[2] / "pr")
    assert errors("../../../pr", quick=True) == {"name.folder"}


def test_a_run_directory_stands_for_its_committed_output(bench):
    # The toy model writes no CMIP files, which the campaign must bear, so one is entered into its record.
    bench.run("segment: 1y\nexperiments:\n  piControl: {length: 1y}")
    with pytest.raises(InputError, match="no CMIP output yet"):
        qa.check(["run"])
    committed, _ = run(bench.dir / "output", make_spec("Amon.tas"), "2m", "1m")
    segment, record = bench.segment("piControl", "1850-01-01"), bench.record("piControl", "1850-01-01")
    record["outputs"] = [{"name": str(committed.relative_to(bench.dir / "output")), "sha256": "", "bytes": 0}]
    (segment / "record.json").write_text(json.dumps(record))
    (segment / "restart" / "restart.nc").write_text("no CMIP file")
    for root in ("run/published", "elsewhere"):
        assert [outcome.state for outcome in qa.publish_datasets("run", root, jobs=1)] == ["published"]
    assert [path.name for path in (bench.folder / "elsewhere").rglob("*.nc")] == [committed.name]
    shutil.rmtree("elsewhere")
    for place in ("run", "."):
        report = qa.check([place], jobs=1)
        assert (report.files, report.errors) == (1, ())
    committed.unlink()
    with pytest.raises(InputError, match=f"{committed.name} is missing.*esm verify"):
        qa.check(["run"])
