"""The `esm-qa` command."""

import io
import json
import sys
import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from esm.campaign.files import write_text
from esm.cli.common import VersionOption
from esm.errors import EsmError
from qa.destinations import check_report_file
from qa.findings import is_stored_report, read_waivers

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Paths = Annotated[list[Path], typer.Argument(help="Run directories, CMIP files or folders of them.", metavar="PATH...")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Waivers = Annotated[Path | None, typer.Option(help="A YAML list of accepted findings: check, files, reason.")]
TablesFolder = Annotated[Path | None, typer.Option(help="A folder of official CMOR tables, for the shipped ones.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="How many processes to use. By default one a core.")]
Years = Annotated[str | None, typer.Option(metavar="FIRST-LAST", help="The years to average, as in 1985-2014.")]
Last = Annotated[int | None, typer.Option(min=1, metavar="YEARS", help="Average each experiment's last years.")]
Pictures = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Also save the figures there, as PNG.")]
CacheFolder = Annotated[Path | None, typer.Option("--cache", help="Where to keep reductions between calls.")]


@app.callback()
def esm_qa(_version: VersionOption = False) -> None:
    """Check, evaluate and publish CMIP6 and CMIP7 files from any model."""


@app.command()
def check(
    paths: Paths,
    as_json: AsJson = False,
    quick: Annotated[bool, typer.Option("--quick", help="Only the checks within each dataset.")] = False,
    report: Annotated[Path | None, typer.Option(help="Also write the JSON to this file.")] = None,
    waivers: Waivers = None,
    tables: TablesFolder = None,
    jobs: Jobs = None,
) -> None:
    """Find faults in names, metadata, time, grids, values, lineage and identity. Exits with 1 if there are errors."""
    from qa.checks import display, run

    if report:
        check_report_file(report, "--report", is_stored_report)
    started = time.time()
    result = run.check(paths, quick=quick, waivers=read_waivers(waivers) if waivers else (), tables=tables, jobs=jobs)
    print(json.dumps(result.as_json(), indent=1) if as_json else display.as_text(result))
    if report:
        # Paths start at the report, so that a run directory can be moved.
        write_text(report, json.dumps(result.relative_to(report.parent).as_json() | {"started": started}, indent=1))
    raise typer.Exit(bool(result.errors))


@app.command()
def publish(
    paths: Paths,
    to: Annotated[Path, typer.Option("--to", "-o", help="The root of the published tree.")] = Path("published"),
    join: Annotated[
        int | None, typer.Option(min=1, metavar="YEARS", help="Join files, this many years in each.")
    ] = None,
    version: Annotated[str | None, typer.Option(help="For new versions, as vYYYYMMDD. By default today.")] = None,
    prefix: Annotated[str | None, typer.Option(help="The root as mapfiles and the catalogue are to name it.")] = None,
    as_json: AsJson = False,
    waivers: Waivers = None,
    tables: TablesFolder = None,
    jobs: Jobs = None,
) -> None:
    """Publish error-free datasets, with mapfiles and a catalogue. Exits with 1 if any is refused or damaged."""
    from qa.publish.display import as_text
    from qa.publish.run import publish_datasets

    accepted = read_waivers(waivers) if waivers else ()
    outcomes = publish_datasets(
        paths, to, join=join, version=version, prefix=prefix, waivers=accepted, tables=tables, jobs=jobs
    )
    datasets = [asdict(outcome) for outcome in outcomes]
    print(json.dumps({"datasets": datasets}, indent=1) if as_json else as_text(outcomes, to))
    raise typer.Exit(any(outcome.state in ("refused", "damaged") for outcome in outcomes))


@app.command()
def quicklook(
    paths: Paths,
    variable: Annotated[str, typer.Option(help="The short name of a field with one level.")] = "tas",
    to: Annotated[Path, typer.Option("--to", "-o", help="The folder for the pictures.")] = Path(),
    experiment: Annotated[
        str | None, typer.Option(help="Whose map to draw. By default the one that ends last.")
    ] = None,
) -> None:
    """Draw a time-mean map, and the global mean of every experiment and member through time."""
    from qa.quicklook import draw

    for picture in draw(paths, variable, to, experiment):
        print(picture)


@app.command()
def evaluate(
    paths: Paths,
    as_json: AsJson = False,
    years: Years = None,
    last: Last = None,
    experiment: Annotated[str | None, typer.Option(help="Evaluate only this one.")] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SECTION",
            help="budgets, fields, indices, ocean, ice, variability, sensitivity, warming, vegetation, carbon, "
            "aerosols, greenland.",
        ),
    ] = None,
    cache: CacheFolder = None,
) -> None:
    """Measure the climate of every experiment, beside observations and published models."""
    from qa.evaluation.run import evaluation_of
    from qa.evaluation.selection import parse_choice
    from qa.evaluation.tables import as_text

    evaluation = evaluation_of(paths, parse_choice(years, last), experiment, _listed(only), cache or True)
    print(json.dumps(evaluation.as_json(), indent=1) if as_json else as_text(evaluation))


@app.command()
def report(
    paths: Paths,
    to: Annotated[
        Path | None,
        typer.Option(
            "--to", "-o", help="The HTML file. By default report/index.html in a single run, else report.html."
        ),
    ] = None,
    years: Years = None,
    last: Last = None,
    experiment: Annotated[
        str | None, typer.Option(help="Whose maps to draw. By default historical, or the control.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Check the files now, in place of the stored findings.")
    ] = False,
    pictures: Pictures = None,
    cache: CacheFolder = None,
) -> None:
    """Write one offline HTML page: the tree, progress, cost, curves, QA findings and evaluation of one or more runs."""
    from qa.report.page import write_report

    print(
        write_report(
            paths,
            to,
            years=years,
            last=last,
            experiment=experiment,
            check=check,
            pictures=pictures,
            cache=cache or True,
        )
    )


@app.command()
def compare(
    a: Annotated[Path, typer.Argument(help="An ensemble: a run directory, or a folder of CMIP files.")],
    b: Annotated[Path, typer.Argument(help="The same ensemble, run in another environment.")],
    repeat: Annotated[
        list[Path] | None, typer.Option(help="A second run in A's environment, which must give its bits; then B's.")
    ] = None,
    experiment: Annotated[str | None, typer.Option(help="By default the one with the most members.")] = None,
    years: Years = None,
    last: Last = None,
    as_json: AsJson = False,
    pictures: Pictures = None,
    cache: CacheFolder = None,
) -> None:
    """Test whether two computing environments give the same climate. Exits with 1 if they do not."""
    from qa.evaluation.selection import parse_choice
    from qa.replicability.display import as_text, draw
    from qa.replicability.run import comparison_of
    from qa.report.pictures import Studio

    studio = Studio(pictures)
    comparison = comparison_of((a, b), repeat or (), experiment, parse_choice(years, last), cache or True)
    print(json.dumps(comparison.result, indent=1) if as_json else as_text(comparison.result))
    if pictures:
        draw(comparison, studio)
    raise typer.Exit(comparison.result["verdict"] != "replicable")


@app.command()
def skill(
    paths: Paths,
    variable: Annotated[
        list[str] | None, typer.Option(help="tos, tas, pr, psl, sos or siconc. By default tos, or else tas.")
    ] = None,
    observations: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH", help="Monthly maps of it, or `reanalysis`. By default the shipped SST anomalies."),
    ] = None,
    experiment: Annotated[str | None, typer.Option(help="Verify only this one.")] = None,
    draws: Annotated[int, typer.Option(help="Of the bootstrap.")] = 4000,
    as_json: AsJson = False,
    pictures: Pictures = None,
    cache: CacheFolder = None,
) -> None:
    """Score hindcasts by lead, against persistence and the uninitialised ensemble; and reanalyses."""
    from qa.report.pictures import Studio
    from qa.skill.display import as_text, parts
    from qa.skill.run import skill_of

    studio = Studio(pictures)
    found = skill_of(paths, _listed(variable), observations or (), experiment, draws, cache or True)
    print(json.dumps(found.as_json(), indent=1) if as_json else as_text(found))
    for name, _, ensemble, _, figures in parts(found) if pictures else ():
        for figure in figures:
            studio.draw(figure, name, ensemble)


def _listed(values: list[str] | None) -> list[str]:
    """Of an option that may be repeated, or hold a list with commas."""
    return [name.strip() for value in values or () for name in value.split(",")]


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # findings quote attributes, in whatever script
    try:
        app(prog_name="esm-qa")
    except EsmError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        remedy = "Check the path, its permissions and the free space."
        print(f"{error.filename or 'esm-qa'}: {error.strerror or error}. {remedy}", file=sys.stderr)
        sys.exit(1)
