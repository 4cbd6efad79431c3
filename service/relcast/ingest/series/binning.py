"""Dated defects as counts per day, week or month."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from relcast.errors import InputError
from relcast.ingest.series.assembly import FailureEntry, Series, build_counts_data
from relcast.limits import limits
from relcast.schemas.base import Severity
from relcast.schemas.reading import Period

# A tracker may have hundreds of components. The smaller ones have too few failures to fit, and are left unlabelled.
MOST_LAYERS = 12
_STEPS = {"day": relativedelta(days=1), "week": relativedelta(days=7), "month": relativedelta(months=1)}
_SHORTEST = timedelta(seconds=1)


class DatedDefect(NamedTuple):
    created_at: datetime
    layer: str | None
    severity: Severity | None


def choose_period(span: timedelta) -> Period:
    """Enough periods to show a curve, and few enough to read."""
    return "day" if span.days <= 90 else "week" if span.days <= 4 * 366 else "month"


def find_period_start(moment: datetime, period: Period, zone: tzinfo) -> datetime:
    """Where counting starts when nobody says: midnight before the first defect, or the first of its month."""
    midnight = moment.astimezone(zone).replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight.replace(day=1) if period == "month" else midnight


def count_by_period(
    defects: Sequence[DatedDefect],
    start: datetime,
    end: datetime,
    period: Period,
    amounts: tuple[str, Sequence[tuple[datetime, float]]] | None = None,
) -> Series:
    """Periods follow the calendar of `start`'s zone. Anything dated outside the span falls in the nearest period."""
    end = max(end, start + _SHORTEST)
    edges = [start]
    while edges[-1] < end:
        edges.append(start + _STEPS[period] * len(edges))
        if len(edges) - 1 > limits().max_periods:
            raise InputError(
                f"From {start:%Y-%m-%d} to {end:%Y-%m-%d} is more than {limits().max_periods:,} {period}s; "
                "count by a longer period, or correct the dates.",
                "period",
            )
    seconds = [edge.timestamp() for edge in edges]
    ends = [float(number) for number in range(1, len(edges))]
    ends[-1] -= 1 - max((end.timestamp() - seconds[-2]) / (seconds[-1] - seconds[-2]), 1e-9)

    def index(moment: datetime) -> int:
        return min(max(bisect_right(seconds, moment.timestamp()) - 1, 0), len(ends) - 1)

    sizes = Counter(defect.layer for defect in defects if defect.layer)
    largest = sorted(sizes, key=lambda name: (-sizes[name], name))[:MOST_LAYERS] if len(sizes) > 1 else []
    tally = Counter(
        (index(each.created_at), each.layer if each.layer in largest else None, each.severity) for each in defects
    )
    rank = {name: at for at, name in enumerate(largest)}
    entries = [FailureEntry(place, count, layer, severity) for (place, layer, severity), count in tally.items()]
    entries.sort(key=lambda entry: (rank.get(entry.layer or "", 0), entry.severity or ""))
    extra = {}
    if amounts and amounts[1]:
        spent = extra[amounts[0]] = [0.0] * len(ends)
        for moment, amount in amounts[1]:
            spent[index(moment)] += amount
    return Series(build_counts_data(entries, ends, **extra), None, period, start)
