"""The report stage. A report that cannot be made is a warning: the run and its output are sound without it."""

from contextlib import suppress
from pathlib import Path

from esm.campaign import files
from esm.campaign.checking import has_passed, output_stamp
from esm.campaign.ledger import Ledger
from esm.campaign.store import RunDirectory
from esm.drivers.contract import Runner
from esm.errors import RunError
from esm.settings import hash_of


def report_page(run: RunDirectory) -> Path:
    return run.path / "report" / "index.html"


def _stamp(ledger: Ledger) -> str:
    return hash_of([output_stamp(ledger), has_passed(ledger)])


def is_reported(ledger: Ledger) -> bool:
    stamp = ledger.run.qa / "reported"
    return report_page(ledger.run).is_file() and stamp.is_file() and stamp.read_text().strip() == _stamp(ledger)


def report_campaign(ledger: Ledger, cores: int, runner: Runner) -> None:
    run = ledger.run
    with suppress(RunError):
        runner.run_module("qa", ["report", "."], run.path)
        files.write_text(run.qa / "reported", _stamp(ledger) + "\n")
