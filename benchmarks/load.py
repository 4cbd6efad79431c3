"""The service when it is busy, and when it is not."""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.harness import DATABASES, Running, make_delivery, new_database, print_table, running, timed
from relcast import examples

RELEASE = "/v1/projects/tandem/releases/4"
PLAN = {"model": examples.PAPER_MODEL, **examples.PAPER_PLAN}
READS, DELIVERIES, SENDERS, JOBS = 1_000, 1_000, 4, 40
IDLE_SECONDS = 10


def _wait(service: Running, job: dict[str, str]) -> None:
    assert service.call("GET", f"/v1/jobs/{job['id']}?wait=60")["status"] == "succeeded"


def _reads_beside_jobs(service: Running) -> tuple[str, float]:
    """The median and 99th percentile of stored reads, and the seconds that cancelling the jobs then takes."""
    endless = PLAN | {"genetic_algorithm": {"population": 1_000, "generations": 10_000}}
    jobs = [service.call("POST", "/v1/release-plans", endless) for _ in range(2)]
    while not all(service.call("GET", f"/v1/jobs/{job['id']}")["progress"] for job in jobs):
        time.sleep(0.1)
    paths = ("/v1/fits/latest", f"{RELEASE}/data", f"{RELEASE}/fits", "/v1/projects", "/v1/multi-release-fits/latest")
    seconds = [timed(partial(service.send, "GET", paths[index % len(paths)]))[0] for index in range(READS)]
    computing = [process for process in service.family if process.nice() > service.family[0].nice()]
    began = time.perf_counter()
    for job in jobs:
        assert service.call("POST", f"/v1/jobs/{job['id']}/cancel")["status"] == "cancelled"
    while any(process.is_running() for process in computing):
        time.sleep(0.01)
    return "{:.1f} and {:.1f}".format(*1000 * np.quantile(seconds, [0.5, 0.99])), time.perf_counter() - began


def _deliveries_a_second(service: Running) -> float:
    service.call("POST", "/v1/projects", {"key": "hooks"})
    service.call("POST", "/v1/projects/hooks/releases", {"name": "1", "started_at": "2025-01-01T00:00:00Z"})
    secret = service.call("PUT", "/v1/projects/hooks/webhooks/github", {})["secret"]

    def deliver(number: int) -> None:
        issue = {
            "number": number,
            "created_at": "2025-03-03T10:00:00Z",
            "labels": [{"name": "bug"}],
            "body": "text " * 1_000,
        }
        service.send("POST", "/v1/projects/hooks/webhooks/github", *make_delivery(secret, issue))

    with ThreadPoolExecutor(SENDERS) as senders:
        seconds = timed(lambda: list(senders.map(deliver, range(1, DELIVERIES + 1))))[0]
    assert service.call("GET", "/v1/projects/hooks/releases/1")["defects"] == DELIVERIES
    return DELIVERIES / seconds


def _jobs_a_second(url: str, workers: int) -> float:
    """Default analyses of Tandem's fourth release, on workers of one process each."""
    with running(url, "serve", "--no-worker") as service, contextlib.ExitStack() as stack:
        for _ in range(workers):
            stack.enter_context(running(url, "worker", job_processes=1))
        began = time.perf_counter()
        for job in [service.call("POST", f"{RELEASE}/fits", {}) for _ in range(JOBS)]:
            _wait(service, job)
        return JOBS / (time.perf_counter() - began)


def under_load() -> None:
    """reads with two long jobs running, webhooks from four senders, and fit jobs"""
    rows = []
    for kind in DATABASES:
        with new_database(kind) as url:
            with running(url, "serve", "--demo", job_processes=2) as service:
                plan = timed(lambda service=service: _wait(service, service.call("POST", "/v1/release-plans", PLAN)))[0]  # type: ignore[misc]
                reads, cancel = _reads_beside_jobs(service)
                deliveries = _deliveries_a_second(service)
            rows.append(
                [
                    kind,
                    reads,
                    f"{deliveries:.0f}",
                    *(f"{_jobs_a_second(url, count):.1f}" for count in (1, 2)),
                    f"{plan:.2f}",
                    f"{cancel:.2f}",
                ]
            )
    names = (
        "Database",
        "Stored read, median and p99, ms",
        "Webhooks a second",
        "Jobs a second, one worker",
        "Two workers",
    )
    print_table((*names, "The published plan, s", "Cancel to stop, s"), rows)


def start_and_idle() -> None:
    """on a database that is migrated already; memory is that of all processes"""
    rows = []
    with new_database() as url:
        for arguments in (["serve"], ["serve"], ["serve", "--no-worker"], ["worker"]):
            began = time.perf_counter()
            with running(url, *arguments) as service:
                if service.port:
                    service.call("GET", "/healthz")
                started = time.perf_counter() - began
                before = sum(sum(each.cpu_times()[:2]) for each in service.family)
                time.sleep(IDLE_SECONDS)
                used = sum(sum(each.cpu_times()[:2]) for each in service.family) - before
                rows.append(
                    [" ".join(arguments), f"{started:.1f}", f"{service.megabytes():.0f}", f"{used / IDLE_SECONDS:.1%}"]
                )
    print_table(("Command", "Start, s", "Idle memory, MB", "Idle, of one core"), rows[1:])
