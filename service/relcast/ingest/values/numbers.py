"""Numbers as spreadsheets, locales and Fortran write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

from relcast.ingest.grid import Cell

Decimal: TypeAlias = Literal["point", "comma"]

_NUMERIC = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\d?{re.escape(mark)}\d\d)*(?:{re.escape(mark)}\d{{3}})+") for mark in ".,"
}
_DAMAGED = re.compile(
    r"nan|n/a|[+-]?inf(inity)?|#[a-z/0!?]{3,8}|(about|ca\.?|[~<>]) ?[\d.,]+|[\d.,]+ ?[?*+]", re.IGNORECASE
)
_ACCOUNTING_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_LONGEST = 40
# So many values with exactly three digits after the mark, beside others with none, do not happen to decimals.
_TELLING_GROUPS = 4
# Where nothing else hints at a decimal comma it takes more: one decimal in ten would have lost a trailing zero.
_TELLING_POINTS = 40


def strip_formatting(cell: Cell) -> str | None:
    """Remove spaces, quotes and other formatting from a number; None if the cell holds anything else."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    if cell.isascii() and cell.isdigit():
        return cell
    text = _SPACED_THOUSANDS.sub("", unicodedata.normalize("NFKC", cell).strip("='\" \u00a0").replace("\u2212", "-"))
    return text if _NUMERIC.fullmatch(text) else None


def simplify_measurement(cell: Cell) -> Cell:
    """Write `45%` as 45, and a spreadsheet's `(300)` or `300-` as -300."""
    if not isinstance(cell, str):
        return cell
    text = cell.removesuffix("%").rstrip()
    negative = _ACCOUNTING_NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or strip_formatting(cell) is not None


def looks_damaged(cell: Cell) -> bool:
    """Whether text stands where a number was: NaN, a spreadsheet's error, or a number with a word or sign beside it."""
    return isinstance(cell, str) and _DAMAGED.fullmatch(cell) is not None


def detect_decimal_marks(cells: Iterable[Cell]) -> tuple[set[Decimal], list[str], bool]:
    """The decimal marks that some value proves, the values that could be read either way, and
    whether any has no mark.
    """
    proven: set[Decimal] = set()
    doubtful, plain = [], False
    for text in filter(None, map(strip_formatting, cells)):
        marks = [mark for mark in ".," if mark in text]
        if len(marks) == 2:
            proven.add("point" if text.rfind(".") > text.rfind(",") else "comma")
        elif not marks:
            plain = True
        elif not _GROUPED[marks[0]].fullmatch(text):
            proven.add("point" if marks == ["."] else "comma")
        elif text.count(marks[0]) > 1:
            proven.add("comma" if marks == ["."] else "point")
        else:
            doubtful.append(text)
    return proven, doubtful, plain


def guess_decimal_mark(doubtful: list[str], *, plain: bool, whole: bool, separator: str | None) -> Decimal | None:
    """For values whose marks all have three digits after them, as in 1,234. None if it cannot be told."""
    mark = "." if "." in doubtful[0] else ","
    as_decimal: Decimal = "point" if mark == "." else "comma"
    as_grouping: Decimal = "comma" if mark == "." else "point"
    if whole:
        return as_decimal if not plain and all(text.endswith("000") for text in doubtful) else as_grouping
    if mark == "." and separator != "semicolon":
        return as_grouping if plain and len(doubtful) >= _TELLING_POINTS else as_decimal
    return as_grouping if plain and len(doubtful) >= _TELLING_GROUPS else None


def parse(cell: Cell, decimal: Decimal) -> float | None:
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else None
    if (text := strip_formatting(cell)) is None:
        return None
    mark, grouping = ".," if decimal == "point" else ",."
    whole, found, fraction = text.partition(mark)
    if grouping in whole and not _GROUPED[grouping].fullmatch(whole):
        return None
    try:
        value = float(f"{whole.replace(grouping, '')}{'.' * bool(found)}{fraction}".lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
