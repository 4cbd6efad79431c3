"""A file of any supported kind, read into failure data, issues or release dates."""

import contextlib
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import UTC
from functools import partial
from typing import Any, get_args

from relcast.errors import InputError
from relcast.ingest.advice import add_advice
from relcast.ingest.choices import ChoiceNeededError
from relcast.ingest.formats.decoding import decode_text
from relcast.ingest.formats.delimited_text import read_delimited
from relcast.ingest.formats.json_documents import documents_to_grid, parse_documents, unwrap_json
from relcast.ingest.formats.json_versions import find_issue_versions, find_listed_versions, read_versions
from relcast.ingest.formats.markup import is_markup, read_markup
from relcast.ingest.formats.workbooks import is_workbook, read_workbook
from relcast.ingest.grid import Grid
from relcast.ingest.series.assembly import Series, validate_failure_data
from relcast.ingest.tables.by_release import read_failure_table
from relcast.ingest.tables.column_roles import assign_column_roles, holds_dates, holds_numbers
from relcast.ingest.tables.covariate_columns import hide_stated_covariates
from relcast.ingest.tables.headers import find_table
from relcast.ingest.tables.issues import find_issue_columns, presume_defects, read_issues
from relcast.ingest.tables.orientation import turn_upright
from relcast.ingest.tables.release_dates import find_release_columns, has_release_dates, read_release_dates
from relcast.ingest.tables.spellings import apply_legends, convert_durations, translate_months
from relcast.ingest.tables.table import Table
from relcast.ingest.tables.unrecognised import lists_periods, refuse_unrecognised
from relcast.ingest.values import dates
from relcast.ingest.values.column_names import QUALIFIED, find_table_role, names_one_failure
from relcast.ingest.values.numbers import Decimal, detect_decimal_marks
from relcast.schemas.reading import ReadOptions
from relcast.schemas.source import Source
from relcast.text import about_files
from relcast.text.folding import fold_to_words
from relcast.trackers.issue import Issue
from relcast.trackers.versions import Version
from relcast.trackers.word_counts import count_words

DECIMAL_SAMPLE_ROWS = 2_000
# About how much longer a workbook takes to read than text of its size.
_WORKBOOK_COST = 4
_TRACKER_ROLES = {"id", "status", "resolution", "type", "labels", "updated", "priority"}
# A list of versions may have ids and states, but none of these.
_ISSUE_ONLY_ROLES = {"created", "resolution", "labels", "priority", "severity"}


@dataclass
class FileContents:
    """Failure data, issues or release dates, by `source.layout`. `rows` has each issue's row in the file."""

    source: Source
    series: list[Series] = field(default_factory=list)
    issues: list[Issue] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    # Beside issues, those that the issues describe.
    versions: list[Version] = field(default_factory=list)
    # Whether the versions are a tracker's own list, rather than a table that a person made.
    is_tracker_list: bool = False


def read_file(content: bytes, options: ReadOptions) -> FileContents:
    try:
        contents = read_content(content, options)
    except ChoiceNeededError as refusal:
        size = len(content) * (_WORKBOOK_COST if is_workbook(content) else 1)
        raise add_advice(refusal, options, partial(read_content, content), size) from None
    if options.covariates and contents.source.layout not in ("counts", "cumulative_counts"):
        raise InputError(
            f"covariates go with a table of counts per period, and the file holds "
            f"{contents.source.layout.replace('_', ' ')}; leave them out, or send such a table.",
            "covariates",
        )
    return contents


