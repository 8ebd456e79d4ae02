"""Putting the page together."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from math import isfinite, log2
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from esm.campaign.files import write_text
from esm.errors import InputError
from qa.checks.display import finding_rows, verdict
from qa.destinations import check_folder, check_report_file
from qa.evaluation import tables
from qa.evaluation.catalogue import run_names
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.results import Curves, Maps, Scores
from qa.evaluation.run import SECTIONS, Evaluation, diagnose
from qa.evaluation.selection import chosen, find_ensembles, named_paths, parse_choice
from qa.evaluation.targets import preference
from qa.report import tree
from qa.report.monitoring import monitored, recorded
from qa.report.pictures import Studio
from qa.report.prediction import prediction_section
from qa.report.runs import Run
from qa.run_directories import is_run_directory
from qa.skill.systems import is_prediction

# The sections in which every experiment that has figures shows them.
_OWN_FIGURES = ("sensitivity", "warming", "vegetation", "carbon", "aerosols", "greenland")


def write_report(
    paths: Sequence[str | Path] | str | Path,
    to: str | Path | None = None,
    *,
    years: str | None = None,
    last: int | None = None,
    experiment: str | None = None,
    check: bool = False,
    pictures: str | Path | None = None,
    cache: str | Path | bool = True,
) -> Path:
    """What `esm-qa report` does. Returns the HTML file."""
    named, choice = named_paths(paths), parse_choice(years, last)
    target = _target(named, to)
    studio = Studio(Path(pictures) if pictures else None)
    ensembles = find_ensembles(named, choice, cache)
    runs = [Run.read(folder, name) for folder, name in run_names(named).items()]
    if not (runs or ensembles):
        raise InputError(
            f"{named[0]}: nothing to report on. Name a run directory, or monthly CMIP files such as Amon.tas."
        )
    picked = chosen(ensembles, experiment) if experiment else []
    climates = [each for each in ensembles if each in picked or not is_prediction(each)]
    evaluation = diagnose(climates, insist=picked)
    shown = picked or [_most_telling(family) for family in evaluation.by_run().values()]
    names = list(dict.fromkeys([*(run.name for run in runs), *(each.run for each in ensembles)]))
    trees = {each.run: tree.stated_strands(each.relatives) for each in ensembles}
    trees |= {run.name: tree.planned_strands(run) for run in runs}
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = environment.get_template("page.html").render(
        names=names,
        made=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC by esm-campaign {version('esm-campaign')}",
        runs=runs,
        targets={name: tables.target_rows(evaluation, name) for name in evaluation.by_run()},
        trees={name: tree.lay_out(list(trees[name])) for name in names},
        row_height=tree.ROW,
        monitoring=_monitoring(evaluation, runs, len(names) > 1, studio),
        checks=_checks(runs, [path for path in named if not is_run_directory(path)], check),
        prediction=prediction_section(runs, ensembles, studio),
        sections=[each for key in SECTIONS if any((each := _section(evaluation, key, shown, studio))["content"])],
        shade=_shade,
    )
    write_text(target, page.encode(errors="replace").decode())
    return target


def _target(paths: list[Path], to: str | Path | None) -> Path:
    if to is None and len(paths) == 1 and is_run_directory(paths[0]):
        check_folder(paths[0] / "report", "--to")
        return paths[0] / "report" / "index.html"
    target = Path("report.html" if to is None else to)
    if target.is_dir() or not (target.suffix or target.exists()):
        target /= "index.html"
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{to}: the report is HTML. Name a file that ends in .html, or a folder.")
    check_report_file(target, "--to", _is_report)
    return target


def _is_report(path: Path) -> bool:
    with path.open("rb") as stream:
        return b'<meta name="generator" content="esm-qa">' in stream.read(1024)


def _most_telling(family: Sequence[Ensemble]) -> Ensemble:
    """The experiment whose maps are drawn: the one nearest to today's climate that has a whole year."""

    def merit(ensemble: Ensemble) -> tuple[bool, int, int]:
        rank, years = preference(ensemble, "present"), max(len(member.years) for member in ensemble.members)
        return years > 0, -9 if rank is None else rank, years

    return max(family, key=merit)


def _monitoring(evaluation: Evaluation, runs: Sequence[Run], several: bool, studio: Studio) -> dict[str, Any]:
    def label_of(run: str, experiment: str) -> str:
        return f"{run}: {experiment}" if several else experiment

    curves, notes = monitored({each: label_of(each.run, each.name) for each in evaluation.items})
    curves += recorded([run for run in runs if run.name not in evaluation.by_run()], label_of)
    if not curves:
        return {"legend": [], "figures": [], "notes": notes}
    from qa.report.charts import pen

    labels = dict.fromkeys(line.label for each in curves for line in each.lines)
    pens = {label: number for number, label in enumerate(labels)}
    figures = [studio.curves(each, f"monitoring-{each.key}", pens) for each in curves]
    return {"legend": [(label, *pen(number)) for label, number in pens.items()], "figures": figures, "notes": notes}


def _checks(runs: Sequence[Run], loose: list[Path], afresh: bool) -> list[tuple[str, str, tables.Rows]]:
    def checked(paths: list[Path], run: Run | None = None) -> tuple[str, tables.Rows]:
        from qa.checks.run import check

        outputs = [experiment.keys.output for experiment in run.plan.experiments.values()] if run else []
        waivers = [waiver for output in outputs for waiver in output.waivers]
        result = check(paths, waivers=waivers, tables=next((each.tables for each in outputs if each.tables), None))
        return verdict(result.files, result.findings), finding_rows(result.findings)

    checks = []
    for run in runs:
        if afresh and (files := run.files()):
            checks.append((run.name, *checked(files, run)))
        else:
            sentence, findings = run.findings()
            checks.append((run.name, sentence, finding_rows(findings)))
    if loose:
        checks.append(("Files", *(checked(loose) if afresh else ("Not checked. Make this report with --check.", []))))
    return checks


def _section(evaluation: Evaluation, key: str, shown: Sequence[Ensemble], studio: Studio) -> dict[str, Any]:
    having = tables.having(evaluation, key)
    rows, notes = tables.section_rows(evaluation, key, having) if having else [], tables.omissions(evaluation, key)
    galleries: dict[str, dict[str, Any]] = {}
    for ensemble in evaluation.items if key in _OWN_FIGURES else shown:
        label, items = evaluation.label(ensemble), evaluation.items[ensemble].get(key, [])
        figures = [studio.draw(item, label, ensemble) for item in items if isinstance(item, Curves | Maps)]
        scores = [item for item in items if isinstance(item, Scores)]
        if figures or scores:
            heading = (ensemble.run if len(evaluation.by_run()) > 1 else "") if key in _OWN_FIGURES else label
            gallery = galleries.setdefault(heading, {"label": heading, "figures": [], "scores": []})
            gallery["figures"] += figures
            gallery["scores"] += scores
    return {"key": key, "title": SECTIONS[key], "content": (rows, list(galleries.values()), notes)}


def _shade(ratio: float) -> str:
    """Blue where a ratio is under one and orange above, at full strength beyond a factor of eight."""
    if not isfinite(ratio):
        return "transparent"
    doublings = log2(max(ratio, 1e-9))
    return f"rgba({'213,94,0' if doublings > 0 else '0,114,178'},{0.6 * min(1.0, abs(doublings) / 3):.2f})"
