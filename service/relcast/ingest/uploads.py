"""A file as the data of one analysis."""

from collections import defaultdict
from datetime import datetime, timedelta

from relcast.errors import InputError
from relcast.ingest import periods
from relcast.ingest.counting import Counter, version_order
from relcast.ingest.files import Contents, read_file
from relcast.ingest.grid import ROWS_SHOWN
from relcast.ingest.issues import Issue
from relcast.ingest.series import Series
from relcast.schemas.reading import ReadOptions
from relcast.schemas.source import Skipped, Source

RELEASES_SHOWN = 30


def read_series(content: bytes, options: ReadOptions, started_at: datetime | None = None) -> tuple[Series, Source]:
    contents = read_file(content, options)
    if contents.source.layout == "defects":
        return _counted(contents, options, started_at), contents.source
    names = [series.release for series in contents.series if series.release]
    if options.release and names:
        return contents.series[names.index(known_release(options.release, names))], contents.source
    if len(names) > 1:
        raise InputError(f"The file holds several releases; give release as one of: {_listed(names)}.", "release")
    return contents.series[0], contents.source


def release_named_by(issue: Issue) -> str | None:
    return issue.pinned_release or min(issue.versions or (), key=version_order, default=None) or issue.milestone or None


def known_release(wanted: str, names: list[str]) -> str:
    if wanted not in names:
        raise InputError(
            f"The file has no release {wanted!r}; give release as one of: {_listed(names) or 'none'}.", "release"
        )
    return wanted


def _listed(names: list[str]) -> str:
    return ", ".join(names[:RELEASES_SHOWN]) + ", ..." * (len(names) > RELEASES_SHOWN)


def _counted(contents: Contents, options: ReadOptions, started_at: datetime | None) -> Series:
    counter, source = Counter(options.rules), contents.source
    names = sorted(set(filter(None, map(release_named_by, contents.issues))), key=version_order)
    wanted = known_release(options.release, names) if options.release else None
    defects, skipped = [], defaultdict(list)
    for row, issue in zip(contents.rows, contents.issues, strict=True):
        if (
            reason := "it belongs to another release"
            if wanted and release_named_by(issue) != wanted
            else counter.exclusion(issue)
        ):
            skipped[reason].append(row)
        elif started_at and issue.created_at < started_at:
            skipped["it was created before started_at"].append(row)
        else:
            defects.append(periods.Dated(issue.created_at, counter.layer(issue), counter.severity(issue)))
    if not defects:
        causes = (
            "; ".join(f"for {len(rows)}, {reason}" for reason, rows in list(skipped.items())[:5])
            or "it has only pull requests"
        )
        raise InputError(
            f"No issue in the file counts as a defect: {causes}. Give count_all=true, or rules with your defect_types.",
            "rules",
        )
    source.skipped += [
        Skipped(reason=reason, count=len(rows), rows=rows[:ROWS_SHOWN]) for reason, rows in skipped.items()
    ]
    source.rows_used = len(defects)
    if len(names) > 1 and not wanted:
        source.warnings.append(
            f"The defects of {len(names)} versions or milestones were counted together; give release for one."
        )
    first, last = min(defect.created_at for defect in defects), max(defect.created_at for defect in defects)
    period = options.rules.period or periods.suitable_period(last - (started_at or first))
    start = started_at.astimezone(options.zone) if started_at else periods.period_start(first, period, options.zone)
    # A defect dated only by its day could have come at any hour of it.
    local = last.astimezone(options.zone)
    end = local + timedelta(days=1) if local == periods.period_start(last, "day", options.zone) else last
    source.notes.append(
        f"Defects were counted by {period} in {options.time_zone}, from {start:%Y-%m-%d} to the last on "
        f"{local:%Y-%m-%d}."
    )
    return periods.counted(defects, start, end, period)
