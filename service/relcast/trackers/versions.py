"""The names of versions, and what a tracker says of their dates."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

_VERSION = re.compile(
    r"(?P<product>(?:.*?[\s_/@-])??)(?:(?:release|version|rel)[\s_/-]*)?v?"
    r"(?P<major>\d{1,9})\.(?P<minor>\d{1,9})(?:\.(?P<patch>\d{1,9}|x)(?P<build>(?:\.\d{1,9})*))?"
    r"(?:[\s._-]*(?:"
    r"(?P<early>alpha|beta|rc|cr|milestone|preview|pre|dev|snapshot|ea|next|canary|nightly|[abm](?=\d))"
    r"|(?P<late>hotfix|patch|post|sp|p(?=\d))|ga|final|release|incubating"
    r")(?:[\s._-]?\d{1,14}){0,3}(?:-incubating|-snapshot)?)?(?:\+[\w.-]+)?",
    re.IGNORECASE,
)
_TIME_BOX = re.compile(r"\b(sprint|iteration|week|wk|kw|cw|pi|quarter)\b", re.IGNORECASE)
_YEARS = range(1990, 2100)


@dataclass(frozen=True)
class Version:
    """A version or milestone with its dates. One that has not shipped has its planned date as `released_at`."""

    name: str
    released_at: datetime | None
    # None where the file does not say.
    shipped: bool | None
    started_at: datetime | None = None
    prerelease: bool = False
    # What identifies it in its tracker. Empty where the file gives no id.
    key: str = ""


class VersionName(NamedTuple):
    product: str
    line: str
    # The place among the line's final versions, from 0. None for a pre-release, a hotfix or a branch such as 2.7.x.
    patch: int | None
    # Whether it has nothing after the minor number.
    names_line: bool


def version_sort_key(name: str) -> list[tuple[int, int, str]]:
    """Sorts 1.9 before 1.10, and 2.0-beta before 2.0 before 2.0.1."""
    parts = re.findall(r"\d{1,18}|[^\W\d_]+", re.sub(r"^[vV](?=\d)", "", name).casefold())
    return [(2, int(part), "") if part.isdecimal() else (0, 0, part) for part in parts] + [(1, 0, "")]


@lru_cache(maxsize=4096)
def parse_version_name(name: str) -> VersionName | None:
    """None for a date, a sprint, or any other name that is not a version."""
    match = _VERSION.fullmatch(name)
    if match is None or _TIME_BOX.search(match["product"].replace("_", " ")) or _is_date(match):
        return None
    patch = match["patch"] or "0"
    is_final = patch.isdecimal() and not (match["early"] or match["late"] or (match["build"] or "").strip(".0"))
    return VersionName(
        match["product"].casefold(),
        f"{match['product']}{match['major']}.{match['minor']}",
        int(patch) if is_final else None,
        match.end("minor") == len(name),
    )


def _is_date(match: re.Match[str]) -> bool:
    if not (match["patch"] or "").isdecimal():
        return False
    first, second, third = int(match["major"]), int(match["minor"]), int(match["patch"])
    if first in _YEARS:
        return 1 <= second <= 12 and 1 <= third <= 31
    has_year = third in _YEARS or (len(match["major"]) == len(match["patch"]) == 2 and match["minor"][0] == "0")
    return has_year and 1 <= first <= 31 and 1 <= second <= 31


def fold_spelling(name: str) -> str:
    """Trackers write the same version as `V1.0` and `1.0`."""
    folded = name.casefold()
    return folded[1:] if folded[:1] == "v" and folded[1:2].isdigit() else folded


def fold_to_line(name: str) -> str:
    """Give a version's minor line, and any other name as it is.

    >>> [fold_to_line(name) for name in ("v2.7.0-rc1", "Shop 2.7.3", "2026.01.31", "Sprint 4.2.1")]
    ['2.7', 'Shop 2.7', '2026.01.31', 'Sprint 4.2.1']
    """
    parsed = parse_version_name(name)
    return parsed.line if parsed else name


def opens_line(name: str) -> bool:
    """Whether it is the first final version of its line, as 2.7 and 2.7.0 are."""
    parsed = parse_version_name(name)
    return parsed is not None and parsed.patch == 0
