"""The order in which a project's page shows its releases: those that need attention first."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcast.analysis.histories import count_recent_reports
from relcast.schemas.context import TrackerContext
from relcast.store.tables import ReleaseRow, now
from relcast.trackers.versions import version_sort_key

MOST_IN_TEST, MOST_LATELY_SHIPPED = 4, 3
# A release that has drawn no defect for so long is not being tested.
ACTIVE_DAYS = 91


class Ranking(NamedTuple):
    # Those in test, the next to ship first, and then the last that shipped.
    featured: list[ReleaseRow]
    others: list[ReleaseRow]
    # The names of those whose date has come.
    shipped: set[str]


def rank_releases(rows: Sequence[ReleaseRow], whole: TrackerContext) -> Ranking:
    """It makes no forecast, so it can look at every release."""
    tracked = {each.name: each for each in whole.other_releases}
    # A tracked release has no date here if its plan was missed, and has shipped only as far as its data goes.
    dates = {row.name: row.released_at for row in rows} | {name: each.released_at for name, each in tracked.items()}
    shipped_on = {
        name: date for name, date in dates.items() if date and date <= (whole.known_until if name in tracked else now())
    }
    newest_version = max(map(version_sort_key, shipped_on), default=[])

    def count_recent(row: ReleaseRow) -> int:
        reported = tracked[row.name].reported if row.name in tracked else []
        return count_recent_reports(reported, whole.known_until, ACTIVE_DAYS)

    def is_in_test(row: ReleaseRow) -> bool:
        is_passed_over = row.released_at is None and version_sort_key(row.name) < newest_version
        return not is_passed_over and bool(row.name not in tracked or row.targets or count_recent(row))

    def measure_urgency(row: ReleaseRow) -> tuple[float, bool, int]:
        return row.released_at.timestamp() if row.released_at else np.inf, not row.targets, -count_recent(row)

    live = [row for row in reversed(rows) if not (row.retired_at and row.retired_at <= whole.known_until)]
    in_test = sorted((row for row in live if row.name not in shipped_on and is_in_test(row)), key=measure_urgency)
    shipped = sorted(
        (row for row in live if row.name in shipped_on), key=lambda row: shipped_on[row.name], reverse=True
    )
    planned = sorted((row for row in live if row.released_at and row.name not in shipped_on), key=measure_urgency)
    featured = in_test[:MOST_IN_TEST] + shipped[:MOST_LATELY_SHIPPED]
    # With no date and no recent defect to go by, the newest releases stand in.
    with_defects = [row for row in live if row.name in tracked and len(tracked[row.name].reported)]
    featured = featured or with_defects[:MOST_LATELY_SHIPPED]
    ranked = dict.fromkeys([*featured, *in_test, *planned, *shipped, *reversed(rows)])
    return Ranking(featured, list(ranked)[len(featured) :], set(shipped_on))
