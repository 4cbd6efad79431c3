"""Printing text that came from a service."""

import os
from typing import TextIO


def print_lines(lines: list[str], stream: TextIO) -> None:
    """Escapes what is not printable, so that the service's text cannot move the cursor or forge a line."""
    for line in lines:
        text = "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in line)
        encoding = stream.encoding or "utf-8"
        try:
            print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
        except OSError:
            # Python flushes again as it exits, and on a second failure replaces the exit code with its own.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            raise
