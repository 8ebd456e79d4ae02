"""What an experiment with `assimilate:` needs of the campaign: observation files, and a free ensemble's output."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from esm.assimilation.months import stretches
from esm.assimilation.settings import Assimilation, Observations, Period, is_monthly
from esm.calendar import format_date, make_date, short_date
from esm.campaign.dates import date_at
from esm.campaign.inputs import InputFiles
from esm.campaign.plan import Branch, Experiment
from esm.campaign.spelling import dumped
from esm.cmip.specification import OutputSettings
from esm.errors import InputError, SettingError

_KEY = ("assimilate", "climatology")
_NOT_SETTINGS: dict[str, Any] = {"sst": {"files", "obtain"}, "profiles": {"files", "obtain", "climatology"}}


def _found(given: Path, folder: Path) -> list[Path]:
    """A folder stands for its NetCDF files. A file that is absent is kept, to be refused by name."""
    path = folder / given.expanduser()
    if path.is_dir():
        return sorted(file for file in path.rglob("[!.]*") if re.fullmatch(r"\.nc4?", file.suffix.lower()))
    if path.exists() or not re.search(r"[*?[]", str(given)):
        return [given]
    pattern = str(given.expanduser()).replace("\\", "/")
    return [folder / name for name in sorted(glob.glob(pattern, root_dir=folder, recursive=True))]  # noqa: PTH207


def with_files(settings: Assimilation, files: InputFiles, awaited: list[str]) -> Assimilation:
    """With folders and patterns spelled out. Files that say how to `obtain` them may be absent, and join `awaited`."""
    update = {}
    for kind in ("sst", "profiles"):
        source: Observations = getattr(settings, kind)
        lists = {key: getattr(source, key) for key in ("files", "climatology") if hasattr(source, key)}
        absent = ["the files"] if source.obtain and not source.files else []
        for key, patterns in lists.items():
            found: list[Path] = []
            for given in patterns:
                paths = [given] if files.locked else _found(given, files.folder)
                if source.obtain and not (paths and (files.folder / paths[0].expanduser()).exists()):
                    absent.append(str(given))
                elif not paths:
                    message = f"{given} names no NetCDF file. Relative paths start at the campaign file."
                    raise SettingError(("assimilate", kind, key), message)
                else:
                    found += paths
            lists[key] = tuple(dict.fromkeys(found))
        if absent:
            awaited.append(f"{', '.join(absent)} for `assimilate.{kind}`: {source.obtain}")
            lists = dict.fromkeys(lists, ())
        update[kind] = source.model_copy(update=lists)
    return files.anchor(settings.model_copy(update=update), "assimilate")


def writing_climatology(output: OutputSettings, variables: Sequence[str]) -> OutputSettings:
    """The standard set has them anyway."""
    if output.variables is None and output.request is None:
        return output
    typed = output.variables or ()
    more = [f"Omon.{name}" for name in dict.fromkeys(variables) if not any(is_monthly(name, each) for each in typed)]
    return output.model_copy(update={"variables": (*typed, *more)}) if more else output


def with_period(settings: Assimilation, free: str | None, calendar: str) -> Assimilation:
    """With the default climatology spelled out, and its dates checked."""
    if settings.method == "full-field":
        return settings
    period = settings.climatology or Period()
    if free is None:
        message = "anomalies need a free ensemble. Start `from` one, or name one as `climatology: {experiment: NAME}`."
        raise SettingError(_KEY, message)
    start, end = (date_at(getattr(period, key), calendar, *_KEY, key) for key in ("start", "end"))
    if (start.day, end.day) != (1, 1) or end <= start:
        dates = f"{short_date(start)} to {short_date(end)}"
        raise SettingError(_KEY, f"the climatology would run from {dates}. Give whole months, the first first.")
    spelled = {"experiment": free, "start": format_date(start), "end": format_date(end)}
    return settings.model_copy(update={"climatology": period.model_copy(update=spelled)})


def free_run(experiment: Experiment, free: Experiment, settings: Assimilation) -> list[Branch]:
    """Each member whose output enters the climatology, and the date that it must have reached.

    The period may reach back from a scenario into the run that it carries on.
    """
    period = settings.climatology
    assert period
    months = period.months
    if free.keys.starts or free.keys.until or (period.members or 0) > len(free.members):
        raise SettingError(_KEY, f"{free.name} is not a free ensemble of that size, with fixed dates. Name another.")
    start, end = (make_date(month // 12, month % 12 + 1, 1, free.calendar) for month in (months.start, months.stop))
    pieces: dict[Branch, None] = {}
    for member in free.members[: period.members]:
        stop = end
        while True:
            own, parent = member.experiment, member.parent
            if stop > own.end or (start < own.start and not (parent and parent.joins(own.start))):
                raise SettingError(
                    _KEY,
                    f"the climatology of {experiment.name} is taken over {stretches(months)}, but {own.name} runs from "
                    f"{short_date(own.start)} to {short_date(own.end)}.\nChoose years within it, as `climatology: "
                    f"{own.start.year + (own.start.month > 1)}-{own.end.year - 1}`, or lengthen it.",
                )
            if own.start < stop:
                pieces[Branch(member, stop)] = None
            if own.start <= start or parent is None:
                break
            member, stop = parent.member, min(stop, own.start)
    return list(pieces)


def check_free_run(experiment: Experiment) -> None:
    settings = experiment.keys.assimilate
    for free in dict.fromkeys(piece.member.experiment for piece in experiment.free_run):
        assert settings
        try:
            experiment.driver.check_parent(free.driver)
        except InputError as error:
            raise SettingError(_KEY, f"{free.name} cannot give the climatology of {experiment.name}: {error}") from None
        for name in settings.compared:
            if not any(is_monthly(name, each) for each in free.coverage.produced):
                message = (
                    f"the climatology of {experiment.name} needs Omon.{name} of {free.name}. Add it to its output."
                )
                raise SettingError(_KEY, message)


def identity(experiment: Experiment) -> dict[str, Any]:
    """What finished segments depend on. Observations may be added, which `changes` checks by their values."""
    settings = experiment.keys.assimilate
    if settings is None:
        return {}
    own = dumped(settings, _NOT_SETTINGS)
    if settings.climatology:
        own["climatology"]["members"] = len({piece.member.label for piece in experiment.free_run})
    return {"assimilate": own, "members": len(experiment.members)}


def hindcast_notes(experiment: Experiment) -> list[str]:
    parents = {member.parent.member for member in experiment.members if member.parent}
    if not (experiment.keys.starts and 0 < len(parents) < len(experiment.members)):
        return _hindsight_note(experiment)
    shared = (
        f"{experiment.name}: its {len(experiment.members)} members share {len(parents)} of the parent's, so the "
        "further ones differ by a small perturbation alone, and add little spread."
    )
    return [shared, *_hindsight_note(experiment)]


def _hindsight_note(experiment: Experiment) -> list[str]:
    settings = experiment.parent.keys.assimilate if experiment.parent and experiment.keys.starts else None
    start = 12 * experiment.start.year + experiment.start.month - 1
    if not (settings and settings.climatology) or settings.climatology.months.stop <= start + 1:
        return []
    return [
        f"{experiment.name}: the climatology, {stretches(settings.climatology.months)}, reaches past some starts. No "
        "later observation is assimilated, but the mean that anomalies are taken from holds some."
    ]
