"""Simulated tracker projects with a known life cycle."""

from datetime import UTC, datetime, timedelta

import numpy as np

from tests.support.calls import new_project, new_release, ok, upload

TODAY = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
GAP_WEEKS = 26


def weeks_from_today(weeks):
    return TODAY + timedelta(weeks=weeks)


def simulate_releases(count=5, last_ships_in=4, surge=4, seed=1):
    """Each draws 2 defects a week for 20 weeks of test, then `surge` times that, fading with a half-life of 12 weeks.

    Gives each name with its release week and its defects' weeks, counted from today, those to come included.
    """
    random, weeks = np.random.default_rng(seed), np.arange(-20, 80)
    rates = np.where(weeks < 0, 2, 2 * surge * 0.5 ** (weeks / 12))
    releases = {}
    for number in range(count):
        ships = last_ships_in - GAP_WEEKS * (count - 1 - number)
        reported = np.repeat(weeks, random.poisson(rates))
        releases[f"1.{number}"] = ships, np.sort(ships + reported + random.random(len(reported)))
    return releases


def write_export(weeks_by_release, before=0):
    """One defect in five is critical, and they take turns among three components."""
    rows = [
        f"{name}-{number},Bug,{weeks_from_today(week):%Y-%m-%d %H:%M:%S},{name},"
        f"{'Minor' if number % 5 else 'Critical'},{('web', 'orders', 'web', 'database')[number % 4]}"
        for name, weeks in weeks_by_release.items()
        for number, week in enumerate(weeks)
        if week < before
    ]
    return "\n".join(["Issue key,Issue Type,Created,Affects Version/s,Priority,Component/s", *rows])


def store_releases(client, releases, before=0, **settings):
    """Makes a project that holds what had been reported by that week."""
    project = new_project(client, **settings)
    for name, (ships, _) in releases.items():
        new_release(client, project, name, released_at=None if ships is None else weeks_from_today(ships).isoformat())
    export = write_export({name: weeks for name, (_, weeks) in releases.items()}, before)
    ok(upload(client, f"{project}/imports", export, exported_at=weeks_from_today(before).isoformat()))
    return project


def spread_over_weeks(counts, weeks_ago=0):
    """Weekly counts as the weeks of single defects, the last period ending so long ago."""
    start = -weeks_ago - len(counts)
    return [start + week + (each + 0.5) / count for week, count in enumerate(counts) for each in range(count)]
