"""Past each limit the answer is a problem document, from a service that cannot take much memory."""

import io
import json
import sys
import urllib.error
import urllib.request
import zipfile

import pytest

from tests.support.calls import (
    PAPER_PLAN,
    PL1,
    QUICK_FIT,
    ended,
    long_plan,
    new_project,
    new_release,
    ok,
    refused,
    upload,
)
from tests.support.servers import RELCAST, Process, eventually, require

JSON = {"Content-Type": "application/json"}
MEMORY_CAP = 700 * 2**20
CAPPED = (
    sys.executable,
    "-c",
    f"import os, resource, sys; resource.setrlimit(resource.RLIMIT_DATA, ({MEMORY_CAP},) * 2); "
    "os.execv(sys.argv[1], sys.argv[1:])",
)


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    require(sys.platform == "linux", "Linux's limit on a process's memory")
    running = Process(
        f"sqlite:///{tmp_path_factory.mktemp('capped')}/relcast.db", "serve", "--port", "0", program=(*CAPPED, RELCAST)
    ).ready()
    yield running
    running.stop()


def packed(size):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as entry,
    ):
        for _ in range(size // 2**20):
            entry.write(b" " * 2**20)
    return content.getvalue()


BODIES = {
    "bytes": (lambda: b" " * (26 * 2**20), 413, "25 MB"),
    "bytes with no length": (lambda: (b" " * 2**20 for _ in range(40)), 413, "25 MB"),
    "times": (lambda: json.dumps({"data": {"kind": "times", "failure_times": [1] * 200_001}}), 422, "200,000"),
    "periods": (lambda: json.dumps({"data": {"kind": "counts", "counts": [1] * 20_001}}), 422, "20,000"),
    "depth": (lambda: "[" * 10_000_000, 422, "32 levels"),
    "values": (lambda: "[" + "{}," * 8_000_000 + "{}]", 422, "values"),
    "unknown fields": (lambda: json.dumps(dict.fromkeys(map(str, range(1_500_000)), 0)), 422, "values"),
    "models": (lambda: json.dumps({"data": PL1, "models": [{"model": "gamma"}] * 51}), 422, "50 models"),
}


@pytest.mark.parametrize(("body", "status", "says"), BODIES.values(), ids=BODIES)
def test_a_request_past_a_limit_is_refused(capped, body, status, says):
    assert says in refused(capped.client.post("/v1/analyses", content=body(), headers=JSON), status)


FILES = {
    "unpacked size": (lambda: packed(900 * 2**20), 413, "unpacks"),
    "rows": (lambda: "IF\n" + "1\n" * 10_000_000, 422, "rows"),
    "one endless row": (lambda: "T,FC\n1,2\n2,1\n" + "1," * 12_000_000, 422, "columns"),
    "times": (lambda: "IF\n" + "1\n" * 200_001, 422, "200,000"),
    "periods": (lambda: "Key,Created\nA,1950-01-01\nB,2025-01-01\n", 422, "20,000 days"),
}


@pytest.mark.parametrize(("content", "status", "says"), FILES.values(), ids=FILES)
def test_a_file_past_a_limit_is_refused(capped, content, status, says):
    assert says in refused(upload(capped.client, "/v1/analyses/upload", content(), period="day"), status)


def test_a_client_that_sends_it_all_before_it_listens_still_hears_the_refusal(capped):
    request = urllib.request.Request(f"{capped.address}/v1/analyses", b" " * (30 * 2**20), JSON)
    with pytest.raises(urllib.error.HTTPError, match="413"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)


def test_data_at_the_limit_is_analysed_under_the_cap(capped):
    times = [index**1.5 for index in range(1, 200_001)]
    found = ok(capped.client.post("/v1/analyses", json={"data": {"kind": "times", "failure_times": times}}))
    assert (found["fits"][0]["model"], found["fits"][0]["parameters"]["b"]) == (
        "power_law",
        pytest.approx(2 / 3, rel=1e-3),
    )


def test_the_genetic_algorithm_is_limited(capped):
    assert "1,000 members" in refused(capped.client.post("/v1/release-plans", json=long_plan(population=1001)), 422)
    assert "10,000 generations" in refused(capped.client.post("/v1/release-plans", json=long_plan(10_001)), 422)


@pytest.mark.slow
def test_time_limits_point_the_way_and_the_queue_has_an_end(database, start):
    client = start(database, max_analysis_seconds=1, job_seconds=3, job_processes=1, max_queued_jobs=1).client
    heavy = {"data": PL1, "models": [{"model": "three_tier", "clock": "auto_effort"}] * 50, "include": ["validation"]}
    assert "/fits" in refused(client.post("/v1/analyses", json=heavy), 422)
    ok(client.post("/v1/analyses", json={"data": PL1, **QUICK_FIT}))
    running = ok(client.post("/v1/release-plans", json=long_plan()))
    eventually(lambda: ok(client.get(f"/v1/jobs/{running['id']}"))["status"] == "running")
    waiting, surplus = (client.post("/v1/release-plans", json=PAPER_PLAN) for _ in range(2))
    assert "limit" in refused(surplus, 429)
    assert surplus.headers["retry-after"]
    assert "limit of 3 seconds" in ended(client, running)["error"]
    assert ended(client, ok(waiting))["status"] == "succeeded"


@pytest.mark.slow
def test_stored_data_still_opens_after_a_limit_is_lowered(sqlite, start):
    first = start(sqlite)
    release = new_release(first.client, new_project(first.client), data=PL1)
    first.stop()
    client = start(sqlite, max_periods=5).client
    assert ok(client.get(f"{release}/data"))["counts"] == PL1["counts"]
    assert (
        ok(client.get(ended(client, ok(client.post(f"{release}/fits", json=QUICK_FIT)))["result_url"]))["data"][
            "periods"
        ]
        == 19
    )
    assert "5 periods" in refused(client.put(f"{release}/data", json=PL1), 422)
