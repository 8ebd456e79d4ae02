"""Arguments and printing that several commands share."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

CampaignArgument = Annotated[
    str, typer.Argument(metavar="CAMPAIGN", help="A campaign file, the name of a shipped one, or a run directory.")
]
DirectoryArgument = Annotated[Path, typer.Argument(metavar="DIR", help="A run directory.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"esm-campaign {version('esm-campaign')}")
        raise typer.Exit


VersionOption = Annotated[
    bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
]


def print_json(data: object) -> None:
    print(json.dumps(data))


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_table(rows: Sequence[Sequence[str]], right_from: int) -> None:
    """Plain columns that are never cut short; those from `right_from` on hold numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(width) if index >= right_from else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


def figure(value: float | None) -> str:
    """Three significant digits, without an exponent for large values."""
    return "-" if value is None else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def year_or_date(date: str) -> str:
    return date.removesuffix("-01-01")
