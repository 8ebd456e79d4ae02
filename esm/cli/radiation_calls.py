"""`esm radiation-calls`."""

import json
from typing import Annotated

import typer

from esm.cli.common import DirectoryArgument, print_table

COLUMNS = ("experiment", "member", "call", "days", "instantaneous", "instantaneous_clear", "adjusted", "surface")


def radiation_calls(
    directory: DirectoryArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print all quantities, as JSON.")] = False,
) -> None:
    """Print the global mean forcing, in W m-2, of a run's diagnostic radiation calls."""
    from esm.model.radiation.call_means import call_means

    rows = call_means(directory)
    if as_json:
        print(json.dumps({"calls": rows}, indent=1))
        return
    print_table([COLUMNS, *([_cell(row[name]) for name in COLUMNS] for row in rows)], right_from=3)


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)