def read_content(content: bytes, options: ReadOptions) -> FileContents:
    if is_workbook(content):
        return _read_grid(read_workbook(content, options.sheet), options)
    text, encoding, guessed = decode_text(content, options.encoding)
    documents: list[Any] = []
    if is_markup(text):
        grid = read_markup(text)
    elif (bare := unwrap_json(text)) is None:
        grid = read_delimited(text, options)
    elif own := _read_own_format(documents := parse_documents(bare), options, encoding):
        return own
    elif listed := _read_tracker_list(documents, options, encoding):
        return listed
    else:
        grid = documents_to_grid(documents)
    grid.encoding = encoding
    if guessed:
        grid.note(about_files.STRAY_BYTES() if encoding == "utf-8" else about_files.ENCODING_GUESSED(encoding=encoding))
    contents = _read_grid(grid, options)
    if contents.issues and (entries := find_issue_versions(documents)):
        # The source has its own copy of the warnings by now.
        grid.warnings = contents.source.warnings
        contents.versions = read_versions(entries, options.zone, grid, refuse=False)
    return contents


def _read_tracker_list(documents: list[Any], options: ReadOptions, encoding: str) -> FileContents | None:
    if options.layout not in (None, "release_dates") or options.columns:
        return None
    if not (entries := find_listed_versions(documents)):
        return None
    grid = Grid("json_lines" if len(documents) > 1 else "json", [], encoding=encoding)
    versions = read_versions(entries, options.zone, grid, refuse=True)
    return FileContents(grid.source("release_dates", {}, len(versions)), versions=versions, is_tracker_list=True)


def _read_grid(grid: Grid, options: ReadOptions) -> FileContents:
    """1,234 may be a decimal or a thousand. Where only one reading makes the table consistent, that is the one."""
    turn_upright(grid, options)

    def read(decimal: Decimal | None) -> FileContents:
        fresh = replace(grid, notes=list(grid.notes), warnings=list(grid.warnings), skipped=defaultdict(list))
        return _read_table(find_table(fresh, options.model_copy(update={"decimal": decimal})))

    try:
        return read(options.decimal)
    except InputError:
        proven, doubtful, _ = detect_decimal_marks(
            cell for row in grid.rows[:DECIMAL_SAMPLE_ROWS] for cell in row.cells[:50]
        )
        consistent = []
        for decimal in get_args(Decimal) if doubtful and not proven and not options.decimal else ():
            with contextlib.suppress(InputError):
                consistent.append(read(decimal))
                consistent[-1].source.notes.append(about_files.DECIMAL_BY_CONSISTENCY(mark=decimal))
        if len(consistent) != 1:
            raise
        return consistent[0]


def _read_own_format(documents: list[Any], options: ReadOptions, encoding: str) -> FileContents | None:
    """FailureData, alone or as the `data` of a request."""
    document = documents[0] if len(documents) == 1 and isinstance(documents[0], dict) else {}
    fields = document["data"] if isinstance(document.get("data"), dict) else document
    if "kind" not in fields or not fields.keys() & {"counts", "failure_times", "layers"}:
        return None
    data = validate_failure_data(fields)
    rows = len(fields.get("counts") or fields.get("failure_times") or ())
    source = Grid("json", [], encoding=encoding).source(data.kind, {}, rows)
    if data.kind == "counts":
        data.covariates = _pick_covariates(data.covariates or {}, options) or None
        source.covariates = list(data.covariates or ())
    return FileContents(source, [Series(data)])


def _pick_covariates(held: dict[str, list[float]], options: ReadOptions) -> dict[str, list[float]]:
    wanted = list(held if options.covariates is None else map(str, options.covariates))
    if lacking := [name for name in wanted if name not in held]:
        raise InputError(
            f"covariates has {lacking[0]!r}, which the file lacks; it has: {', '.join(held) or 'none'}.", "covariates"
        )
    return {name: held[name] for name in wanted}


