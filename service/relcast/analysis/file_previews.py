"""A look into a file for a person who must say how to read it: its first rows, and what each reading gives."""

import contextlib
from collections.abc import Iterator

from relcast.errors import RelcastError
from relcast.ingest.advice import can_follow, count_trials, describe_contents, describe_series, looks_misread
from relcast.ingest.choices import Choice, ChoiceNeededError
from relcast.ingest.files import FileContents, read_content
from relcast.ingest.formats.decoding import decode_text
from relcast.ingest.formats.delimited_text import read_delimited
from relcast.ingest.formats.json_documents import documents_to_grid, parse_documents, unwrap_json
from relcast.ingest.formats.markup import is_markup, read_markup
from relcast.ingest.formats.workbooks import is_workbook, read_workbook
from relcast.ingest.grid import Grid, cell_to_text
from relcast.ingest.series.assembly import Series
from relcast.ingest.tables.headers import find_table
from relcast.ingest.uploads import get_named_release
from relcast.schemas.data import CountsData
from relcast.schemas.previews import FilePreview, Reading
from relcast.schemas.reading import ReadOptions
from relcast.text.formatting import format_number
from relcast.trackers.versions import version_sort_key

ROWS_SHOWN, MOST_COLUMNS, VALUES_SHOWN, MOST_RELEASES = 5, 200, 8, 200
# The first rows of a long text are found in this much of it.
TOP_CHARACTERS = 1_000_000


def preview_file(content: bytes, options: ReadOptions) -> FilePreview:
    """It refuses nothing: what cannot be read is left out."""
    preview = FilePreview()
    with contextlib.suppress(RelcastError):
        table = find_table(_read_top(content, options), options)
        columns = range(min(len(table.names), MOST_COLUMNS))
        preview.columns = {str(table.refer_to(at)): table.label(at) for at in columns}
        preview.rows = [[cell_to_text(row.at(at)) for at in columns] for row in table.rows[:ROWS_SHOWN]]
    try:
        contents = read_content(content, options)
    except ChoiceNeededError as refusal:
        trials = count_trials(len(content))
        preview.question, preview.untried = refusal.message, len(refusal.choices[trials:])
        preview.readings = [each for choice in refusal.choices[:trials] for each in _try(content, options, choice)]
    except RelcastError:
        pass
    else:
        _describe_readable(preview, contents, options)
    return preview


def _read_top(content: bytes, options: ReadOptions) -> Grid:
    if is_workbook(content):
        return read_workbook(content, options.sheet)
    text = decode_text(content, options.encoding)[0]
    if len(text) > TOP_CHARACTERS:
        text = text[:TOP_CHARACTERS].rpartition("\n")[0]
    if is_markup(text):
        return read_markup(text)
    bare = unwrap_json(text)
    return read_delimited(text, options) if bare is None else documents_to_grid(parse_documents(bare))


def _try(content: bytes, options: ReadOptions, choice: Choice) -> Iterator[Reading]:
    """Give the reading, unless it fails or is most likely wrong."""
    columns = {**options.columns, **choice.get("columns", {})}
    tried = options.model_copy(update={**choice, "columns": columns})
    try:
        contents = read_content(content, tried)
    except RelcastError as error:
        if isinstance(error, ChoiceNeededError) and any(can_follow(choice, each) for each in error.choices):
            yield Reading(dict(choice), None)
        return
    if not looks_misread(contents):
        days = (issue.created_at.astimezone(tried.zone) for issue in contents.issues[:ROWS_SHOWN])
        # The month's name leaves no doubt about the order.
        dates = list(dict.fromkeys(f"{day.day} {day:%B %Y}" for day in days))
        sample = _list_first_values(contents.series[0]) if contents.series else dates
        yield Reading(dict(choice), describe_contents(contents, tried), sample)


def _describe_readable(preview: FilePreview, contents: FileContents, options: ReadOptions) -> None:
    """A file that can be read may still hold several releases, or no issue that the rules count."""
    preview.layout = contents.source.layout
    named = {name for issue in contents.issues if (name := get_named_release(issue, options.rules))}
    by_release = {series.release: series for series in contents.series if series.release}
    preview.releases = sorted(named | by_release.keys(), key=version_sort_key, reverse=True)[:MOST_RELEASES]
    if len(by_release) > 1 and options.release not in by_release:
        preview.readings = [
            Reading({"release": name}, describe_series(by_release[name]), _list_first_values(by_release[name]))
            for name in preview.releases
        ]


def _list_first_values(series: Series) -> list[str]:
    data = series.data
    values = data.counts if isinstance(data, CountsData) else data.failure_times
    return [format_number(value) for value in values[:VALUES_SHOWN]]
