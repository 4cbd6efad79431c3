"""A step for a pipeline: the verdict on a release as an exit code."""

import json
import os
import sys
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

import typer

from relcast.cli.printing import print_lines
from relcast.errors import RelcastError

# 2 is left to usage errors.
EXIT_CODE_OF_VERDICT = {"ready": 0, "not_ready": 1, "insufficient_data": 3}
NO_ANSWER = 4


class Phase(StrEnum):
    testing = "testing"
    operation = "operation"


def _check_timeout(seconds: float) -> float:
    if not 0 < seconds <= 86_400:
        raise typer.BadParameter("give seconds above 0, up to 86400.")
    return seconds


def gate(
    project: Annotated[str, typer.Argument(metavar="PROJECT", help="The project's key.")],
    release: Annotated[str, typer.Argument(metavar="RELEASE", help="The release's name.")],
    url: Annotated[str | None, typer.Option(help="The service's address.", show_default="RELCAST_URL")] = None,
    phase: Annotated[Phase, typer.Option(help="operation for the field.")] = Phase.testing,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole answer as JSON.")] = False,
    timeout: Annotated[float, typer.Option(help="Seconds to allow, with retries.", callback=_check_timeout)] = 60,
) -> None:
    """Ask a service whether a release is ready, and print why. The key comes from RELCAST_KEY.

    Exits with 0 for ready, 1 for not_ready, 3 for insufficient_data, and 4 for no answer.
    """
    try:
        verdict, lines = _ask_service(project, release, url, phase, as_json, timeout)
        code = EXIT_CODE_OF_VERDICT[verdict]
        print_lines(lines, sys.stdout)
    # Left to Python or Typer, a crash or a closed pipe would exit with 1, which a pipeline reads as a verdict.
    except BaseException as error:
        code = NO_ANSWER
        with suppress(Exception):
            print_lines([f"relcast: no verdict. {_describe_failure(error)}"], sys.stderr)
    raise typer.Exit(code)


def _ask_service(
    project: str, release: str, url: str | None, phase: Phase, as_json: bool, timeout: float
) -> tuple[str, list[str]]:
    """The verdict, and the lines to print."""
    from relcast.client import Client

    with Client(url, timeout=timeout) as client:
        readiness = client.get_readiness(project, release, phase=phase.value)
    if as_json:
        return readiness.verdict, json.dumps(readiness.model_dump(mode="json"), indent=1).splitlines()
    return readiness.verdict, [readiness.summary, *(f"- {reason}" for reason in readiness.reasons)]


def _describe_failure(error: BaseException) -> str:
    if isinstance(error, RelcastError):
        return error.message
    # Only the client's own errors are known to be free of the key.
    text = f"The command stopped on {type(error).__name__}: {error}"
    key = os.environ.get("RELCAST_KEY", "").strip()
    return text.replace(key, "[key]") if key else text
