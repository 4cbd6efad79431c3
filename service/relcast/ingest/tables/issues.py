"""Tables with one issue to a row: tracker exports, API answers and webhook payloads."""

import contextlib
import json
import re
import unicodedata
from collections import defaultdict
from datetime import UTC, datetime
from itertools import chain, islice
from typing import Any
from zoneinfo import ZoneInfo

from relcast.errors import InputError
from relcast.ingest.choices import Choice, ChoiceNeededError, list_choices
from relcast.ingest.grid import Cell, Row, cell_to_name, cell_to_text
from relcast.ingest.tables.column_roles import holds_dates
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates
from relcast.ingest.values.column_names import find_issue_role, is_about_something_else, is_ambiguous, is_translated
from relcast.schemas.defects import get_latest_believable
from relcast.text import about_files
from relcast.text.folding import fold_to_key, fold_to_words
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import Issue

_LISTS = ("labels", "versions", "fix_versions", "components")
_TEXTS = (
    "tracker_id",
    "type",
    "status",
    "resolution",
    "milestone",
    "milestone_id",
    "priority",
    "severity",
    "pinned_release",
)
_WORDS = {"type", "status", "resolution", "priority", "severity"}
_TRUE = ("true", "1", "yes")
_OTHER_DATES = ("resolved", "closed", "closed at", "closed on", "closed date", "due date", "last viewed")
MOST_NAMES = 100
_TIME_OF_DAY = re.compile(r"\d:\d\d(:\d\d)?")


def find_issue_columns(table: Table) -> dict[str, list[int]]:
    """For each role its columns: Jira repeats a name once for each value."""
    columns = {}
    for role, ranked in table.candidates(find_issue_role).items():
        filled = [(rank, column) for rank, column in ranked if any(row.at(column) for row in table.rows)] or ranked
        columns[role] = [column for rank, column in filled if rank == filled[0][0]]
    if (
        "severity" in columns
        and is_ambiguous(table.names[columns["severity"][0]])
        and not any(map(is_translated, table.names))
    ):
        del columns["severity"]
    if own := _find_severity_fields(table):
        columns["severity"] = own
    for role, column in table.mapped().items():
        columns[role] = [
            at for at, name in enumerate(table.names) if at == column or (name and name == table.names[column])
        ]
    if "id" in columns and fold_to_words(table.names[columns["id"][0]]).endswith("key") and "tracker_id" not in columns:
        columns["tracker_id"] = [
            at for at, name in enumerate(table.names) if fold_to_words(name) in ("issue id", "id")
        ][:1]
    return {role: found for role, found in columns.items() if found}


def _find_severity_fields(table: Table) -> list[int]:
    """Jira's CSV writes a custom field's name as `Custom field (Impact)`."""
    wanted = {
        fold_to_key(form) for name in table.options.rules.severity_fields for form in (name, f"Custom field ({name})")
    }
    return [at for at, name in enumerate(table.names) if fold_to_key(name) in wanted] if wanted else []


def list_creation_choices(table: Table) -> list[Choice]:
    """The columns of dates whose names do not rule them out."""

    def could_be(name: str) -> bool:
        is_other = is_about_something_else(name) or fold_to_words(name) in _OTHER_DATES
        return not is_other and (find_issue_role(name) or ("",))[0] != "updated"

    found = [at for at, name in enumerate(table.names) if could_be(name) and holds_dates(table, at)]
    return list_choices("columns", *({"created": table.refer_to(column)} for column in found))


def read_issues(table: Table, columns: dict[str, list[int]]) -> list[tuple[int, Issue]]:
    """Each issue once, with its row's number."""
    if "created" not in columns:
        raise ChoiceNeededError(
            "The file lists issues but has no creation date, and a date of last change is not one; export it again "
            f"with the Created or Opened column, or name it in columns as created. The file has: {table.listed}.",
            "columns",
            list_creation_choices(table),
        )
    dated = [*columns["created"], *columns.get("updated", ())]
    dated += [at for at, name in enumerate(table.names) if fold_to_words(name) in _OTHER_DATES]
    table.grid.date_order = dates.detect_date_order(
        chain.from_iterable(map(table.cells, dated)), table.options.date_order
    )
    found = []
    for row in table.rows:
        if _is_pull_request(row, columns):
            table.grid.skip(row.number, about_files.PULL_REQUEST())
        elif (created := _read_date(table, row, columns["created"][0])) is None:
            is_note = row.width == 1 < len(table.names)
            if cell_to_name(row.at(columns["created"][0])) and not is_note:
                raise table.refuse(
                    row, columns["created"][0], ", where a date is needed; write it as 2026-01-31 14:30."
                )
            table.grid.skip(row.number, about_files.TITLE_ROW() if is_note else about_files.UNDATED_ISSUE())
        elif created > get_latest_believable():
            raise table.refuse(
                row,
                columns["created"][0],
                f", which reads as {created:%Y-%m-%d}, in the future; correct it.",
                choices=list_choices(
                    "date_order", *(each for each in ("dmy", "mdy", "ymd") if each != table.grid.date_order)
                )
                if table.grid.date_order
                else [],
            )
        else:
            found.append((row.number, _read_issue(table, row, columns, created)))
    if table.rows and not found and not table.grid.count_skipped(about_files.PULL_REQUEST):
        raise InputError(
            f"No row has a date under {table.label(columns['created'][0])}; export the creation dates too.", "file"
        )
    if "updated" in columns:
        _note_precision(table, columns["updated"][0], [issue for _, issue in found])
    return _drop_repeats(table, found)


