"""Retries take effect once, and the key goes nowhere but to the service."""

import io
import threading
import traceback
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

import relcast
from relcast.client import Client
from tests.library.proxy import (
    answer_with,
    cut_answer,
    drop_answer,
    drop_request,
    refuse_with,
    time_out_at_gateway,
)
from tests.support.files import JIRA

pytestmark = pytest.mark.usefixtures("pauses")

KEY = "not-a-real-key"


@pytest.mark.parametrize("fault", [drop_request, drop_answer, cut_answer, time_out_at_gateway])
def test_an_append_whose_answer_is_lost_happens_once(api, project, start_proxy, fault):
    api.put_data(project, "1.0", counts=[9])
    proxy = start_proxy(fault, fault)
    client = Client(proxy.address)
    assert client.append_data(project, "1.0", counts=[6]).counts == [9, 6]
    assert client.append_data(project, "1.0", counts=[6]).counts == [9, 6, 6]
    first, second, third, next_call = (request.headers["Idempotency-Key"] for request in proxy.requests)
    assert first == second == third != next_call


def test_a_lost_creation_import_or_job_gets_its_first_answer(api, project, start_proxy):
    def lose_first_answer():
        return Client(start_proxy(drop_answer).address)

    assert lose_first_answer().create_release(project, "2.0").name == "2.0"
    assert lose_first_answer().import_file(project, io.StringIO(JIRA)).defects.created == 5
    job = lose_first_answer().start_fit(project, "1.9", models=[])
    assert [each.id for each in api.list_jobs(project=project)] == [job.id]


@pytest.mark.parametrize("fault", [drop_answer, time_out_at_gateway])
def test_a_deletion_whose_answer_is_lost_succeeds(api, project, start_proxy, fault):
    proxy = start_proxy(fault)
    Client(proxy.address).delete_release(project, "1.0")
    assert (len(proxy.requests), api.list_releases(project)) == (2, [])


def test_a_deletion_of_nothing_is_an_error_when_no_earlier_try_can_have_acted(project, start_proxy):
    with pytest.raises(relcast.NotFoundError):
        Client(start_proxy(answer_with(429)).address).delete_release(project, "9.9")


def test_a_deletion_does_not_take_a_proxys_404_for_success(project, start_proxy):
    with pytest.raises(relcast.ServiceError, match="404"):
        Client(start_proxy(drop_request, answer_with(404)).address).delete_release(project, "1.0")


def test_a_renaming_whose_answer_is_lost_succeeds(project, start_proxy):
    assert Client(start_proxy(drop_answer).address).update_release(project, "1.0", name="1.1").name == "1.1"
    with pytest.raises(relcast.NotFoundError):
        Client(start_proxy(drop_answer).address).update_release(project, "1.0", position=1)


@pytest.mark.parametrize("status", [429, 502, 503, 504])
def test_retry_after_is_obeyed(project, start_proxy, pauses, status):
    proxy = start_proxy(answer_with(status, retry_after="7"))
    assert Client(proxy.address).get_project(project).key == project
    assert pauses == [7]


def test_retry_after_may_be_a_date_or_nonsense(project, start_proxy, pauses):
    later = format_datetime(datetime.now(UTC) + timedelta(hours=2), usegmt=True)
    proxy = start_proxy(answer_with(503, retry_after=later), answer_with(503, retry_after="soon"))
    Client(proxy.address, timeout=10_000).get_project(project)
    assert 3600 < pauses[0] <= 7200
    assert 0.5 <= pauses[1] <= 1


def test_a_retry_after_beyond_the_timeout_ends_the_call(start_proxy, pauses):
    proxy = start_proxy(refuse_with(429, "Too many are waiting.", retry_after="3600"))
    with pytest.raises(relcast.BusyError, match=r"Too many are waiting\. Gave up after 1 try"):
        Client(proxy.address).list_projects()
    assert pauses == []


def test_tries_are_bounded_and_their_pauses_grow(unreachable, pauses):
    with pytest.raises(relcast.UnreachableError, match=r"Gave up after 4 tries\.$") as failure:
        Client(unreachable, tries=4).create_project("shop")
    assert unreachable in str(failure.value)
    assert len(pauses) == 3
    assert pauses == sorted(pauses)