def _read_table(table: Table) -> FileContents:
    if not table.rows:
        raise InputError(f"The file has no rows of data under its names ({table.listed}); export it again.", "file")
    translate_months(table)
    apply_legends(table)
    layout, of_issues = table.options.layout, find_issue_columns(table)
    if layout == "release_dates" or (layout is None and table.options.columns.keys() & {"released", "planned"}):
        return _read_release_table(table)
    if layout == "defects" or (layout is None and _lists_issues(table, of_issues)):
        return _read_issue_table(table, of_issues)
    in_hours = convert_durations(table)
    columns = assign_column_roles(hide_stated_covariates(table))
    if any(columns.roles.get(role) in in_hours for role in ("gap", "failure_time", "time", "length")):
        columns.time_unit = "hour"
    if columns.has_counts or columns.has_times:
        series, source = read_failure_table(table, columns)
        return FileContents(source, series)
    # Only a table that can be nothing else: with a plain `Date` beside the version, each row may be a defect.
    if of_issues.keys().isdisjoint(_ISSUE_ONLY_ROLES) and _lists_versions(table):
        return _read_release_table(table)
    dated = "created" in of_issues and any(
        dates.parse(cell, None, UTC) for cell in table.filled(of_issues["created"][0])[:20]
    )
    if dated and lists_periods(table, of_issues["created"][0]) and "id" not in of_issues:
        raise refuse_unrecognised(table)
    if dated or len(of_issues.keys() & _TRACKER_ROLES) > 1:
        return _read_issue_table(table, of_issues)
    used = table.used_columns()
    if len(used) == 1 and holds_dates(table, used[0]):
        return _read_issue_table(table, {"created": used})
    raise refuse_unrecognised(table)


def _lists_versions(table: Table) -> bool:
    columns = find_release_columns(table)
    # Issues have titles and due dates too.
    is_titled = "release" in columns and fold_to_words(table.names[columns["release"]]) in ("name", "title")
    has_ids = "id" in find_issue_columns(table)
    return has_release_dates(columns) and ("released" in columns or not (is_titled or has_ids))


def _read_release_table(table: Table) -> FileContents:
    columns = find_release_columns(table)
    versions = read_release_dates(table, columns)
    named = {role: table.label(column) for role, column in columns.items()}
    return FileContents(table.grid.source("release_dates", named, len(versions)), versions=versions)


def _lists_issues(table: Table, columns: dict[str, list[int]]) -> bool:
    """A tracker's export has many columns, and some may be named like those of a failure table."""
    if "created" in table.options.columns or "created" not in columns:
        return "created" in columns
    if table.options.columns.keys() & {"count", "cumulative_count"} or not holds_dates(table, columns["created"][0]):
        return False
    if "id" not in columns and lists_periods(table, columns["created"][0]):
        return False
    counts = [
        each for role in ("count", "cumulative_count") for each in table.candidates(find_table_role).get(role, ())
    ]
    if any(
        rank < QUALIFIED and not names_one_failure(table.names[at]) and holds_numbers(table, at) for rank, at in counts
    ):
        return False
    return (
        len(columns.keys() & _TRACKER_ROLES)
        + (
            fold_to_words(table.names[columns["created"][0]]) != "time"
            and not _is_plain_date(table.names[columns["created"][0]])
        )
        > 1
    )


def _is_plain_date(name: str) -> bool:
    """`Date`, in any language, may as well be a period's."""
    found = find_table_role(name)
    return found is not None and found[0] == "date" and len(fold_to_words(name).split()) == 1


def _read_issue_table(table: Table, columns: dict[str, list[int]]) -> FileContents:
    found = read_issues(table, columns)
    issues = [issue for _, issue in found]
    presume_defects(table, columns, issues)
    versions = {issue.versions[0] for issue in issues if issue.versions}
    if table.options.layout is None and "id" not in columns and len(versions) == len(issues) > 1:
        table.grid.warn(about_files.MAYBE_RELEASE_DATES())
    named = {role: table.label(each[0]) for role, each in columns.items()}
    words, warnings = count_words(issues, table.options.rules)
    table.grid.warnings += warnings
    source = table.grid.source("defects", named, len(issues))
    source.words, source.unused_columns = words, table.list_unused({at for each in columns.values() for at in each})
    return FileContents(source, issues=issues, rows=[number for number, _ in found])
