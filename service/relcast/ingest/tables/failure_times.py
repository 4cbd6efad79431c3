"""Tables of failure times, or of the gaps between them."""

from itertools import accumulate, pairwise

from relcast.ingest.choices import ChoiceNeededError, list_choices
from relcast.ingest.grid import Row
from relcast.ingest.series.assembly import FailureEntry, Series, build_times_data
from relcast.ingest.tables.row_reader import SUSPECT_ROWS, RowReader, looks_cumulative, never_falls
from relcast.ingest.values import numbers
from relcast.ingest.values.running_totals import falls_often
from relcast.text import about_files


def read_times(values: RowReader, rows: list[Row], release: str | None) -> Series:
    role = "failure_time" if "failure_time" in values.roles else "gap"
    last = numbers.parse(rows[-1].at(values.roles[role]), "point") or 0
    quiet = -last if role == "gap" and last < 0 and len(rows) > 1 else 0
    if quiet:
        values.grid.note(about_files.MUSA_QUIET_END())
        rows = rows[:-1]
    amounts = [values.amount(row, role) for row in rows]
    if role == "gap":
        label = values.table.label(values.roles[role])
        if never_falls(amounts, 2 * SUSPECT_ROWS) and not values.table.options.layout:
            raise ChoiceNeededError(
                f"{label} never falls, so it is probably cumulative time and not gaps.",
                "layout",
                list_choices("layout", "times"),
            )
        # Gaps do grow as faults are removed, so it takes more rows to tell than it does for counts.
        if looks_cumulative(amounts, SUSPECT_ROWS) and (values.table.options.layout or len(rows) >= 2 * SUSPECT_ROWS):
            values.grid.warn(about_files.RUNNING_TOTAL_SUMMED(column=label, layout="times"))
        amounts = [float(f"{time:.15g}") for time in accumulate(amounts)]
    else:
        if amounts != sorted(amounts) and (amounts == sorted(amounts, reverse=True) or "layer" in values.roles):
            rows, amounts = sorted(rows, key=lambda row: values.amount(row, role)), sorted(amounts)
        _check_times(values, rows, amounts)
    entries = [
        FailureEntry(
            time,
            "indicator" not in values.roles or values.amount(row, "indicator") > 0,
            values.name(row, "layer"),
            values.severity(row),
        )
        for row, time in zip(rows, amounts, strict=True)
    ]
    return Series(
        build_times_data(entries, amounts[-1] + quiet, values.windows(rows)), release, values.columns.time_unit
    )


def _check_times(values: RowReader, rows: list[Row], times: list[float]) -> None:
    for row, (before, time) in zip(rows, pairwise([0.0, *times]), strict=True):
        if time < before:
            raise values.table.refuse(
                row,
                values.roles["failure_time"],
                ", earlier than the row before; sort the rows, or correct it.",
                choices=list_choices("layout", "gaps") if falls_often(times) else [],
            )
        # Each column may have been rounded by itself, to the digits that it shows.
        if "gap" in values.roles and abs((gap := values.amount(row, "gap")) - (time - before)) > _rounding(gap, time):
            raise values.table.refuse(
                row,
                values.roles["gap"],
                f", but its failure time is {time - before:g} after the last; correct it, or choose one of the two "
                "columns.",
                "layout",
                list_choices("layout", "gaps", "times"),
            )


def _rounding(gap: float, time: float) -> float:
    decimals = max(len(f"{value:.9f}".rstrip("0").partition(".")[2]) for value in (gap, time))
    return (1.5 * 10.0**-decimals if decimals else 0) + 1e-6 * time
