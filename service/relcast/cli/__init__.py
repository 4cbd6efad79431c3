"""The command line. Each command imports what it needs when it runs, so that `--help` and `keys` answer at once."""

import os
import sys
from typing import Annotated

import typer
from pydantic import ValidationError

from relcast import __version__
from relcast.cli import analyze, connect, gate, keys, running
from relcast.errors import RelcastError
from relcast.limits import limits
from relcast.schemas.problems import explain_errors

# Locals stay out of tracebacks, since a database URL may hold a password.
app = typer.Typer(
    help="How many faults are left, how many failures are coming, and when to release.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(running.serve)
app.command()(running.worker)
app.command()(analyze.analyze)
app.command()(connect.connect)
app.command()(gate.gate)
app.command()(running.migrate)
app.command()(running.openapi)
app.add_typer(keys.app, name="keys")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"relcast {__version__}")
        raise typer.Exit


@app.callback()
def prepare_command(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    # A bad limit exits with 1, which from the gate would be a verdict. The gate has no use for the limits.
    if context.invoked_subcommand != "gate":
        limits()


def main() -> None:
    # The arrays are small and the work is spread over processes, so BLAS's own threads would only contend.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        app()
    except RelcastError as error:
        sys.exit(f"relcast: {error}")
    except ValidationError as error:
        if error.title not in ("Settings", "Limits"):
            raise
        first = explain_errors(error.errors())[0]
        sys.exit(f"relcast: {first.detail.replace(first.field, f'RELCAST_{first.field.upper()}', 1)}")
