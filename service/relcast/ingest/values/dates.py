"""Dates as trackers and spreadsheets write them."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from relcast.errors import InputError
from relcast.ingest.choices import ChoiceNeededError, list_choices
from relcast.ingest.grid import Cell, cell_to_text
from relcast.ingest.values import months

_WORD = r"[^\W\d_]{2,12}"
_TIME = (
    r"(?:(?:T|,? at |[ ,]+)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<zone>(?:Z|UTC|GMT)?(?: ?[+-]\d\d:?(?:\d\d)?)?|[a-z]{3,4}))?"
)
_WEEKDAY = rf"(?:{_WORD}\.?,? )?"
_EITHER_ORDER = re.compile(
    rf"(?P<first>\d{{1,2}})(?P<mark>[/.-]) ?(?P<next>\d{{1,2}})[/.-] ?(?P<year>\d{{4}}|\d\d){_TIME}", re.I
)
_FORMS = (
    re.compile(
        rf"{_WEEKDAY}(?P<day>\d{{1,2}})(?:st|nd|rd|th)?[/. -]+(?P<month>{_WORD})[/., -]+(?P<year>\d{{4}}|\d\d){_TIME}",
        re.I,
    ),
    _EITHER_ORDER,
    re.compile(rf"(?P<year>\d{{4}})[/.-](?P<month>\d{{1,2}})(?:[/.-](?P<day>\d{{1,2}}){_TIME})?", re.I),
    re.compile(
        rf"{_WEEKDAY}(?P<month>{_WORD})[. ]+(?P<day>\d{{1,2}})(?:st|nd|rd|th)?[, ]+"
        rf"(?P<year>\d{{4}}){_TIME}(?: \(.*\))?",
        re.I,
    ),
    re.compile(rf"(?P<month>{_WORD}|\d{{1,2}})[/. -]+(?P<year>\d{{4}})", re.I),
)
_ISO_WEEK = re.compile(r"(\d{4})[- ]?W(\d{1,2})", re.I)
_YEAR_FIRST_IN_SIGNS = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?")
_NUMBERED_MONTH = re.compile(r"\b(0?[1-9]|1[0-2]) ?[月월]|\b(?:thg|tháng) ?(0?[1-9]|1[0-2])\b", re.I)
_HALVES = {"午前": "am", "上午": "am", "오전": "am", "午後": "pm", "下午": "pm", "오후": "pm"}
_HALF_IN_SIGNS = re.compile(rf" ?({'|'.join(_HALVES)}) ?([\d:]*)")
_FILLER = re.compile(r" (?:de|del|à|um|às|Uhr|\u0433\.?,?)(?= |$)|(?<= [ap]\.) (?=m)")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
FIRST_YEAR, LAST_YEAR = 1950, 2200


def detect_date_order(cells: Iterable[Cell], chosen: str | None) -> str | None:
    """`dmy` or `mdy` for dates such as 3/1/2026, settled over all of them; None if there are none."""
    proofs: dict[str, str] = {}
    doubtful = None
    for cell in cells:
        if isinstance(cell, str) and len(cell) < 50 and (match := _EITHER_ORDER.fullmatch(_tidy(cell))):
            first, second = int(match["first"]), int(match["next"])
            if first > 12 or second > 12:
                proofs.setdefault("dmy" if first > 12 else "mdy", cell)
            elif match["mark"] == ".":
                # No locale puts the month first between full stops.
                proofs.setdefault("dotted", cell)
            else:
                doubtful = cell if first != second else doubtful or ""
    if chosen:
        return chosen if proofs or doubtful is not None else None
    if {"dmy", "mdy"} <= set(proofs):
        raise InputError(
            f"The dates contradict each other: {cell_to_text(proofs['dmy'])} has the day first and "
            f"{cell_to_text(proofs['mdy'])} the month. Write them one way.",
            "date_order",
        )
    if doubtful and not proofs:
        raise ChoiceNeededError(
            f"A date such as {cell_to_text(doubtful)} could have the day or the month first, and no date in the file "
            "settles it.",
            "date_order",
            list_choices("date_order", "dmy", "mdy"),
        )
    return "mdy" if "mdy" in proofs else "dmy" if proofs or doubtful is not None else None


def parse(cell: Cell, order: str | None, zone: tzinfo, *, numbers: bool = True) -> datetime | None:
    """A date with no zone of its own is in `zone`. `numbers` lets spreadsheet serials and Unix times be dates."""
    try:
        if isinstance(cell, datetime):
            moment: datetime | None = cell
        elif isinstance(cell, float) or (isinstance(cell, str) and re.fullmatch(r"\d{5,13}([.,]\d+)?", cell)):
            moment = _from_number(float(str(cell).replace(",", "."))) if numbers else None
        else:
            moment = _from_text(_tidy(cell), order) if isinstance(cell, str) and len(cell) < 80 else None
    except (ValueError, OverflowError):
        return None
    if moment is None or not FIRST_YEAR <= moment.year <= LAST_YEAR:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def is_date(cell: Cell) -> bool:
    """Written as one, rather than as a number that might be one."""
    return parse_either_way(cell) is not None


def parse_either_way(cell: Cell) -> datetime | None:
    return parse(cell, "dmy", UTC, numbers=False) or parse(cell, "mdy", UTC, numbers=False)


def month_number(name: str) -> int | None:
    return months.find_month(name)


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        text = _YEAR_FIRST_IN_SIGNS.sub(lambda date: "/".join(filter(None, date.groups())) + " ", text)
        text = _HALF_IN_SIGNS.sub(lambda half: f" {half[2]} {_HALVES[half[1]]}", text)
    text = _NUMBERED_MONTH.sub(lambda month: months.abbreviate_month(int(month[1] or month[2])), text)
    return _FILLER.sub("", " ".join(text.strip("='\"").split()))


def _from_number(value: float) -> datetime | None:
    if 20_000 < value < 80_000:
        return (_SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86_400))).replace(tzinfo=None)
    if 19_500_101 <= value <= 22_001_231:
        return datetime.fromisoformat(str(int(value)))
    return datetime.fromtimestamp(value / 1000 if value > 1e11 else value, UTC) if 1e8 < value < 1e13 else None


def _from_text(text: str, order: str | None) -> datetime | None:
    if week := _ISO_WEEK.fullmatch(text):
        return datetime.fromisocalendar(int(week[1]), int(week[2]), 1)
    if text[4:5] == "-":
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(text)
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return None
    parts = match.groupdict()
    if "first" in parts:
        parts["day"], parts["month"] = (
            (parts["next"], parts["first"]) if order == "mdy" else (parts["first"], parts["next"])
        )
        if order == "ymd":
            parts["day"], parts["year"] = parts["year"], parts["first"]
    month, year = parts["month"].casefold(), int(parts["year"])
    hour = int(parts.get("hour") or 0)
    if half := parts.get("half"):
        hour = hour % 12 + 12 * (half[0] in "pP")
    return datetime(
        year if year > 99 else year + (2000 if year < 70 else 1900),
        int(month) if month.isdigit() else month_number(month) or 0,
        int(parts.get("day") or 1),
        hour,
        int(parts.get("minute") or 0),
        int(parts.get("second") or 0),
        tzinfo=_zone(parts.get("zone") or ""),
    )


def _zone(text: str) -> tzinfo | None:
    """None also for abbreviations such as CST, which name several zones."""
    if offset := re.search(r"([+-])(\d\d):?(\d\d)?", text):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    return UTC if text.upper() in ("Z", "UTC", "GMT") else None
