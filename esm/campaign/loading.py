"""Finding a campaign, and every check that can be made before anything runs."""

import os
import shutil
from pathlib import Path

from esm.calendar import Duration, short_date
from esm.campaign.defaults import Defaults
from esm.campaign.document import Document, located
from esm.campaign.plan import Experiment, Plan
from esm.campaign.reanalysis import check_free_run
from esm.campaign.resolve import resolve
from esm.campaign.schema import Until
from esm.cmip import planning
from esm.errors import InputError, SettingError, at_key
from esm.forcing.coverage import years_of
from esm.inputs import shipped_root
from esm.settings import suggestion

LOCK_FILE = "campaign.lock.yaml"
RESTORE_COPY = "Restore it, or `esm run` the campaign file into this directory, which copies the original again."


def shipped_campaigns() -> dict[str, Path]:
    return {path.stem: path for path in sorted((shipped_root() / "campaigns").glob("*.yaml"))}


def find_campaign(name: str | Path) -> Path:
    """A file, a shipped campaign, or a run directory."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"A campaign is a path or a shipped name, not a {type(name).__name__}. Save it as YAML first.")
    path, shipped = Path(name), shipped_campaigns()
    if (path / LOCK_FILE).is_file() and str(name) not in shipped:
        return path / LOCK_FILE
    if path.exists() and not path.is_dir():
        return path
    if str(name) not in shipped:
        raise InputError(f"{name}: no such campaign file or shipped campaign. {suggestion(path.stem, shipped)}")
    return shipped[str(name)]


def copy_shipped(name: str, target: Path) -> Path:
    """Copy a shipped campaign, with the folder of its own files if it has one. Nothing is overwritten."""
    shipped = shipped_campaigns()
    if name not in shipped:
        raise InputError(f"no campaign named {name} is shipped. {suggestion(name, shipped)}")
    if target.is_dir():
        target /= "campaign.yaml"
    elif not target.suffix:
        target = target.with_suffix(".yaml")
    folder = shipped[name].with_suffix("")
    for path in (target, *[target.with_name(name)] * folder.is_dir()):
        if path.exists():
            raise InputError(f"{path}: exists already, and was left as it is. Choose another name or folder.")
    target.parent.mkdir(parents=True, exist_ok=True)
    if folder.is_dir():
        shutil.copytree(folder, target.with_name(name))
    shutil.copyfile(shipped[name], target)
    return target


def load_plan(name: str | Path, kept: Defaults | None = None) -> Plan:
    return plan_of(Document.read(find_campaign(name)), kept)


def check_copies(plan: Plan) -> None:
    """A lock file names the run's own copies of the campaign's files, and is read without looking at them."""
    if lost := next((path for path in plan.files.digests if not path.exists()), None):
        raise InputError(f"{lost}: is missing. {RESTORE_COPY}")


def plan_of(document: Document, kept: Defaults | None = None) -> Plan:
    plan = resolve(document, kept)
    check_copies(plan)
    if document.guessed_encoding and not str(document.data).isascii():
        plan.notes.append(f"{document.path} is not UTF-8 and was read as Windows-1252. Check its accented names.")
    for experiment in plan.experiments.values():
        if experiment.first_start:  # which has shown all that does not depend on the dates
            with located(document, experiment.name, "starts"):
                experiment.driver.check()
                _check_cuts(experiment)
            continue
        _check(experiment, document)
        with located(document, experiment.name, "assimilate"):
            check_free_run(experiment)
            plan.notes.extend(remark for remark in experiment.driver.remarks() if remark not in plan.notes)
        plan.notes.extend(experiment.driver.remarks_on_parent(experiment.parent.driver) if experiment.parent else ())
    applied = {name for experiment in plan.experiments.values() for name in experiment.driver.parameters()}
    for experiment in plan.experiments.values():
        for name in sorted(experiment.driver.setup.shared_parameters - applied):
            with located(document, experiment.name):
                raise SettingError(("model", "parameters", name), f"no experiment has the parameter {name}. Remove it.")
    return plan


def _check(experiment: Experiment, document: Document) -> None:
    name, keys, driver = experiment.name, experiment.keys, experiment.driver
    with located(document, name):
        driver.check()
    if experiment.parent:
        with located(document, name, "from"):
            try:
                driver.check_parent(experiment.parent.driver)
            except InputError as error:
                raise InputError(f"{name} cannot start from {experiment.parent.name}: {error}") from None
    with located(document, name, "initial"):
        if isinstance(keys.initial, Path):
            driver.check_restart(keys.initial)
    with located(document, name, "members" if keys.perturb is None else "perturb"):
        kelvins = {member.perturbation.kelvin for member in experiment.members if member.perturbation}
        for kelvin in kelvins | ({keys.perturb} if keys.perturb is not None else set()):
            driver.check_perturbation(kelvin)
    for index, variable in enumerate(keys.output.variables or ()):
        with located(document, name), at_key("output", "variables", index):
            planning.check_variable(keys.output, variable)
    with located(document, name, "output", "variables" if keys.output.variables else "request"):
        experiment.members[0].output_spec()
    if experiment.coverage.produced:
        with located(document, name, "start"):
            planning.check_years(keys.output, experiment.experiment_id, *years_of(experiment.start, experiment.end))
    with located(document, name, "segment"):
        _check_cuts(experiment)
    if keys.until:
        with located(document, name, "until", "window"):
            _check_until(experiment, keys.until)


def _check_cuts(experiment: Experiment) -> None:
    months = experiment.driver.whole_months()
    if not months:
        return
    dates = {*experiment.ends[:50], experiment.end}.union(*(member.branch_dates for member in experiment.members))
    for date in sorted(dates):
        span = Duration.between(experiment.start, date)
        if span.days or span.months % months:
            unit = "years" if months == 12 else "months"
            raise InputError(
                f"{experiment.name} would be cut on {short_date(date)}, but its model runs whole {unit}. "
                f"Give `segment`, the length and the branch dates in {unit}."
            )


def _check_until(experiment: Experiment, until: Until) -> None:
    window, length = Duration.parse(until.window), Duration.between(experiment.start, experiment.end)
    if not (window.is_whole_years and length.is_whole_years):
        raise InputError("`until` judges whole years. Give its window and the experiment's length in years.")
    if window.months > length.months:
        raise InputError(f"the window of {window} is longer than the cap of {length}. Lengthen the experiment.")
    step = experiment.segment.months if experiment.segment.is_whole_years else 12
    if until.trend_limits and window.months < 2 * step:
        raise InputError(
            f"a trend needs two segments and two years in the window of {window}. "
            f"Lengthen the window to {Duration(2 * step)}, or shorten `segment`."
        )
    known = experiment.driver.global_means()
    for name in (*until.mean_limits, *until.trend_limits):
        if known is not None and name not in known:
            raise SettingError(("until",), f"the model has no global mean {name}. {suggestion(name, sorted(known))}")
