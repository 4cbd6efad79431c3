"""Short ways to call a running service."""

import hashlib
import hmac
import json
import uuid

from relcast import examples

PL1 = examples.ohba_pl1().model_dump(exclude_none=True)
PAPER_PLAN = {"model": examples.PAPER_MODEL, **examples.PAPER_PLAN}
QUICK_FIT = {"models": [{"model": "goel_okumoto"}], "include": []}


def long_plan(generations=10_000, population=1_000):
    return PAPER_PLAN | {"genetic_algorithm": {"population": population, "generations": generations}}


def ok(response, status=None):
    assert response.status_code == status if status else response.is_success, response.text
    return response.json() if response.content else None


def refused(response, status):
    """The problem document's detail."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()["detail"]


def new_project(client, **fields):
    return (
        "/v1/projects/"
        + ok(client.post("/v1/projects", json={"key": f"p{uuid.uuid4().hex[:10]}", **fields}), 201)["key"]
    )


def new_release(client, project, name="1.0", data=None, **fields):
    response = client.post(f"{project}/releases", json={"name": name, **fields})
    ok(response, 201)
    if data:
        ok(client.put(f"{response.headers['location']}/data", json=data))
    return response.headers["location"]


def ended(client, job):
    """Jobs have a low priority, so on a busy machine one wait is not enough."""
    for _ in range(10):
        if (now := ok(client.get(f"/v1/jobs/{job['id']}", params={"wait": 60})))["status"] not in ("queued", "running"):
            break
    return now


def result(client, path, body):
    job = ended(client, ok(client.post(path, json=body), 202))
    assert job["status"] == "succeeded", job
    return ok(client.get(job["result_url"]))


def upload(client, path, content, **options):
    return client.post(
        path, files={"file": ("data", content.encode() if isinstance(content, str) else content)}, data=options
    )


def github_event(number, action="opened", at="2025-03-03T10:00:00Z", labels=("bug",), **issue):
    fields = {
        "number": number,
        "id": 9000 + number,
        "created_at": "2025-03-03T10:00:00Z",
        "updated_at": at,
        "state": "open",
    }
    return {
        "action": action,
        "issue": fields | {"labels": [{"name": name} for name in labels], "milestone": None} | issue,
    }


def signed(secret, body):
    return "sha256=" + hmac.new(secret.encode(), body, hashlib.sha256).hexdigest()


def deliver_github(client, project, secret, event, kind="issues", **query):
    body = json.dumps(event).encode()
    headers = {"X-Hub-Signature-256": signed(secret, body), "X-GitHub-Event": kind, "Content-Type": "application/json"}
    return client.post(f"{project}/webhooks/github", content=body, headers=headers, params=query)


def outlast(client, location):
    """The status in which the job at an address ends."""
    return ended(client, {"id": location.rpartition("/")[2]})["status"]
