"""How long a forecast takes for a project that is fed by a tracker."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np

from benchmarks.harness import DATABASES, Running, new_database, print_table, running, timed

RELEASES, DEFECTS_EACH, GAP = 50, 200, timedelta(weeks=10)
PROJECT = "/v1/projects/large"


def fill_project(service: Running) -> None:
    """The last release ships in a month. Each draws its defects over the year around its release day."""
    random, now = np.random.default_rng(0), datetime.now(UTC)
    service.call("POST", "/v1/projects", {"key": "large"})
    defects = []
    for number in range(RELEASES):
        name, ships = f"1.{number}", now + timedelta(weeks=4) - (RELEASES - 1 - number) * GAP
        release = {"name": name, "released_at": ships.isoformat(), "targets": {"max_failures": 20, "within": 4}}
        service.call("POST", f"{PROJECT}/releases", release)
        moments = [ships + timedelta(weeks=weeks - 15) for weeks in random.gamma(3, 7, DEFECTS_EACH).tolist()]
        defects += [
            {
                "external_id": f"{name}-{at}",
                "created_at": moment.isoformat(),
                "versions": [name],
                "components": [f"part {at % 6}"],
            }
            for at, moment in enumerate(moments)
            if moment < now
        ]
    service.send("POST", f"{PROJECT}/defects", json.dumps({"defects": defects}).encode())


def forecast_a_large_project() -> None:
    """Over HTTP, for 50 releases of 200 defects each: the median of 15 calls, in ms."""
    paths = {
        "A release's forecast": f"/releases/1.{RELEASES - 1}/forecast",
        "Its verdict, with a ready date": f"/releases/1.{RELEASES - 1}/readiness",
        "The whole project's forecast": "/forecast",
        "The track record": "/track-record",
    }
    columns = []
    for kind in DATABASES:
        with new_database(kind) as url, running(url) as service:
            fill_project(service)
            seconds = [timed(lambda path=path: service.send("GET", PROJECT + path), 15)[0] for path in paths.values()]
            columns.append([f"{1000 * each:.0f}" for each in seconds])
    print_table(["Call", *DATABASES], zip(paths, *columns, strict=True))