def test_giving_up_says_when_the_request_may_have_taken_effect(project, start_proxy):
    with pytest.raises(relcast.UnreachableError, match="may have taken effect"):
        Client(start_proxy(drop_answer, drop_answer).address, tries=2).create_release(project, "2.0")


def test_a_service_that_never_answers_runs_into_the_timeout(start_proxy):
    done = threading.Event()
    proxy = start_proxy(lambda ask: done.wait(60) and None)
    with pytest.raises(relcast.UnreachableError, match="timed out"):
        Client(proxy.address, timeout=0.2).list_projects()
    done.set()


@pytest.mark.parametrize(
    ("fault", "kind", "text"),
    [
        (refuse_with(401, "Who?"), relcast.UnidentifiedError, "Who?"),
        (refuse_with(403, "No."), relcast.ForbiddenError, "No."),
        (refuse_with(404, "Gone."), relcast.NotFoundError, "Gone."),
        (refuse_with(409, "Taken."), relcast.ConflictError, "Taken."),
        (refuse_with(422, "Wrong."), relcast.InputError, "Wrong."),
        (refuse_with(500, "A fault."), relcast.ServiceError, "A fault. The request_id is abc123."),
        (answer_with(413, b"<h1>Too large</h1>"), relcast.TooLargeError, "413"),
        (answer_with(404, b'{"detail": "Not Found"}'), relcast.ServiceError, "check the address"),
        (answer_with(200, b"<h1>Sign in</h1>"), relcast.ServiceError, "Invalid JSON"),
        (answer_with(200, b"{}"), relcast.ServiceError, "key: Field required"),
    ],
)
def test_any_other_answer_is_one_of_relcasts_errors_at_once(start_proxy, fault, kind, text):
    proxy = start_proxy(fault)
    with pytest.raises(relcast.RelcastError) as failure:
        Client(proxy.address).get_project("shop")
    assert (type(failure.value), len(proxy.requests)) == (kind, 1)
    assert text in str(failure.value)


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_is_named_and_not_followed(start_proxy, status):
    elsewhere = start_proxy()
    proxy = start_proxy(answer_with(status, location=f"{elsewhere.address}/v1/projects"))
    with pytest.raises(relcast.ServiceError, match=f"redirects to '{elsewhere.address}"):
        Client(proxy.address, KEY).list_projects()
    assert proxy.requests[0].headers["Authorization"] == f"Bearer {KEY}"
    assert elsewhere.requests == []


def test_a_proxy_from_the_environment_is_not_used_for_loopback(service, project, start_proxy, monkeypatch):
    proxy = start_proxy(drop_request)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", proxy.address)
    assert Client(service.address, KEY).get_project(project).key == project
    assert proxy.requests == []


def test_a_service_may_be_under_a_path(start_proxy):
    proxy = start_proxy(answer_with(204))
    Client(f"{proxy.address}/tools/relcast/").delete_project("shop")
    assert proxy.requests[0].path == "/tools/relcast/v1/projects/shop"


def test_the_key_is_in_no_repr_and_no_error(start_proxy, unreachable):
    echoes = start_proxy(refuse_with(401, f"{KEY} is unknown."), answer_with(302, location=f"/sign-in/{KEY}"))
    calls = [
        lambda: Client(echoes.address, KEY).list_projects(),
        lambda: Client(echoes.address, KEY).list_projects(),
        lambda: Client(unreachable, KEY).list_projects(),
        lambda: Client(unreachable, f"{KEY}\nsecond line"),
        lambda: Client(KEY, unreachable),
        lambda: Client(unreachable.replace("//", f"//someone:{KEY}@")),
        lambda: Client(f"{unreachable}?key={KEY}"),
    ]
    for call in calls:
        with pytest.raises(relcast.RelcastError) as failure:
            call()
        assert KEY not in repr(failure.value) + "".join(traceback.format_exception(failure.value))
    assert repr(Client(unreachable, KEY)) == f"Client('{unreachable}')"


@pytest.mark.parametrize(
    "settings",
    [{"url": None}, {"url": "localhost:8000"}, {"url": "http://"}, {"timeout": 0}, {"timeout": 1e300}, {"tries": 0}],
)
def test_a_bad_setting_is_refused_before_any_call(unreachable, settings):
    with pytest.raises(relcast.InputError) as refusal:
        Client(**{"url": unreachable} | settings)
    assert [refusal.value.field] == list(settings)
