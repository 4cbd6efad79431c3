"""Advice that works: each option that might settle a refusal is tried, and offered with what it gives."""

import json
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from relcast.calendar import Calendar
from relcast.errors import InputError, RelcastError
from relcast.ingest.choices import Choice, ChoiceNeededError
from relcast.ingest.series.assembly import Series
from relcast.schemas.reading import ReadOptions
from relcast.text import about_files
from relcast.text.formatting import format_count, format_duration, format_list, format_number
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import Issue

if TYPE_CHECKING:
    from relcast.ingest.files import FileContents

# Each trial reads the file again, so a large one gets fewer.
FEWEST_TRIALS, MOST_TRIALS, BYTES_FOR_TRIALS = 2, 40, 12_000_000
# A reading with such a warning is most likely wrong, however well it goes through.
_MISREADINGS = (about_files.RUNNING_TOTAL_SUMMED, about_files.MAYBE_OPEN_DEFECTS)


def add_advice(
    refusal: ChoiceNeededError, options: ReadOptions, read: Callable[[ReadOptions], "FileContents"], size: int
) -> InputError:
    """Where an option leads to another question, as a sheet may to the order of its dates, both are answered."""
    trials = count_trials(size)
    waiting, offers, obstacles = deque(refusal.choices), [], []
    while waiting and trials:
        choice, trials = waiting.popleft(), trials - 1
        if "columns" in choice:
            choice = {**choice, "columns": {**options.columns, **choice["columns"]}}
        try:
            contents = read(tried := options.model_copy(update=choice))
        except RelcastError as error:
            further = error.choices if isinstance(error, ChoiceNeededError) else ()
            waiting += [{**choice, **each} for each in further if can_follow(choice, each)]
            obstacles.append(f"With {_format_choice(choice)} it is refused too: {error.message}")
            continue
        if not looks_misread(contents):
            offers.append(f"{_format_choice(choice)} ({describe_contents(contents, tried)})")
    advice = [f"Give {format_list(offers, 'or')}."] if offers else obstacles[:1]
    if waiting:
        advice.append(f"{format_count(len(waiting), 'more option')} went untried.")
    return InputError(" ".join([refusal.message, *advice]), refusal.field)


def count_trials(size: int) -> int:
    """Count the options that may be tried on a file of so many bytes."""
    return min(max(BYTES_FOR_TRIALS // max(size, 1), FEWEST_TRIALS), MOST_TRIALS)


def looks_misread(contents: "FileContents") -> bool:
    return any(reason.made(warning) for reason in _MISREADINGS for warning in contents.source.warnings)


def can_follow(choice: Choice, further: Choice) -> bool:
    """`layout` and `columns` both say what the values are, so one that needs the other was a wrong guess."""
    return choice.keys().isdisjoint(further) and not {"columns", "layout"} <= {*choice, *further}


def _format_choice(choice: Choice) -> str:
    def format_value(value: Any) -> str:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    return " with ".join(f"{option}={format_value(value)}" for option, value in choice.items())


def describe_contents(contents: "FileContents", options: ReadOptions) -> str:
    if contents.source.layout == "release_dates":
        return f"the dates of {format_count(len(contents.versions), 'release')}"
    if contents.source.layout == "defects":
        classifier = DefectClassifier(options.rules)
        if defects := [issue for issue in contents.issues if not classifier.exclusion(issue)]:
            return describe_defects(defects, options)
        return f"{format_count(len(contents.issues), 'issue')}, none of them a defect by the counting rules"
    chosen = [series for series in contents.series if series.release == options.release] or contents.series
    if len(chosen) > 1:
        failures = sum(series.data.failures for series in chosen)
        return f"{format_count(failures, 'failure')} in {len(chosen):,} releases"
    return describe_series(chosen[0])


def describe_defects(defects: Sequence[Issue], options: ReadOptions) -> str:
    first, last = (pick(each.created_at for each in defects).astimezone(options.zone) for pick in (min, max))
    return f"{format_count(len(defects), 'defect')} from {first:%Y-%m-%d} to {last:%Y-%m-%d}"


def describe_series(series: Series) -> str:
    """Such as '328 failures in 19 weeks'."""
    data = series.data
    if series.time_unit:
        span = f"in {format_duration(data.end, Calendar(series.time_unit))}"
    elif data.kind == "counts":
        span = f"in {format_count(len(data.counts), 'period')}"
    else:
        span = f"by time {format_number(data.end)}"
    start = f" from {series.started_at:%Y-%m-%d}" if series.started_at else ""
    return f"{format_count(data.failures, 'failure')} {span}{start}"
