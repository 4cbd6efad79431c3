"""The load. Each write is sent until it is acknowledged, so afterwards each must be there exactly once."""

import contextlib
import json
import random
import time
import uuid
from collections import Counter
from datetime import datetime, timedelta
from itertools import count
from typing import Any

import httpx2

from benchmarks.harness import make_delivery
from benchmarks.soak.cluster import Cluster
from relcast import examples
from relcast.store.defect_sets import MOST_AT_ONCE

PROJECT = "/v1/projects/soak"
# Its one version has too many defects for a webhook to rename them at once.
RENAMED = "/v1/projects/renamed"
SECRET = "a-secret-for-the-soak"
DATA = examples.ohba_pl1().model_dump(exclude_none=True)
FIT = {"models": [{"model": "goel_okumoto"}], "include": []}
PLAN = {
    "model": examples.PAPER_MODEL,
    **examples.PAPER_PLAN,
    "genetic_algorithm": {"population": 20, "generations": 10},
}
CREATED_AT = "2025-03-03T10:00:00Z"
# Just too many to be stored under the project's lock.
LARGE_IMPORT = MOST_AT_ONCE + 100
LARGE_IMPORTS_PAUSE_SECONDS, RENAMES_PAUSE_SECONDS = 2, 8
PATIENCE_SECONDS = 180
# A call whose process is killed twice in a row is told that it may be too large, and here that is chance.
PASSING_STATUSES = (413, 429, 503)


def _make_issue(number: int, title: str | None = None) -> dict[str, Any]:
    """A higher number has a later change, so its title is the newer one."""
    updated = (datetime.fromisoformat(CREATED_AT) + timedelta(minutes=number)).isoformat()
    issue = {"number": number, "created_at": CREATED_AT, "updated_at": updated, "labels": [{"name": "bug"}]}
    return issue | {"milestone": {"id": 1, "number": 1, "title": title} if title else None}


