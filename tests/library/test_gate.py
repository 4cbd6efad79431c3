"""`relcast gate` exits with 0 or 1 only for those verdicts."""

import json
import os
import subprocess

import pytest
from typer.testing import CliRunner

from relcast.cli import app
from relcast.client import Client
from tests.library.proxy import answer_with, drop_answer, refuse_with, rewrite_answer
from tests.support.servers import RELCAST, environment, make_key, run

pytestmark = pytest.mark.usefixtures("pauses")

BUSY = [21, 18, 15, 16, 11, 9, 10, 6]
QUIET = [0] * 120


def invoke_gate(*arguments):
    return CliRunner().invoke(app, ["gate", *arguments])


@pytest.fixture
def ready(api, project):
    api.put_data(project, "1.0", counts=QUIET)
    api.set_targets(project, "1.0", max_failure_rate=0.5)
    return project


@pytest.mark.parametrize(
    ("counts", "verdict", "code"), [(QUIET, "ready", 0), (BUSY, "not_ready", 1), ([0], "insufficient_data", 3)]
)
def test_each_verdict_has_its_code_and_prints_its_reasons(sqlite, service, api, ready, counts, verdict, code):
    api.put_data(ready, "1.0", counts=counts)
    readiness = api.get_readiness(ready, "1.0")
    done = run(sqlite, "gate", ready, "1.0", "--url", service.address, check=False)
    assert (readiness.verdict, done.returncode, done.stderr) == (verdict, code, "")
    assert done.stdout.splitlines() == [readiness.summary, *(f"- {reason}" for reason in readiness.reasons)]
    as_json = invoke_gate(ready, "1.0", "--url", service.address, "--json")
    assert (as_json.exit_code, json.loads(as_json.stdout)) == (code, readiness.model_dump(mode="json"))


def test_the_phase_is_passed_on_and_a_lost_answer_is_asked_for_again(ready, start_proxy):
    assert invoke_gate(ready, "1.0", "--url", start_proxy(drop_answer).address).exit_code == 0
    assert invoke_gate(ready, "1.0", "--url", start_proxy().address, "--phase", "operation").exit_code == 3


def test_the_address_and_the_key_come_from_the_environment(sqlite, start, monkeypatch):
    key, address = make_key(sqlite, "admin"), start(sqlite).address
    with Client(address, key) as client:
        client.create_project("shop")
        client.create_release("shop", "release/2.0")
    monkeypatch.setenv("RELCAST_URL", address)
    monkeypatch.setenv("RELCAST_KEY", key)
    assert invoke_gate("shop", "release/2.0").exit_code == 3
    monkeypatch.setenv("RELCAST_KEY", key[:-1])
    refused = invoke_gate("shop", "release/2.0")
    assert (refused.exit_code, "not known" in refused.stderr, key[:-1] in refused.output) == (4, True, False)


@pytest.mark.parametrize(
    "fault",
    [
        refuse_with(403, "No."),
        refuse_with(500, "A fault."),
        answer_with(302, location="/sign-in"),
        answer_with(204),
        answer_with(200, b"<h1>Sign in</h1>"),
        answer_with(200, b'{"verdict": "ready"}'),
        rewrite_answer(lambda answer: answer | {"verdict": "nearly_ready"}),
    ],
)
def test_an_answer_that_is_not_a_verdict_is_no_answer(ready, start_proxy, fault):
    done = invoke_gate(ready, "1.0", "--url", start_proxy(fault).address, "--json")
    assert (done.exit_code, done.stdout) == (4, "")
    assert done.stderr.startswith("relcast: no verdict. ")


def test_no_service_or_no_such_release_is_no_answer(service, project, unreachable):
    for arguments, cause in (
        ([project, "9.9", "--url", service.address], "has no release '9.9'"),
        ([project, "", "--url", service.address], "release is ''"),
        ([project, "1.0", "--url", unreachable], "gave no answer"),
        ([project, "1.0", "--url", "nonsense"], "URL is not valid"),
        ([project, "1.0"], "RELCAST_URL"),
    ):
        done = invoke_gate(*arguments)
        assert (done.exit_code, done.stdout) == (4, "")
        assert cause in done.stderr


@pytest.mark.parametrize("crash", [RuntimeError("with secret in it"), KeyboardInterrupt(), SystemExit(0), EOFError()])
def test_a_crash_is_no_answer(unreachable, monkeypatch, crash):
    def fail(*arguments, **options):
        raise crash

    monkeypatch.setattr(Client, "get_readiness", fail)
    monkeypatch.setenv("RELCAST_KEY", "secret")
    done = invoke_gate("shop", "1.0", "--url", unreachable)
    assert (done.exit_code, type(crash).__name__ in done.stderr, "secret" in done.output) == (4, True, False)


def test_a_closed_pipe_is_no_answer(sqlite, service, ready):
    reading, writing = os.pipe()
    os.close(reading)
    command = [RELCAST, "gate", ready, "1.0", "--url", service.address]
    done = subprocess.run(command, stdout=writing, stderr=writing, env=environment(sqlite), timeout=120)
    os.close(writing)
    assert done.returncode == 4


def test_a_bad_limit_does_not_pass_for_a_verdict(sqlite, service, ready):
    done = run(sqlite, "gate", ready, "1.0", "--url", service.address, check=False, max_periods="many")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("flags", [["--phase", "field"], ["--timeout", "0"], ["--timeout", "nan"], ["extra"]])
def test_a_usage_error_exits_with_2(unreachable, flags):
    assert invoke_gate("shop", "1.0", "--url", unreachable, *flags).exit_code == 2


def test_the_services_text_cannot_control_the_terminal(ready, start_proxy):
    text = "größer\x1b[2J\r\n\x07\x7f\x9b\u202e\u2028end"
    spoil = rewrite_answer(lambda answer: answer | {"summary": text, "reasons": [text]})
    url = start_proxy(spoil, spoil, refuse_with(403, text)).address
    plain, as_json, refusal = (invoke_gate(ready, "1.0", "--url", url, *flags) for flags in ([], ["--json"], []))
    shown = r"größer\x1b[2J\r\n\x07\x7f\x9b\u202e\u2028end"
    assert plain.stdout == f"{shown}\n- {shown}\n"
    assert refusal.stderr == f"relcast: no verdict. {shown}\n"
    assert as_json.stdout.replace("\n", "").isprintable()
    assert json.loads(as_json.stdout)["summary"] == text
