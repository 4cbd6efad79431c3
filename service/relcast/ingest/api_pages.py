"""The records that a tracker's API answered with, read into issues and versions."""

from collections.abc import Sequence

from relcast.errors import InputError
from relcast.ingest.formats.json_documents import records_to_grid
from relcast.ingest.formats.json_versions import find_listed_versions, read_versions
from relcast.ingest.grid import Grid
from relcast.ingest.tables.headers import find_table
from relcast.ingest.tables.issues import find_issue_columns, read_issues
from relcast.schemas.reading import ReadOptions
from relcast.text import about_files
from relcast.trackers.interface import Record
from relcast.trackers.issue import Issue
from relcast.trackers.versions import Version


def read_issue_page(records: Sequence[Record], options: ReadOptions) -> list[Issue]:
    """Pull requests are left out, and nothing is presumed to be a defect."""
    if not records:
        return []
    table = find_table(records_to_grid(records), options)
    issues = [issue for _, issue in read_issues(table, find_issue_columns(table))]
    if any(map(about_files.IDS_MISSING.made, table.grid.warnings)):
        raise InputError("The tracker's answer has an issue with no id; check that the address is that of its API.")
    return issues


def read_version_list(records: Sequence[Record], options: ReadOptions) -> tuple[list[Version], list[str]]:
    """Give the versions, and a warning for each whose date cannot be read."""
    entries = find_listed_versions([list(records)])
    if records and not entries:
        raise InputError("The tracker's answer is no list of versions; check that the address is that of its API.")
    grid = Grid("json", [])
    return read_versions(entries, options.zone, grid, refuse=False), grid.warnings
