"""Records today's stored format, for `test_stored_formats.py` to open for ever after.

    python -m tests.formats.record

Run it when a version with a new migration is released. It never replaces an earlier record.
"""

import json
import tempfile
from pathlib import Path

from sqlalchemy import create_engine, select

from relcast.store.tables import Base
from tests.support.calls import (
    PAPER_PLAN,
    QUICK_FIT,
    deliver_github,
    ended,
    github_event,
    new_project,
    new_release,
    ok,
    result,
    upload,
)
from tests.support.files import JIRA
from tests.support.servers import Process, make_key, sql
from tests.support.stand_ins import GitHub

SECRET = "a-secret-for-the-recorded-webhook"
COUNTS = {
    "kind": "counts",
    "effort": [4, 4, 5, 3, 4, 4],
    "covariates": {"test_cases": [30, 28, 19, 22, 25, 12]},
    "layers": [
        {
            "name": "web",
            "counts": [12, 9, 5, 3, 2, 1],
            "tested_until": 6,
            "severities": {"critical": [2, 1, 0, 0, 0, 0]},
        }
    ],
}
TIMES = {"kind": "times", "failure_times": [1, 2, 4, 9], "observed_until": 30}


def fill(client):
    """Something of every kind, and the paths that read it back."""
    rules = {"defect_labels": ["bug", "crash"], "layers": {"web": "presentation", "database": "database"}}
    project = new_project(client, key="old", software_type="product", time_zone="Europe/Berlin", counting_rules=rules)
    direct = new_release(client, project, "é/1", COUNTS, targets={"max_failures": 3, "within": 4})
    ok(client.put(f"{direct}/data?phase=operation", json=TIMES))
    tracked = new_release(
        client, project, "1.9", started_at="2025-03-01T00:00:00Z", released_at="2025-04-01T00:00:00Z", aliases=["1.10"]
    )
    ok(upload(client, f"{project}/imports", JIRA))
    ok(client.put(f"{project}/webhooks/github", json={"secret": SECRET}))
    ok(deliver_github(client, project, SECRET, github_event(1, "deleted")))
    ok(client.put(f"{tracked}/effort", json={"entries": [{"date": "2025-03-03", "amount": 8}]}))
    fit = result(client, f"{direct}/fits", QUICK_FIT | {"include": ["intervals", "forecast"]})
    chain = result(client, f"{project}/multi-release-fits", {"model": "goel_okumoto", "releases": ["é/1"]})
    settings = {"genetic_algorithm": {"generations": 2}, "bootstrap": 20, "latest": 30}
    plan = result(
        client, "/v1/release-plans", {"model": {"fit_id": fit["id"]}, "costs": PAPER_PLAN["costs"], **settings}
    )
    paths = [project, f"{project}/releases", f"{project}/defects", f"{direct}/data", f"{direct}/data?phase=operation"]
    return direct, [
        *paths,
        f"{tracked}/data",
        f"{tracked}/effort",
        fit["url"],
        f"{fit['url']}/measures",
        chain["url"],
        plan["url"],
    ]


def connect(client, tracker):
    """A project that a connection has loaded, and what should be read back. Syncs will change its other fields."""
    tracker.fill(4)
    project = new_project(client, key="connected")
    connection = ok(client.put(f"{project}/connections/main", json=tracker.settings))
    assert ended(client, {"id": connection["job_id"]})["status"] == "succeeded"
    settings = {name: connection[name] for name in ("tracker", "url", "project", "interval_minutes")}
    answers = {path: ok(client.get(path)) for path in (f"{project}/releases", f"{project}/defects")}
    return answers | {f"{project}/connections/main": settings}


def main():
    with tempfile.TemporaryDirectory() as folder, GitHub() as tracker:
        url = f"sqlite:///{folder}/relcast.db"
        key = make_key(url, "admin")
        settings = {"tracker_hosts": tracker.host, "secret_key": SECRET}
        server = Process(url, "serve", "--no-worker", "--port", "0", **settings).ready()
        worker = Process(url, "worker", **settings).ready()
        try:
            server.client.headers["Authorization"] = f"Bearer {key}"
            release, paths = fill(server.client)
            answers = connect(server.client, tracker)
            worker.stop()
            queued = ok(server.client.post(f"{release}/fits?phase=operation", json=QUICK_FIT))["id"]
            answers |= {path: ok(server.client.get(path)) for path in paths}
        finally:
            worker.stop()
            server.stop()
        with create_engine(url).connect() as connection:
            tables = {
                table.name: [dict(row) for row in connection.execute(select(table)).mappings()]
                for table in Base.metadata.sorted_tables
            }
        ((revision,),) = sql(url, "SELECT version_num FROM alembic_version")
    record = {"key": key, "secret": SECRET, "queued": queued, "tables": tables, "answers": answers}
    with Path(__file__).with_name(f"{revision}.json").open("x") as file:
        json.dump(record, file, default=lambda moment: moment.replace(tzinfo=None).isoformat())


if __name__ == "__main__":
    main()
