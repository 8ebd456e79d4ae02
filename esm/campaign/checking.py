"""Calling `esm-qa`, which sees the run as it would see any other model's files."""

import json
from pathlib import Path

from esm.calendar import format_date
from esm.campaign import files
from esm.campaign.ledger import Ledger
from esm.campaign.plan import Experiment
from esm.cmip.specification import Waiver
from esm.drivers.contract import ProgramError, Runner, Segment
from esm.errors import RunError
from esm.settings import hash_of

_SHOWN_FINDINGS = 5


class QualityError(RunError):
    """The output has errors."""


def _waiver_arguments(waivers: set[Waiver], folder: Path) -> list[str]:
    if not waivers:
        return []
    files.write_text(folder / "waivers.json", json.dumps(sorted((each.model_dump() for each in waivers), key=str)))
    return ["--waivers", str(folder / "waivers.json")]


def _run_check(arguments: list[str], waivers: set[Waiver], report: Path, directory: Path, runner: Runner) -> list[str]:
    """Returns the errors that were found."""
    arguments = [*arguments, *_waiver_arguments(waivers, report.parent)]
    report.unlink(missing_ok=True)
    try:
        runner.run_module("qa", ["check", *arguments, "--report", str(report)], directory)
    except ProgramError as error:
        if not report.exists():
            last_words = runner.log_tail().strip()[-500:]
            raise ChildProcessError(f"esm-qa ended with status {error.status}: {last_words}") from None
    findings = json.loads(report.read_bytes())["findings"]
    errors = [each for each in findings if each["severity"] == "error" and not each.get("waived")]
    return [f"{Path(each['file']).name}: {each['check']}: {each['message']}" for each in errors]


def _tables(experiments: list[Experiment]) -> list[str]:
    folders = [experiment.keys.output.tables for experiment in experiments if experiment.keys.output.tables]
    return ["--tables", str(folders[0])] if folders else []


def _listed(errors: list[str]) -> str:
    more = f"\n  and {len(errors) - _SHOWN_FINDINGS} more" if len(errors) > _SHOWN_FINDINGS else ""
    return "".join(f"\n  {error}" for error in errors[:_SHOWN_FINDINGS]) + more


def check_segment(experiment: Experiment, segment: Segment, runner: Runner) -> None:
    """The quick check, which stops a bad run before its segment is committed."""
    directory, waivers = segment.directory, set(experiment.keys.output.waivers)
    waived = {waiver.check for waiver in waivers}
    found = experiment.driver.audit(segment)
    errors = [f"{check}: {message}" for check, message in found if not waived & {check, check.partition(".")[0]}]
    if any((directory / "output").rglob("*.nc")):
        errors += _run_check(
            ["--quick", "output", "--jobs", "1", *_tables([experiment])],
            waivers,
            directory / "findings.json",
            directory,
            runner,
        )
    if errors:
        raise QualityError(f"its output failed the quick check:{_listed(errors)}")


def output_stamp(ledger: Ledger) -> str:
    """Changes whenever the output or the waivers do."""
    positions = [ledger.position(member) for member in ledger.plan.members()]
    work = [
        (each.member.key, format_date(each.date), each.latest and each.latest.timing.finished) for each in positions
    ]
    return hash_of([work, sorted(map(str, _waivers(ledger)))])


def _waivers(ledger: Ledger) -> set[Waiver]:
    return {waiver for experiment in ledger.plan.experiments.values() for waiver in experiment.keys.output.waivers}


def has_passed(ledger: Ledger) -> bool:
    stamp = ledger.run.qa / "passed"
    return stamp.is_file() and stamp.read_text().strip() == output_stamp(ledger)


def _output_paths(ledger: Ledger) -> list[str]:
    """The files that the campaign's records name. The folders may also hold rewound or abandoned work."""
    run = ledger.run
    records = (record for member in ledger.plan.members() for record in run.records(member.key))
    paths = [path for record in records for path in run.output_paths(record)]
    if absent := next((path for path in paths if not path.exists()), None):
        raise RunError(f"{absent}: is missing, so the output cannot be checked. `esm verify` gives the remedy.")
    return [str(path.relative_to(run.path) if path.is_relative_to(run.path) else path) for path in paths]


def check_campaign(ledger: Ledger, cores: int, runner: Runner) -> None:
    run = ledger.run
    run.qa.mkdir(exist_ok=True)
    (run.qa / "passed").unlink(missing_ok=True)
    if paths := _output_paths(ledger):
        arguments = [*paths, "--jobs", str(cores)]
        arguments += _tables(list(ledger.plan.experiments.values()))
        errors = _run_check(arguments, _waivers(ledger), run.qa / "findings.json", run.path, runner)
        if errors:
            raise QualityError(f"QA found errors in the output; qa/findings.json lists them all:{_listed(errors)}")
    files.write_text(run.qa / "passed", output_stamp(ledger) + "\n")


def _published_stamp(ledger: Ledger) -> str:
    return hash_of([output_stamp(ledger), ledger.plan.locked.get("publish")])


def is_published(ledger: Ledger) -> bool:
    stamp = ledger.run.qa / "published"
    return stamp.is_file() and stamp.read_text().strip() == _published_stamp(ledger)


def publish_campaign(ledger: Ledger, cores: int, runner: Runner) -> None:
    run, settings = ledger.run, ledger.plan.publish
    if settings and (paths := _output_paths(ledger)):
        arguments = ["publish", *paths, "--to", "published", f"--prefix={settings.prefix}", "--jobs", str(cores)]
        arguments += ["--join", str(settings.join)] if settings.join else []
        arguments += _tables(list(ledger.plan.experiments.values())) + _waiver_arguments(_waivers(ledger), run.qa)
        try:
            runner.run_module("qa", arguments, run.path)
        except ProgramError:
            raise RunError(f"Publishing failed; logs/publish.log ends:\n{runner.log_tail().strip()[-500:]}") from None
    files.write_text(run.qa / "published", _published_stamp(ledger) + "\n")
