"""Lengths of time written as a clock shows them, such as 1:02:30."""

import re

from relcast.ingest.grid import Cell

# A workbook's duration of a day or more comes as `2 days, 1:02:30`.
_DURATION = re.compile(r"(?:(\d{1,5}) days?, )?(\d{1,7}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.ASCII)


def is_duration(cell: Cell) -> bool:
    return isinstance(cell, str) and _DURATION.fullmatch(cell) is not None


def parse_hours(cell: Cell, *, minutes_first: bool = False) -> float | None:
    """`minutes_first` reads one of two parts as minutes and seconds.

    >>> parse_hours("1:30:00"), parse_hours("1:30"), parse_hours("1:30", minutes_first=True)
    (1.5, 1.5, 0.025)
    """
    if not isinstance(cell, str) or not (match := _DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    total = 86_400 * days + 3600 * hours + 60 * minutes + seconds
    return total / 3600 / (60 if minutes_first and match[4] is None else 1)
