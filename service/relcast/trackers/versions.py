"""The names of versions."""

import re


def version_sort_key(name: str) -> list[tuple[int, int, str]]:
    """Sorts 1.9 before 1.10, and 2.0-beta before 2.0 before 2.0.1."""
    parts = re.findall(r"\d{1,18}|[^\W\d_]+", re.sub(r"^[vV](?=\d)", "", name).casefold())
    return [(2, int(part), "") if part.isdecimal() else (0, 0, part) for part in parts] + [(1, 0, "")]
