"""Periods written as two dates, such as `2026-01-05 to 2026-01-11` or `5-11 Jan 2026`."""

import re

from relcast.ingest.grid import Cell
from relcast.ingest.values import dates

# For labels with no year. It and the two after it have no 29 February.
ANY_YEAR = 2001
_JOINT = re.compile(r"\s+(?:-|to|until|through|bis|au|al?|do)\s+|\s*(?:[\u2013\u2014~\uff5e\u301c]|\.\.+)\s*", re.I)
_DAY = r"\d\d?\.?"
_LONGEST = 100


def split_date_range(cell: Cell) -> tuple[str, str] | None:
    """Give both ends as whole dates, each filled in from the other.

    >>> split_date_range("Week 2 (Jan 5-11, 2026)")
    ('Jan 5 2026', 'Jan 11, 2026')
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = inner[1] if (inner := re.search(r"\((.+)\)", cell)) else cell
    parts = ends if len(ends := _JOINT.split(text)) == 2 else text.split("-")
    if len(parts) != 2 or not all(re.search(r"\d", part) for part in parts):
        return None
    first, last = (part.strip() for part in parts)
    if re.fullmatch(_DAY, first):
        first = re.sub(f"^{_DAY}", first, last)
    elif (month := re.match(r"[^\W\d_]+\.? ", first)) and re.fullmatch(rf"{_DAY}(,? \d{{4}})?", last):
        last = month[0] + last
    year = next((moment.year for end in (last, first) if (moment := dates.parse_either_way(end))), ANY_YEAR)
    first, last = (end if dates.is_date(end) else _add_year(end, year) for end in (first, last))
    return (first, last) if dates.is_date(first) and dates.is_date(last) else None


def _add_year(text: str, year: int) -> str:
    mark = found[1] if (found := re.fullmatch(r"\d\d?([/.])\d\d?\.?", text)) else " "
    return f"{text.rstrip('.')}{mark}{year}"
