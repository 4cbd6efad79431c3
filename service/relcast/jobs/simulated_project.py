"""The demo's tracker project. Nothing in it is real: its issues are drawn at random, from the life cycle below."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count
from typing import NamedTuple

import numpy as np

from relcast.schemas.projects import NewProject, NewRelease
from relcast.schemas.readiness import Targets
from relcast.trackers.issue import Issue

# Its data ends on the day that it is made, and must still give verdicts when the demo is opened months later.
PROJECT = NewProject(key="simulated", name="Webshop (simulated)", max_data_age_days=36_500)
TEST_WEEKS = 18
# After shipping, the rate halves in this many weeks.
HALF_LIFE_WEEKS = 9
SEED = 4


class _Release(NamedTuple):
    name: str
    # From now.
    ships_in_weeks: int
    # Defects per week as testing begins and as it ends, and just after shipping.
    rates: tuple[float, float, float]
    # Its target: the most defects in the next 13 weeks.
    most_defects: int


_RELEASES = (
    _Release("3.0", -81, (7, 4, 10), 10),
    _Release("3.1", -64, (6, 3, 7), 10),
    _Release("3.2", -47, (9, 5, 12), 15),
    _Release("3.3", -31, (7, 3, 8), 10),
    _Release("3.4", -14, (6, 3, 7), 20),
    _Release("4.0", 3, (12, 3, 8), 120),
)
_FIELDS = {
    "type": {"Bug": 0.85, "Story": 0.1, "Task": 0.05},
    "resolution": {"Fixed": 0.85, "Duplicate": 0.08, "Won't Fix": 0.04, "Cannot Reproduce": 0.03},
    "priority": {"Blocker": 0.04, "Critical": 0.14, "Major": 0.5, "Minor": 0.32},
    "component": {"Checkout": 0.4, "Catalogue": 0.3, "Accounts": 0.2, "Search": 0.1},
}
# The share of the issues that count as defects.
_COUNTED = 0.85 * 0.89


def list_releases(present: datetime) -> list[NewRelease]:
    today = present.replace(hour=0, minute=0, second=0, microsecond=0)
    return [
        NewRelease(
            name=each.name,
            started_at=today + timedelta(weeks=each.ships_in_weeks - TEST_WEEKS),
            released_at=today + timedelta(weeks=each.ships_in_weeks),
            targets=Targets(max_failures=each.most_defects, within=13),
        )
        for each in _RELEASES
    ]


def simulate_issues(present: datetime) -> Iterator[Issue]:
    """Each week's issues are a Poisson count. Only their dates depend on the day on which this runs."""
    random, numbers = np.random.default_rng(SEED), count(1)
    today = present.replace(hour=0, minute=0, second=0, microsecond=0)
    for release in _RELEASES:
        first, last, launch = release.rates
        ages = np.arange(-TEST_WEEKS, -release.ships_in_weeks)
        rates = np.where(
            ages < 0, np.interp(ages, (-TEST_WEEKS, 0), (first, last)), launch * 0.5 ** (ages / HALF_LIFE_WEEKS)
        )
        for age in np.repeat(ages, random.poisson(rates / _COUNTED)).tolist():
            created = today + timedelta(weeks=release.ships_in_weeks + age + random.random())
            words = {name: str(random.choice(list(odds), p=list(odds.values()))) for name, odds in _FIELDS.items()}
            yield Issue(
                f"SHOP-{next(numbers)}",
                created,
                created,
                type=words["type"],
                resolution=words["resolution"],
                priority=words["priority"],
                versions=[release.name],
                components=[words["component"]],
            )
