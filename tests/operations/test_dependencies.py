"""A tour through every dependency. CI also takes it with the lowest version of each that pyproject.toml allows."""

import io
import os
import signal
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.support.calls import PL1, QUICK_FIT, ended, long_plan, new_project, new_release, ok, refused, result, upload
from tests.support.files import JIRA
from tests.support.servers import eventually, run

pytestmark = [pytest.mark.lowest_versions, pytest.mark.slow]


def weekly_workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("week", "failures"), *enumerate(PL1["counts"], 1)]:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def test_the_service_does_each_kind_of_work_and_takes_over_a_dead_workers_job(sqlite, start):
    server = start(sqlite, "serve", "--no-worker", wait=False, max_analysis_seconds=80)
    worker = start(sqlite, "worker", wait=False)
    client = server.ready().client
    worker.ready()
    # Paused, so that even a short job is still running when its worker dies.
    for process in worker.pool_processes():
        process.suspend()
    job = ok(client.post("/v1/release-plans", json=long_plan(5, 20)))
    eventually(lambda: ok(client.get(f"/v1/jobs/{job['id']}"))["status"] == "running")
    os.killpg(worker.process.pid, signal.SIGKILL)
    start(sqlite, "worker", wait=False)

    assert ok(upload(client, "/v1/analyses/upload", weekly_workbook()))["data"]["periods"] == len(PL1["counts"])
    assert "counts" in refused(client.post("/v1/analyses", json={"data": {"kind": "counts", "counts": "x"}}), 422)
    project = new_project(client)
    assert "does not take" in refused(client.get(project, params={"phaze": "x"}), 422)
    ok(upload(client, f"{project}/imports", JIRA.encode("utf-16")))
    release = new_release(client, new_project(client, time_zone="Asia/Tokyo"), data=PL1)
    assert "<svg" in client.get(f"{release}/report").text
    assert client.post("/sign-in", data={"key": "unknown"}).status_code == 401
    assert "/v1/analyses" in ok(client.get("/openapi.json"))["paths"]
    assert [client.get(path).status_code for path in ("/docs", "/metrics", "/projects")] == [200] * 3
    assert "--no-worker" in run(sqlite, "serve", "--help").stdout

    assert (ended(client, job)["status"], ended(client, job)["attempts"]) == ("succeeded", 2)
    assert result(client, f"{release}/fits", QUICK_FIT)["fits"]

    layers = [{"name": name, "counts": PL1["counts"]} for name in ("front\uffff", "back\ufffe")]
    layered = new_release(client, new_project(client), data={"kind": "counts", "layers": layers})
    chart = ElementTree.fromstring(client.get(f"{layered}/charts/layers.svg").content)
    assert "front\N{REPLACEMENT CHARACTER}" in "".join(chart.itertext())
