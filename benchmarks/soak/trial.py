"""One soak on each database, and its table."""

import math
import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx2
from sqlalchemy import func, select

from benchmarks.harness import DATABASES, new_database, print_table
from benchmarks.soak.cluster import Cluster, start_cluster
from benchmarks.soak.traffic import PASSING_STATUSES, PATIENCE_SECONDS, Traffic
from relcast.store.database import Database
from relcast.store.tables import DefectSetRow

KILLS = 200
MEAN_SECONDS_BETWEEN_KILLS = 0.8
SENDERS_PAUSE_SECONDS = 0.3
PROJECTS = 2
KINDS = ("API", "worker", "pool")


def _kill_under_load(cluster: Cluster, traffic: Traffic, kills: int, seconds: float) -> Counter[str]:
    killed: Counter[str] = Counter()
    chance, is_over, deadline = random.Random(0), threading.Event(), time.monotonic() + seconds

    def repeat(action: Callable[[], None]) -> None:
        while not is_over.wait(SENDERS_PAUSE_SECONDS):
            action()

    writes = (traffic.append_period, traffic.deliver_webhook, traffic.import_export, traffic.import_large_export)
    checks = (traffic.check_large_import_is_whole, traffic.check_rename_is_whole)
    actions = (*writes, traffic.deliver_rename, *checks, traffic.analyse, traffic.run_fit, traffic.run_plan)
    with ThreadPoolExecutor(len(actions)) as threads:
        senders = [threads.submit(repeat, action) for action in actions]
        try:
            while killed.total() < kills and time.monotonic() < deadline and not any(each.done() for each in senders):
                time.sleep(chance.uniform(0, 2 * MEAN_SECONDS_BETWEEN_KILLS))
                if kind := cluster.kill_one(chance):
                    killed[kind] += 1
        finally:
            is_over.set()
    for sender in senders:
        sender.result()
    return killed


def _wait_for_clearing(url: str) -> tuple[int, int]:
    """Give the number of drafts that were begun, and of the sets of defects left beside the projects' own."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    with closing(Database(url)) as database:
        while True:
            with database.reading() as session:
                newest, count = session.execute(select(func.max(DefectSetRow.id), func.count())).one()
            if count == PROJECTS or time.monotonic() > deadline:
                return newest - PROJECTS, count - PROJECTS
            time.sleep(1)


def kill_at_random(kills: int = KILLS, seconds: float = math.inf, databases: Sequence[str] = DATABASES) -> None:
    """kill -9 of API, worker and pool processes under appends, webhooks, imports, analyses and jobs"""
    rows, faults = [], []
    for kind in databases:
        with (
            new_database(kind) as url,
            start_cluster(url) as cluster,
            httpx2.Client(timeout=PATIENCE_SECONDS, trust_env=False) as client,
        ):
            traffic, began = Traffic(cluster, client), time.monotonic()
            killed = _kill_under_load(cluster, traffic, kills, seconds)
            took, found = time.monotonic() - began, traffic.find_faults()
            drafts, left = _wait_for_clearing(url)
        if left:
            found.append(f"{left} unused sets of defects were not cleared")
        refusals = ", ".join(f"{traffic.statuses.count(status)} of {status}" for status in PASSING_STATUSES)
        acknowledged = [
            *map(len, (traffic.periods, traffic.defects, traffic.jobs)),
            *(traffic.large_imports, traffic.renames, drafts),
        ]
        rows.append([kind, f"{took:.0f}", *(killed[each] for each in KINDS), *acknowledged, refusals, len(found)])
        faults += found
    kill_names = (f"{each} kills" for each in KINDS)
    stored_names = ("Periods", "Defects", "Jobs", "Large imports", "Large renames", "Drafts")
    print_table(("Database", "Seconds", *kill_names, *stored_names, "Sent again", "Faults"), rows)
    if faults:
        raise SystemExit("\n".join(faults))
