"""The specification: kept in step, true to the answers, and with examples that work."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from relcast.api.app import routed_app
from tests.support.calls import outlast
from tests.support.files import WEEKLY
from tests.support.servers import ROOT, environment
from tests.support.stand_ins import GitHub

SPECIFICATION = routed_app().openapi()
OPERATIONS = [
    (method, path, operation) for path, item in SPECIFICATION["paths"].items() for method, operation in item.items()
]


def first_example(holder):
    return next(iter(holder["examples"].values()))["value"]


@pytest.fixture
def tracker():
    with GitHub() as stand_in:
        yield stand_in


def point_at(tracker, example):
    """A reader puts in a tracker of their own."""
    if isinstance(example, dict) and example.get("url") == "https://tracker.invalid":
        return example | {"url": tracker.url, "token": tracker.token}
    return example


def test_the_kept_specification_is_current():
    assert json.loads((ROOT / "openapi/relcast.json").read_text()) == SPECIFICATION, "run `make openapi`"


@pytest.mark.slow
def test_every_operation_has_a_description_and_every_example_succeeds_in_the_order_shown(
    database, start, tracker, tmp_path
):
    client = start(database, tracker_hosts=tracker.host, secret_key_file=tmp_path / "key").client
    tags = [tag["name"] for tag in SPECIFICATION["tags"]]
    for method, path, operation in sorted(OPERATIONS, key=lambda each: tags.index(each[2]["tags"][0])):
        assert operation["description"]
        given = {
            place: {
                each["name"]: first_example(each)
                for each in operation.get("parameters", ())
                if each["in"] == place and "examples" in each
            }
            for place in ("path", "header")
        }
        content, bodies = operation.get("requestBody", {}).get("content", {}), [{}]
        if form := content.get("multipart/form-data"):
            filled = {
                name: field["example"] for name, field in form["schema"]["properties"].items() if "example" in field
            }
            bodies = [{"files": {"file": WEEKLY.encode()}, "data": filled}]
        elif content:
            given["header"]["Content-Type"] = "application/json"
            bodies = [
                {"content": json.dumps(point_at(tracker, each["value"]), indent=2)}
                for each in content["application/json"]["examples"].values()
            ]
        # The first is the one shown, so it goes last and leaves what later examples need.
        for body in reversed(bodies):
            response = client.request(method, path.format(**given["path"]), headers=given["header"], **body)
            assert response.is_success, (method, path, response.text)
            if response.status_code == 202:
                assert outlast(client, response.headers["location"]) == "succeeded"


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_answer_outside_its_schema(sqlite, start, tmp_path):
    server = start(sqlite, "serve", "--demo", job_seconds=2)
    # So that most requests reach stored things, rather than stopping at a 404.
    (tmp_path / "schemathesis.toml").write_text(
        '[[operations]]\nexclude-method = "DELETE"\n'
        'parameters = { "path.key" = "tandem", "path.name" = "4", "path.id" = "latest", "query.wait" = 0 }\n'
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{server.address}/openapi.json",
        "--checks",
        checks,
    ]
    command += ["--seed", "1", "--max-examples", "12", "--phases", "examples,fuzzing", "--generation-database", "none"]
    done = subprocess.run(
        [*command, "--suppress-health-check", "all", "--no-shrink", "--request-timeout", "120"],
        cwd=tmp_path,
        env=environment(sqlite) | {"NO_PROXY": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-6000:]
    assert f"Tested: {len(OPERATIONS)}" in done.stdout
    assert '"level": "ERROR"' not in server.log
