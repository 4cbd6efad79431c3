"""A file as the data of one analysis."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta

from relcast.errors import InputError
from relcast.ingest.advice import describe_defects, describe_series
from relcast.ingest.files import FileContents, read_file
from relcast.ingest.grid import ROWS_SHOWN
from relcast.ingest.series.assembly import Series
from relcast.ingest.series.binning import DatedDefect, choose_period, count_by_period, find_period_start
from relcast.schemas.reading import CountingRules, ReadOptions
from relcast.schemas.source import Skipped, Source
from relcast.text import about_files
from relcast.text.formatting import format_first
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import Issue
from relcast.trackers.versions import fold_to_line, version_sort_key

RELEASES_SHOWN = 30


def read_series(content: bytes, options: ReadOptions, started_at: datetime | None = None) -> tuple[Series, Source]:
    contents = read_file(content, options)
    if contents.source.layout == "release_dates":
        raise InputError(
            "The file holds release dates, and no failures to analyse; send it to POST /v1/projects/{key}/imports, "
            "which gives the project's releases their dates.",
            "file",
        )
    if contents.source.layout == "defects":
        return _count_defects(contents, options, started_at), contents.source
    names = [series.release for series in contents.series if series.release]
    if options.release and names:
        return contents.series[names.index(require_release(options.release, names))], contents.source
    if len(names) > 1:
        offers = [f"{series.release} ({describe_series(series)})" for series in contents.series]
        raise InputError(
            f"The file holds several releases; give release as one of: {format_first(offers, RELEASES_SHOWN)}.",
            "release",
        )
    return contents.series[0], contents.source


def get_named_release(issue: Issue, rules: CountingRules | None = None) -> str | None:
    versions = issue.versions or (issue.fix_versions if rules and rules.use_fix_versions else None)
    name = issue.pinned_release or min(versions or (), key=version_sort_key, default=None) or issue.milestone or None
    return fold_to_line(name) if name and rules and rules.fold_versions else name


def require_release(wanted: str, names: list[str]) -> str:
    if wanted not in names:
        listed = format_first(names, RELEASES_SHOWN) or "none"
        raise InputError(f"The file has no release {wanted!r}; give release as one of: {listed}.", "release")
    return wanted


def _count_defects(contents: FileContents, options: ReadOptions, started_at: datetime | None) -> Series:
    counter, source = DefectClassifier(options.rules), contents.source
    named = {name for issue in contents.issues if (name := get_named_release(issue, options.rules))}
    names = sorted(named, key=version_sort_key)
    asked = fold_to_line(options.release) if options.release and options.rules.fold_versions else options.release
    wanted = require_release(asked, names) if asked else None
    defects, skipped = [], defaultdict(list)
    for row, issue in zip(contents.rows, contents.issues, strict=True):
        if (
            reason := about_files.OTHER_RELEASE()
            if wanted and get_named_release(issue, options.rules) != wanted
            else counter.exclusion(issue)
        ):
            skipped[reason].append(row)
        elif started_at and issue.created_at < started_at:
            skipped[about_files.BEFORE_START()].append(row)
        else:
            defects.append(DatedDefect(issue.created_at, counter.layer(issue), counter.severity(issue)))
    if not defects:
        causes = (
            "; ".join(f"for {len(rows)}, {reason}" for reason, rows in list(skipped.items())[:5])
            or "it has only pull requests"
        )
        everything = DefectClassifier(options.rules.model_copy(update={"count_all": True}))
        others = [
            issue
            for issue in contents.issues
            if (not wanted or get_named_release(issue, options.rules) == wanted)
            and not (everything.exclusion(issue) or (started_at and issue.created_at < started_at))
        ]
        cure = (
            f" Give count_all=true ({describe_defects(others, options)}), or rules with your defect_types."
            if others
            else ""
        )
        raise InputError(f"No issue in the file counts as a defect: {causes}.{cure}", "rules")
    source.skipped += [
        Skipped(reason=reason, count=len(rows), rows=rows[:ROWS_SHOWN]) for reason, rows in skipped.items()
    ]
    source.rows_used = len(defects)
    if len(names) > 1 and not wanted:
        source.warnings.append(about_files.VERSIONS_POOLED(versions=len(names)))
    first, last = min(defect.created_at for defect in defects), max(defect.created_at for defect in defects)
    period = options.rules.period or choose_period(last - (started_at or first))
    start = started_at.astimezone(options.zone) if started_at else find_period_start(first, period, options.zone)
    # A defect dated only by its day could have come at any hour of it.
    local = last.astimezone(options.zone)
    end = local + timedelta(days=1) if local == find_period_start(last, "day", options.zone) else last
    source.notes.append(about_files.COUNTED_BY_PERIOD(period=period, zone=options.time_zone, start=start, last=local))
    reported_at = tuple(defect.created_at for defect in defects)
    return replace(
        count_by_period(defects, start, end, period), reported_at=reported_at, versions=1 if wanted else len(names)
    )
