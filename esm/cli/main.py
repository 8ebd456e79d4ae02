"""The `esm` command: registers one function a command, and turns errors into one message and an exit code."""

import sys

import typer

from esm.cli.archive import archive
from esm.cli.common import VersionOption
from esm.cli.geography import geography
from esm.cli.init import init
from esm.cli.inputs import inputs
from esm.cli.parameters import parameters
from esm.cli.plan import plan
from esm.cli.radiation import radiation
from esm.cli.radiation_calls import radiation_calls
from esm.cli.rewind import rewind
from esm.cli.run import run
from esm.cli.status import status
from esm.cli.stop import stop
from esm.cli.tune import tune
from esm.cli.verify import verify
from esm.errors import EsmError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def esm(_version: VersionOption = False) -> None:
    """Run climate-model campaigns from one YAML file."""


_ON_RUNS = (init, plan, run, status, stop, rewind, verify, archive, tune)
for command in (*_ON_RUNS, inputs, parameters, geography, radiation, radiation_calls):
    app.command()(command)


def main() -> None:
    try:
        app()
    except EsmError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        print(f"{error.filename or 'A file'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(1)