def presume_defects(table: Table, columns: dict[str, list[int]], issues: list[Issue]) -> None:
    """A file in which nothing says what kind any issue is was most likely filtered to defects already."""
    counter = DefectClassifier(table.options.rules)
    if issues and "presumed_defect" not in columns and not any(map(counter.says_its_kind, issues)):
        table.grid.warn(about_files.ALL_PRESUMED_DEFECTS())
        for issue in issues:
            issue.presumed_defect = True


def _is_pull_request(row: Row, columns: dict[str, list[int]]) -> bool:
    if "pull_request" in columns and cell_to_name(row.at(columns["pull_request"][0])).casefold() not in (
        "",
        "false",
        "0",
        "no",
    ):
        return True
    return (
        "url" in columns
        and re.search(r"/(pull|merge_requests)/\d+$", cell_to_text(row.at(columns["url"][0]))) is not None
    )


def _read_date(table: Table, row: Row, column: int) -> datetime | None:
    zone = UTC if "utc" in fold_to_words(table.names[column]).split() else table.options.zone
    return dates.parse(row.at(column), table.grid.date_order, zone)


def _note_precision(table: Table, column: int, issues: list[Issue]) -> None:
    """A file writes all its times alike, so the finest of the first few tells for all."""
    cells = (cell for row in table.rows if (cell := row.at(column)))
    precision = min((_measure_precision(cell, table.grid.date_order) for cell in islice(cells, 50)), default=1)
    for issue in issues:
        issue.time_precision = precision


def _measure_precision(cell: Cell, order: str | None) -> int:
    if isinstance(cell, str) and (written := _TIME_OF_DAY.search(cell)):
        return 1 if written[1] else 60
    # A workbook's cell does not show how it was written, so its value must tell.
    moment = dates.parse(cell, order, UTC)
    return 1 if moment and moment.second else 60 if moment and (moment.hour or moment.minute) else 86_400


def _read_issue(table: Table, row: Row, columns: dict[str, list[int]], created: datetime) -> Issue:
    fields: dict[str, Any] = {}
    for role in columns.keys() & {*_TEXTS, *_LISTS, "id", "presumed_defect"}:
        cells = [cell for column in columns[role] if (cell := row.at(column)) is not None]
        if cells and role in _LISTS:
            fields[role] = list(dict.fromkeys(name for cell in cells for name in _split_names(cell)))[:MOST_NAMES]
        elif cells:
            fields[role] = next(filter(None, map(cell_to_name, cells)), "")
    for role in fields.keys() & _WORDS:
        # An accent may be a character of its own, and the word is the same.
        fields[role] = unicodedata.normalize("NFC", fields[role])
    presumed = fields.pop("presumed_defect", "").casefold() in _TRUE
    updated = _read_date(table, row, columns["updated"][0]) if "updated" in columns else None
    return Issue(
        fields.pop("id", "").removeprefix("#"),
        created.astimezone(UTC),
        updated.astimezone(UTC) if updated else None,
        presumed_defect=presumed,
        version_keys=table.grid.version_keys.get(row.number),
        # A date that names its own zone has a fixed offset instead.
        zone_is_guessed=isinstance((updated or created).tzinfo, ZoneInfo) and not table.options.is_zone_stated,
        **fields,
    )


def _split_names(cell: Cell) -> list[str]:
    if isinstance(cell, str) and cell.startswith("[") and cell.endswith("]") and "[" not in cell[1:50]:
        # A list written out by a script, as JSON or as Python.
        with contextlib.suppress(ValueError, RecursionError):
            return _split_names(
                tuple(str(item.get("name", "") if isinstance(item, dict) else item) for item in json.loads(cell))
            )
        named = re.findall(r"'name': '([^']*)'", cell)
        cell = tuple(named or (part.strip(" '\"") for part in cell[1:-1].split(",")))
    parts = (
        cell
        if isinstance(cell, tuple)
        else re.split(r"[,;]", cell[:10_000])
        if isinstance(cell, str)
        else [cell_to_text(cell)]
    )
    return [name for part in parts if (name := cell_to_name(part.strip()))]


def _drop_repeats(table: Table, found: list[tuple[int, Issue]]) -> list[tuple[int, Issue]]:
    """Pages of an export overlap, and issues of several repositories share numbers; the creation date tells which."""
    births: dict[str, set[datetime]] = defaultdict(set)
    for _, issue in found:
        births[issue.external_id].add(issue.created_at)
    unnamed: dict[datetime, int] = defaultdict(int)
    kept: dict[str, tuple[int, Issue]] = {}
    for number, issue in found:
        if not issue.external_id:
            table.grid.warn(about_files.IDS_MISSING())
            unnamed[issue.created_at] += 1
            issue.external_id = f"{issue.created_at:%Y%m%dT%H%M%S}-{unnamed[issue.created_at]}"
        elif len(births[issue.external_id]) > 1:
            table.grid.note(about_files.IDS_DATED())
            issue.external_id = f"{issue.external_id[:180]}@{issue.created_at:%Y%m%dT%H%M%S}"
        if earlier := kept.get(issue.external_id):
            table.grid.skip(number, about_files.REPEATED_ISSUE())
            if (issue.updated_at or issue.created_at) < (earlier[1].updated_at or issue.created_at):
                continue
        kept[issue.external_id] = (number, issue)
    return list(kept.values())