class Traffic:
    def __init__(self, cluster: Cluster, client: httpx2.Client) -> None:
        self._cluster, self._client, self._numbers = cluster, client, count(1)
        self.periods: list[int] = []
        self.defects: list[int] = []
        self.jobs: list[str] = []
        self.statuses: list[int] = []
        self.large_imports = self.renames = 0
        self.call("POST", "/v1/projects", json={"key": "soak", "auto_refit": False})
        for release in ({"name": "appended"}, {"name": "fitted"}):
            self.call("POST", f"{PROJECT}/releases", json=release)
        self.call("POST", f"{PROJECT}/releases", json={"name": "tracked", "started_at": "2025-03-01T00:00:00Z"})
        self.call("PUT", f"{PROJECT}/releases/fitted/data", json=DATA)
        self.call("POST", "/v1/projects", json={"key": "renamed", "auto_refit": False})
        for project in (PROJECT, RENAMED):
            self.call("PUT", f"{project}/webhooks/github", json={"secret": SECRET})
        issues = [_make_issue(number, "0.0") for number in range(1, LARGE_IMPORT + 1)]
        self.call("POST", f"{RENAMED}/imports", files={"file": ("issues.json", json.dumps(issues).encode())})

    def call(self, method: str, path: str, headers: dict[str, str] | None = None, **request: Any) -> Any:
        headers, deadline = (
            {"Idempotency-Key": uuid.uuid4().hex, **(headers or {})},
            time.monotonic() + PATIENCE_SECONDS,
        )
        while time.monotonic() < deadline:
            with contextlib.suppress(httpx2.TransportError):
                address = f"http://127.0.0.1:{random.choice(self._cluster.list_ports())}{path}"
                response = self._client.request(method, address, headers=headers, **request)
                self.statuses.append(response.status_code)
                if response.is_success:
                    return response.json()
                if response.status_code not in PASSING_STATUSES:
                    raise RuntimeError(f"{method} {path} answered {response.status_code}: {response.text[:300]}")
            time.sleep(0.1)
        raise RuntimeError(f"{method} {path} was not answered in {PATIENCE_SECONDS} seconds")

    def append_period(self) -> None:
        number = next(self._numbers)
        self.call("POST", f"{PROJECT}/releases/appended/data", json={"kind": "counts", "counts": [number]})
        self.periods.append(number)

    def deliver_webhook(self) -> None:
        number = next(self._numbers)
        self._deliver(PROJECT, _make_issue(number))
        self.defects.append(number)

    def deliver_rename(self) -> None:
        self._deliver(RENAMED, _make_issue(LARGE_IMPORT + self.renames + 1, f"{self.renames + 1}.0"))
        self.renames += 1
        time.sleep(RENAMES_PAUSE_SECONDS)

    def _deliver(self, project: str, issue: dict[str, Any]) -> None:
        body, headers = make_delivery(SECRET, issue)
        self.call("POST", f"{project}/webhooks/github", headers, content=body)

    def import_export(self) -> None:
        numbers = [next(self._numbers) for _ in range(5)]
        export = "number,created_at,labels\n" + "".join(f"{number},{CREATED_AT},bug\n" for number in numbers)
        self.call("POST", f"{PROJECT}/imports", files={"file": ("export.csv", export.encode())})
        self.defects.extend(numbers)

    def import_large_export(self) -> None:
        """Each moves the same issues to a new release."""
        number = self.large_imports + 1
        updated = (datetime.fromisoformat(CREATED_AT) + timedelta(minutes=number)).isoformat()
        rows = (f"L-{each},Bug,{CREATED_AT},{updated},{number}.0\n" for each in range(LARGE_IMPORT))
        export = "Issue key,Issue Type,Created,Updated,Affects Version/s\n" + "".join(rows)
        self.call("POST", f"{PROJECT}/imports", files={"file": ("export.csv", export.encode())})
        self.large_imports = number
        time.sleep(LARGE_IMPORTS_PAUSE_SECONDS)

    def check_large_import_is_whole(self) -> None:
        acknowledged = self.large_imports
        listed = self.call("GET", f"{PROJECT}/releases?limit=200")["items"]
        sizes = [each["defects"] for each in listed if each["name"].endswith(".0")]
        if len(sizes) < acknowledged or (sizes and sizes != [0] * (len(sizes) - 1) + [LARGE_IMPORT]):
            raise RuntimeError(f"After {acknowledged} large imports, their releases hold {sizes} defects")

    def check_rename_is_whole(self) -> tuple[str, int]:
        """Give the release's name, and the number of its defects."""
        least = LARGE_IMPORT + self.renames
        found = [(each["name"], each["defects"]) for each in self.call("GET", f"{RENAMED}/releases")["items"]]
        if len(found) != 1 or found[0][1] < least:
            raise RuntimeError(f"One release should hold at least {least} defects, but the releases are {found}")
        return found[0]

    def analyse(self) -> None:
        self.call("POST", "/v1/analyses", json={"data": DATA, **FIT})

    def run_fit(self) -> None:
        self._run_job(f"{PROJECT}/releases/fitted/fits", FIT)

    def run_plan(self) -> None:
        self._run_job("/v1/release-plans", PLAN)

    def _run_job(self, path: str, request: dict[str, Any]) -> None:
        job, deadline = self.call("POST", path, json=request), time.monotonic() + PATIENCE_SECONDS
        self.jobs.append(job["id"])
        while job["status"] in ("queued", "running") and time.monotonic() < deadline:
            job = self.call("GET", f"/v1/jobs/{job['id']}?wait=5")

    def find_faults(self) -> list[str]:
        """To be called when nothing is being sent."""
        self.check_large_import_is_whole()
        faults = []
        if Counter(self.call("GET", f"{PROJECT}/releases/appended/data")["counts"]) != Counter(self.periods):
            faults.append("the stored periods are not those acknowledged")
        if (stored := self.call("GET", f"{PROJECT}/releases/tracked")["defects"]) != len(self.defects):
            faults.append(f"{stored} defects are stored, of {len(self.defects)} acknowledged")
        if (stored := self.call("GET", "/v1/jobs")["total"]) != len(self.jobs):
            faults.append(f"{stored} jobs are stored, of {len(self.jobs)} acknowledged")
        for job_id in self.jobs:
            if (job := self.call("GET", f"/v1/jobs/{job_id}"))["status"] == "succeeded":
                self.call("GET", job["result_url"])
            else:
                faults.append(f"job {job_id} is {job['status']}: {job['error']}")
        deadline, wanted = time.monotonic() + PATIENCE_SECONDS, (f"{self.renames}.0", LARGE_IMPORT + self.renames)
        while (found := self.check_rename_is_whole()) != wanted and time.monotonic() < deadline:
            time.sleep(1)
        if found != wanted:
            faults.append(f"the renamed release has the name and defects {found}, and not {wanted}")
        return faults
