"""Connections on a running service."""

import os
import subprocess
import threading
from datetime import UTC, datetime, timedelta

import pytest

from relcast.client import Client
from tests.support.calls import ended, new_project, ok, refused
from tests.support.loopback import Answer
from tests.support.servers import RELCAST, eventually, make_key, sql
from tests.support.stand_ins import GitHub

LONG_AGO = "'2020-01-01 00:00:00.000000'"


@pytest.fixture
def tracker(serve):
    stand_in = serve(GitHub())
    stand_in.page_cap = 10
    stand_in.fill(45, timedelta(days=1), datetime.now(UTC).replace(microsecond=0) - timedelta(days=200))
    return stand_in


@pytest.fixture
def launch(start, tracker, tmp_path):
    return lambda url, *arguments, **settings: start(
        url, *arguments, tracker_hosts=tracker.host, secret_key_file=tmp_path / "key", **settings
    )


@pytest.mark.slow
def test_a_load_outlives_its_worker_and_then_the_schedule_takes_over(database, launch, tracker):
    client, first = launch(database, "serve", "--no-worker").client, launch(database, "worker")
    project, reached = new_project(client), threading.Event()
    # The first request only tries the connection.
    tracker.on_page(4, lambda: reached.set() or tracker.hang())
    job = {"id": ok(client.put(f"{project}/connections/main", json=tracker.settings))["job_id"]}
    assert reached.wait(60)
    assert 0 < ok(client.get(f"/v1/jobs/{job['id']}"))["progress"] < 1
    ok(client.patch(f"{project}/releases/2.0", json={"targets": {"max_failure_rate": 1000}}))
    verdict = ok(client.get(f"{project}/releases/2.0/readiness"))
    assert (verdict["verdict"], verdict["reason_codes"]) == ("insufficient_data", ["history_not_loaded"])

    first.kill()
    for _ in range(2):
        launch(database, "worker")
    job = ended(client, job)
    assert (job["status"], job["attempts"], job["progress"]) == ("succeeded", 2, 1)
    assert ok(client.get(job["result_url"]))["items"][0]["counts"]["created"] == 45
    # One to try, five pages, and the one that hung.
    assert tracker.pages_asked == 7

    tracker.change(46)
    sql(database, f"UPDATE connections SET next_sync_at = {LONG_AGO}")
    eventually(lambda: client.get(f"{project}/defects/46").is_success)
    eventually(lambda: ok(client.get("/v1/jobs", params={"status": "succeeded"}))["total"] == 2)
    assert ok(client.get("/v1/jobs"))["total"] == 2
    refused(client.get("/v1/jobs/latest"), 404)
    ok(client.delete(project))
    assert sql(database, "SELECT id FROM connections") == []


@pytest.mark.slow
def test_only_an_admin_connects_a_failure_shows_everywhere_and_the_token_nowhere(database, launch, tracker):
    admin, writer = make_key(database, "admin"), make_key(database, "write", "shop")
    server, token = launch(database, log_level="DEBUG"), tracker.token
    client, shown = server.client, []
    client.headers["Authorization"] = f"Bearer {admin}"
    client.event_hooks["response"] = [lambda response: shown.append(response.read().decode())]
    project = new_project(client, key="shop")
    path, as_writer = f"{project}/connections/main", {"Authorization": f"Bearer {writer}"}

    refused(client.put(path, json=tracker.settings, headers=as_writer), 403)
    assert "RELCAST_TRACKER_HOSTS" in refused(
        client.put(path, json=tracker.settings | {"url": f"http://localhost:{tracker.port}"}), 422
    )
    refused(client.put(path, json=tracker.settings | {"token": f"{token}\r\nX-Other: 1"}), 422)
    refused(client.put(path, json=tracker.settings | {"url": f"http://user:{token}@{tracker.host}"}), 422)
    refused(client.put(f"{project}/connections/<b>", json=tracker.settings), 422)
    assert tracker.requests == []
    assert ended(client, {"id": ok(client.put(path, json=tracker.settings))["job_id"]})["status"] == "succeeded"
    refused(client.put(path, json=tracker.settings | {"id_prefix": "other#"}), 409)
    refused(client.delete(path, headers=as_writer), 403)
    ok(client.patch(f"{project}/releases/2.0", json={"targets": {"max_failure_rate": 1000}}))
    assert 'relcast_connections{status="ok"} 1.0' in client.get("/metrics").text

    tracker.on_page(1, lambda: Answer({"message": f"<b>No</b> to {token}"}, 422))
    assert ended(client, ok(client.post(f"{path}/sync", headers=as_writer), 202))["status"] == "failed"
    (connection,) = ok(client.get(project))["connections"]
    assert (connection["status"], connection["reason_code"]) == ("failing", "tracker_refused_request")
    assert "&lt;b&gt;No&lt;/b&gt; to [token]" in client.get("/projects/shop").text
    assert 'relcast_connections{status="failing"} 1.0' in client.get("/metrics").text
    verdict = ok(client.get(f"{project}/releases/2.0/readiness"))
    assert (verdict["verdict"], verdict["reason_codes"][-1]) == ("ready", "sync_failing")
    assert "sync_failing" in ok(client.get(f"{project}/releases/2.0/forecast"))["warning_codes"]
    earlier = ok(
        client.get(f"{project}/releases/2.0/readiness", params={"as_of": tracker.issues[45].created.isoformat()})
    )
    assert "sync_failing" not in earlier["reason_codes"]

    stored = sql(database, "SELECT * FROM connections") + sql(database, "SELECT * FROM jobs")
    assert token not in "".join([*shown, server.log, str(stored)])
    with Client(server.address, admin) as api:
        api.wait_for_job(api.start_sync("shop", "main"))
        assert api.get_connection("shop", "main").status == "ok"
        api.delete_connection("shop", "main")
        assert (api.get_project("shop").connections, len(api.list_defects("shop"))) == ([], 45)
    assert '"level": "ERROR"' not in server.log


@pytest.mark.slow
def test_the_command_connects_and_ends_with_the_reports_address(sqlite, launch, tracker):
    server = launch(sqlite)
    variables = {name: value for name, value in os.environ.items() if not name.startswith("RELCAST_")}

    def connect(token, *options, source=tracker.project):
        command = [RELCAST, "connect", "shop", "github", tracker.url, source, "--url", server.address, *options]
        return subprocess.run(command, input=f"{token}\n", env=variables, capture_output=True, text=True, timeout=120)

    done = connect("a-wrong-token")
    assert (done.returncode, "refused the token" in done.stderr) == (1, True)
    assert ok(server.client.get("/v1/projects"))["total"] == 0
    done = connect(tracker.token, "--id-prefix", "shop#")
    assert (done.returncode, "45 new" in done.stdout, "36 defects in 2 releases" in done.stdout) == (0, True, True)
    assert "release 2.0" in server.client.get(done.stdout.split()[-1]).text
    assert "--name" in connect(tracker.token, source="acme/other").stderr
    tracker.token = "the-renewed-token"
    assert "0 new" in connect(tracker.token).stdout
