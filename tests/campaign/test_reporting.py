"""The report stage, with a stand-in for `esm-qa report`."""

import pytest

import esm
from esm.campaign.runner import LoggedRunner
from esm.drivers.contract import ProgramError
from tests.conftest import TOY_MODEL

YEARS = "segment: 1y\nexperiments: {piControl: {length: %dy}}"
REPORTING = TOY_MODEL.replace("report: false\n", "")


@pytest.fixture
def reports(bench):
    """For each report, whether QA had passed."""
    made = []

    def report(runner, module, arguments, directory):
        assert (module, arguments) == ("qa", ["report", "."])
        made.append(esm.status(directory)["qa_passed"])
        runner.log.write_text(f"Wrote {directory}/report")
        if (bench.folder / "broken").exists():
            raise ProgramError(1)
        (directory / "report").mkdir(exist_ok=True)
        (directory / "report" / "index.html").touch()

    bench.reports = True
    bench.monkeypatch.setattr(LoggedRunner, "run_module", report)
    return made


def test_a_report_follows_qa_and_is_made_again_only_after_new_work(bench, reports):
    bench.run(YEARS % 1)
    assert reports == []
    for years, count in ((1, 1), (1, 1), (2, 2)):
        bench.write(YEARS % years, REPORTING)
        bench.run()
        assert reports == [True] * count
    assert (bench.dir / "logs" / "report.log").read_text() == "Wrote RUN/report"


def test_a_failed_run_gets_its_report_and_keeps_its_error(bench, reports):
    bench.hook('[ "$start" = 1850-01-01 ] || exit 42')
    bench.write(YEARS % 2, REPORTING)
    with pytest.raises(esm.RunError, match="blew up"):
        bench.run()
    assert reports == [False]


def test_a_failed_report_is_a_note_and_the_next_run_tries_again(bench, reports, capsys):
    (bench.folder / "broken").touch()
    bench.write(YEARS % 1, REPORTING)
    bench.run()
    assert "the report could not be made" in capsys.readouterr().err
    (bench.folder / "broken").unlink()
    bench.run()
    assert len(reports) == 2
    assert "could not" not in capsys.readouterr().err
