"""Loading a large tracker through a connection, and following its large changes."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from benchmarks.harness import DATABASES, Running, new_database, print_columns, print_table, running, timed
from benchmarks.writers import PROJECT, Writers
from tests.support.stand_ins import GitHub, Version

ISSUES, RELEASES, DAYS = 50_000, 20, 1_800
MOST_MEGABYTES = 500
CONNECTION = f"{PROJECT}/connections/main"
# The issues of the version that is renamed, which are then deleted.
MOVED = 20_000
PATIENCE_SECONDS = 120


def _fill(tracker: GitHub) -> None:
    start, span = datetime.now(UTC).replace(microsecond=0) - timedelta(days=DAYS + 1), timedelta(days=DAYS)
    tracker.fill(ISSUES, timedelta(seconds=span.total_seconds() // ISSUES), start)
    tracker.versions = {
        number: Version(f"1.{number}", f"{start + span * number / RELEASES:%Y-%m-%d}", shipped=True)
        for number in range(1, RELEASES + 1)
    }
    for issue in tracker.issues.values():
        issue.version = 1 + (issue.number - 1) * RELEASES // ISSUES


@contextmanager
def _serve_tracker(kind: str) -> Iterator[tuple[Running, GitHub]]:
    with (
        GitHub() as tracker,
        new_database(kind) as url,
        running(url, tracker_hosts=tracker.host, secret_key=secrets.token_hex(32)) as service,
    ):
        _fill(tracker)
        yield service, tracker


def _follow(service: Running, job_id: str, samples: list[float]) -> float:
    """Give the seconds until the job has ended, and sample the memory meanwhile."""
    began, job = time.perf_counter(), dict[str, Any](status="queued")
    while job["status"] in ("queued", "running"):
        job = service.call("GET", f"/v1/jobs/{job_id}?wait=0.25")
        samples.append(service.megabytes())
    if job["status"] != "succeeded":
        raise RuntimeError(f"The sync failed: {job['error']}")
    return time.perf_counter() - began


def large_sync() -> None:
    """50,000 issues from a stand-in for GitHub on loopback; memory is that of all the service's processes"""
    rows, peaks = [], []
    for kind in DATABASES:
        with _serve_tracker(kind) as (service, tracker):
            service.call("POST", "/v1/projects", {"key": "large"})
            samples = [service.megabytes()]
            seconds = [_follow(service, service.call("PUT", CONNECTION, tracker.settings)["job_id"], samples)]
            stored = service.call("GET", "/v1/projects/large/defects?limit=1")["total"]
            tracker.change(1, is_bug=False)
            tracker.delete(*range(2, 102))
            for request in ({}, {"full": True}):
                seconds.append(_follow(service, service.call("POST", f"{CONNECTION}/sync", request)["id"], samples))
            deleted = service.call("GET", CONNECTION)["counts"]["deleted"]
            peaks.append(max(samples))
            rows.append([kind, f"{stored:,}", *(f"{each:.1f}" for each in seconds), deleted, f"{peaks[-1]:.0f}"])
    print_table(("Database", "Stored", "Load, s", "Poll, s", "Reconciliation, s", "Deleted", "Peak memory, MB"), rows)
    if max(peaks) > MOST_MEGABYTES:
        raise RuntimeError(f"The service took more than {MOST_MEGABYTES} MB")


def _measure_moves(writers: Writers, tracker: GitHub) -> dict[str, str]:
    service = writers.service

    def sync(**request: bool) -> None:
        _follow(service, service.call("POST", f"{CONNECTION}/sync", request)["id"], [])

    def wait_for_release(name: str) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while name not in (each["name"] for each in service.call("GET", f"{PROJECT}/releases")["items"]):
            if time.monotonic() > deadline:
                raise RuntimeError(f"No release was renamed to {name}")
            time.sleep(0.5)

    tracker.versions[1].name = "2.1"
    figures = writers.write_during("A sync renames the version", lambda: (sync(), wait_for_release("2.1")))
    tracker.versions[1].name = "3.1"
    figures["A webhook renames it"] = (
        f"{1000 * timed(partial(writers.deliver_webhook, tracker.to_milestone(1)))[0]:.0f}"
    )
    figures |= writers.write_during("A worker follows that up", partial(wait_for_release, "3.1"))
    tracker.delete(*range(1, MOVED + 1))
    figures |= writers.write_during("A full sync deletes its issues", partial(sync, full=True))
    return figures | {
        "Issues deleted, with those that only webhooks had": f"{service.call('GET', CONNECTION)['counts']['deleted']:,}"
    }


def large_moves() -> None:
    """a version with 20,000 of 50,000 issues is renamed, and then they are deleted; in ms"""
    columns = {}
    for kind in DATABASES:
        with _serve_tracker(kind) as (service, tracker):
            for number in range(1, MOVED + 1):
                tracker.issues[number].version = 1
            writers = Writers(service)
            _follow(service, service.call("PUT", CONNECTION, tracker.settings)["job_id"], [])
            columns[kind] = _measure_moves(writers, tracker)
    print_columns("Change", columns)
