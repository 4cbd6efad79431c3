"""Columns whose cells must be read together, rewritten so that each cell can be read alone."""

import re
import unicodedata
from functools import partial

from relcast.errors import InputError
from relcast.ingest.grid import Cell, cell_to_text
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates, durations, months
from relcast.ingest.values.column_names import find_issue_role, find_table_role
from relcast.ingest.values.date_ranges import split_date_range
from relcast.ingest.values.legends import split_legend
from relcast.text import about_files
from relcast.text.formatting import format_list
from relcast.trackers.severities import find_usual_severity

_DATE_ROLES = ("created", "updated", "date", "released", "planned", "started")
_CLOCK_ROLES = ("time", "failure_time")
_DURATION_ROLES = (*_CLOCK_ROLES, "gap", "length", "effort", "cumulative_effort")
_WITHOUT_DIGITS = str.maketrans("", "", "0123456789")
_LETTERS = r"[^\s\d/.,:+()-]+"
# Some languages abbreviate with full stops inside the word.
_WORD = re.compile(rf"({_LETTERS}(?:\.{_LETTERS})*)(?:\.(?!\d))?")
_WORDED_DATE = re.compile(r"\D{0,15}\d{1,4}\D*[^\W\d_]\D*\d{1,4}(?:\D.*)?|[^\W\d_]+\.? \d\d?,? \d{4}.*")
_MOST_SHAPES = 200


def _find_columns(table: Table, roles: tuple[str, ...]) -> list[int]:
    """By the caller's choice, or by their names."""
    found = [column for role, column in table.mapped().items() if role in roles]
    for find_role in (find_issue_role, find_table_role):
        found += [at for role, ranked in table.candidates(find_role).items() if role in roles for _, at in ranked]
    return list(dict.fromkeys(found))


def translate_months(table: Table) -> None:
    """Put dates whose months are in none of the usual languages into English."""
    for column in _find_columns(table, _DATE_ROLES):
        texts = (cell for cell in table.cells(column) if isinstance(cell, str) and len(cell) < 80)
        shapes = list({text.translate(_WITHOUT_DIGITS): text for text in texts}.values())[:_MOST_SHAPES]
        worded = [text for text in shapes if _WORDED_DATE.fullmatch(text) and not split_date_range(text)]
        if all(map(dates.is_date, worded)):
            continue
        readings = months.find_translations(word for text in worded for word in _WORD.findall(text))
        if len(languages := [each.language for each in readings]) > 1:
            raise InputError(
                f"The months under {table.label(column)} could be {format_list(languages, 'or')}, "
                "which differ on them; write the dates as 2026-01-31.",
                "file",
            )
        if readings:
            table.rewrite(column, partial(_translate, readings[0].words))
            table.grid.note(about_files.MONTHS_TRANSLATED(column=table.label(column), language=readings[0].language))


def _translate(words: dict[str, str], cell: Cell) -> Cell:
    return _WORD.sub(lambda word: words.get(word[1], word[0]), cell) if isinstance(cell, str) else cell


def apply_legends(table: Table) -> None:
    """Give severity codes their words, from a legend in the column's name or above the table."""
    for column in _find_columns(table, ("severity", "priority")):
        titles = [line for line in table.heading if table.names[column].casefold() in line.casefold()]
        for text in (table.names[column], *titles):
            if any(map(find_usual_severity, (legend := split_legend(text)[1]).values())):
                table.rewrite(column, partial(_add_word, legend))
                table.grid.note(about_files.LEGEND_APPLIED(column=table.label(column)))
                break


def _add_word(legend: dict[str, str], cell: Cell) -> Cell:
    code = unicodedata.normalize("NFKC", cell_to_text(cell)).removesuffix(".0")
    return f"{code} - {legend[code]}" if code in legend else cell


def convert_durations(table: Table) -> list[int]:
    """Turn columns such as 1:02:30 into hours, and give them."""
    candidates = _find_columns(table, _DURATION_ROLES)
    if any(dates.is_date(table.rows[0].at(column)) for column in range(len(table.names))):
        # Beside a date, these are times of day.
        candidates = [column for column in candidates if column not in _find_columns(table, _CLOCK_ROLES)]
    elif len(table.names) <= 3:
        candidates = list(range(len(table.names)))
    converted = []
    for column in candidates:
        sample, label = table.filled(column)[:50], table.label(column)
        if 2 * sum(map(durations.is_duration, sample)) <= len(sample):
            continue
        is_short = any(str(cell).count(":") == 1 for cell in sample)
        minutes_first = is_short and re.search(r"(?<!:)\bm+:s+\b", label, re.IGNORECASE) is not None
        if is_short and not minutes_first and not re.search(r"\bh+:m+\b", label, re.IGNORECASE):
            table.grid.warn(about_files.DURATION_FORM_ASSUMED(column=label))
        table.rewrite(column, partial(_to_hours, minutes_first))
        form = "m:ss" if minutes_first else "h:mm" if is_short else "h:mm:ss"
        table.grid.note(about_files.DURATIONS_AS_HOURS(column=label, form=form))
        converted.append(column)
    return converted


def _to_hours(minutes_first: bool, cell: Cell) -> Cell:
    hours = durations.parse_hours(cell, minutes_first=minutes_first)
    return cell if hours is None else hours
