"""Keys, and the service before there is one."""

import json
import re

import pytest
from fastapi.routing import iter_route_contexts

from relcast.api.app import routed_app
from tests.support.calls import (
    PAPER_PLAN,
    PL1,
    QUICK_FIT,
    deliver_github,
    github_event,
    new_project,
    new_release,
    ok,
    refused,
    result,
)
from tests.support.files import WEEKLY
from tests.support.servers import Process, make_key, new_database, run, sql
from tests.support.visitors import Visitor

ROUTES = sorted(
    {(method, route.path) for route in iter_route_contexts(routed_app().routes) for method in route.methods or ()}
)
# They show nothing stored, or check a proof of their own.
OPEN = re.compile(r"\w+ /(healthz|readyz|docs.*|openapi\.json|sign-in|sign-out)|POST .*/webhooks/\{tracker\}")
GUARDED = [(method, path) for method, path in ROUTES if not OPEN.fullmatch(f"{method} {path}")]
FORMS = [path for method, path in GUARDED if method == "POST" and not path.startswith("/v1")]


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


class Company:
    """A closed service with one result of each kind in project `ours`."""

    def __init__(self, url):
        self.keys = {"admin": make_key(url, "admin"), "outsider": make_key(url, "write", "theirs")}
        self.keys |= {role: make_key(url, role, "ours") for role in ("read", "write")}
        self.server = Process(url, "serve", "--port", "0").ready()
        self.client = client = self.server.client
        client.headers.update(bearer(self.keys["admin"]))
        new_project(client, key="theirs")
        release = new_release(client, new_project(client, key="ours"), data=PL1)
        self.ids = {"fits": result(client, f"{release}/fits", QUICK_FIT)["id"]}
        self.ids["jobs"] = self.ids["fits"]
        self.ids["multi-release-fits"] = result(client, "/v1/projects/ours/multi-release-fits", {})["id"]
        self.plan = {"model": {"fit_id": self.ids["fits"]}, "costs": {"per_time": 1}, "bootstrap": 0}
        self.ids["release-plans"] = result(client, "/v1/release-plans", self.plan)["id"]
        del client.headers["Authorization"]

    def fill(self, path):
        values = {"key": "ours", "name": "1.0", "external_id": "1", "tracker": "github", "chart": "rate"}
        values |= {"connection": "main", "format": "svg"}
        return path.format(**values, id=self.ids.get(path.split("/")[2]) if "{id}" in path else "")

    def call(self, method, path, who=None, body=None):
        body = {"period": 1} if path.endswith("warranty") else body
        return self.client.request(method, self.fill(path), json=body, headers=bearer(self.keys[who]) if who else {})

    def sign_in(self, who):
        """Gives a browser's client, and the token of its forms."""
        visitor = Visitor(self.server, self.keys[who])
        return visitor.client, visitor.page.fields["form_token"]

    def send_forms(self, client, token, headers=None, **fields):
        """Gives the forms that were let in."""
        fields |= {"form_token": token} if token else {}
        return {path for path in FORMS if client.post(self.fill(path), data=fields, headers=headers).status_code != 403}


@pytest.fixture(scope="module")
def company(database_kind, tmp_path_factory):
    with new_database(database_kind, tmp_path_factory.mktemp("company")) as url:
        made = Company(url)
        yield made
        made.server.stop()


def test_every_route_refuses_a_missing_key(company):
    assert len(GUARDED) > 45
    assert {route: status for route in GUARDED if (status := company.call(*route).status_code) != 401} == {}


def test_every_route_of_a_project_refuses_another_projects_key(company):
    owned = [(method, path) for method, path in GUARDED if "{key}" in path or "{id}" in path]
    assert len(owned) > 35
    assert {route: status for route in owned if (status := company.call(*route, "outsider").status_code) != 403} == {}
    refused(company.call("POST", "/v1/release-plans", "outsider", company.plan), 403)
    refused(company.call("GET", "/v1/jobs?project=ours", "outsider"), 403)
    refused(company.call("GET", "/v1/fits/latest", "outsider"), 404)
    for path in (path for method, path in GUARDED if method == "GET" and "{" not in path):
        assert "ours" not in re.findall(r"\w+", company.call("GET", path, "outsider").text)


def test_a_read_key_changes_nothing_and_a_write_key_is_no_admin(company):
    changing = [
        (method, path)
        for method, path in GUARDED
        if method != "GET" and not re.search("analyses|allocations|demonstrations|warranty", path)
    ]
    assert {route: status for route in changing if (status := company.call(*route, "read").status_code) != 403} == {}
    assert ok(company.call("GET", "/v1/fits/{id}", "read"))["project"] == "ours"
    ok(company.call("POST", "/v1/analyses", "read", {"data": PL1, **QUICK_FIT}))
    ok(company.call("PATCH", "/v1/projects/{key}", "write", {"name": "Ours"}))
    refused(company.call("DELETE", "/v1/projects/{key}", "write"), 403)
    refused(company.call("POST", "/v1/projects", "write", {"key": "more"}), 403)


def test_a_plan_of_no_project_belongs_to_the_key_that_asked(company):
    job = ok(company.call("POST", "/v1/release-plans", "write", PAPER_PLAN), 202)
    assert [
        company.call("GET", f"/v1/jobs/{job['id']}", who).status_code for who in ("write", "admin", "outsider")
    ] == [200, 200, 403]


def test_the_cookie_of_a_sign_in_only_reads_through_the_api(company):
    response = company.client.post("/sign-in", data={"key": company.keys["admin"], "back": "//elsewhere.example"})
    try:
        assert (response.status_code, response.headers["location"]) == (303, "/projects")
        assert "HttpOnly" in response.headers["set-cookie"]
        assert company.keys["admin"] not in response.headers["set-cookie"]
        ok(company.call("GET", "/v1/projects/{key}"))
        refused(company.call("DELETE", "/v1/projects/{key}"), 401)
        cookie = response.headers["set-cookie"].partition(";")[0]
        company.client.post("/sign-out")
        refused(company.client.get("/v1/projects", headers={"Cookie": cookie}), 401)
    finally:
        company.client.cookies.clear()


def test_a_forms_token_does_not_open_the_api_to_the_cookie(company):
    client, token = company.sign_in("admin")
    changing = [(method, path) for method, path in GUARDED if method != "GET" and path.startswith("/v1")]
    sent = [client.request(method, company.fill(path), data={"form_token": token}) for method, path in changing]
    assert {each.status_code for each in sent} == {401}


def test_every_form_needs_the_token_of_its_own_sign_in_and_the_services_origin(company):
    (client, token), (_, other_token) = company.sign_in("admin"), company.sign_in("admin")
    assert len(FORMS) > 10 and token not in client.cookies.values()
    for wrong in (None, "é", other_token):
        assert company.send_forms(client, wrong) == set()
    for headers in ({"Origin": "https://elsewhere.example"}, {"Sec-Fetch-Site": "same-site"}):
        assert company.send_forms(client, token, headers) == set()
    assert client.post("/new-project", data={"form_token": token}).status_code == 422


def test_a_form_allows_what_the_key_of_its_sign_in_does(company):
    admins = {"/new-project", "/projects/{key}/connections", "/projects/{key}/connections/{connection}/settings"}
    assert company.send_forms(*company.sign_in("write")) == set(FORMS) - admins
    assert company.send_forms(*company.sign_in("read")) == company.send_forms(*company.sign_in("outsider")) == {"/file"}

    for who, path, fields in (
        ("write", "/projects/ours/settings", {"action": "delete", "confirmation": "ours"}),
        ("write", "/file", {"action": "keep", "name": "more", "time_unit": "week"}),
        ("read", "/file", {"action": "keep", "project": "ours"}),
        ("outsider", "/file", {"action": "keep", "project": "ours"}),
    ):
        client, token = company.sign_in(who)
        fields |= {"form_token": token, "kept_release": "9"}
        assert client.post(path, data=fields, files={"file": ("weekly.csv", WEEKLY.encode())}).status_code == 403
    assert ok(company.call("GET", "/v1/projects", "admin"))["total"] == 2
    assert ok(company.call("GET", "/v1/projects/{key}/releases", "admin"))["total"] == 1


def test_a_reader_is_told_which_key_a_form_needs(company):
    page = Visitor(company.server, company.keys["read"]).open("/projects/ours/releases/1.0/targets")
    assert "This needs a write key" in page.text and '<fieldset class="bare" disabled>' in page.source


def test_no_secret_reaches_the_log_and_no_key_the_database(company):
    secret = ok(company.call("PUT", "/v1/projects/{key}/webhooks/{tracker}", "write", {}))["secret"]
    ok(deliver_github(company.client, "/v1/projects/ours", secret, github_event(1)))
    key = company.keys["admin"]
    response = company.client.get(f"/v1/projects/{key}?key={key}", headers={"X-Request-ID": "traced-1"})
    assert response.json()["request_id"] == response.headers["x-request-id"] == "traced-1"
    company.client.get("/healthz")
    log, stored = company.server.log, str(sql(company.server.url, "SELECT * FROM api_keys"))
    assert not [each for each in (secret, *company.keys.values()) if each in log or each in stored]
    entries = [json.loads(line) for line in log.splitlines() if not line.startswith("relcast is")]
    assert [entry["status"] for entry in entries if entry.get("request_id") == "traced-1"] == [401]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost.rebound.example"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"X-Forwarded-For": "203.0.113.9"},
    ],
)
def test_an_open_service_cannot_be_driven_from_elsewhere(server, client, headers):
    refused(client.post("/v1/projects", json={"key": "driven"}, headers=headers), 403)
    visitor = Visitor(server)
    form = visitor.open("/new-project").fields | {"name": "driven"}
    assert visitor.client.post("/new-project", data=form, headers=headers).status_code == 403
    # Nor by someone who has the token, but not the cookie that it belongs to.
    assert Visitor(server).client.post("/new-project", data=form).status_code == 403
    refused(client.get("/v1/projects/driven"), 404)


@pytest.mark.slow
def test_the_first_key_closes_the_service_and_revoking_it_does_not_open_it(database, start):
    client = start(database).client
    ok(client.get("/v1/projects"))
    key = make_key(database, "admin")
    refused(client.get("/v1/projects"), 401)
    ok(client.get("/v1/projects", headers=bearer(key) | {"Host": "relcast.example"}))
    listed = run(database, "keys", "list").stdout
    assert key not in listed
    run(database, "keys", "revoke", listed.split()[0])
    refused(client.get("/v1/projects", headers=bearer(key)), 401)
    refused(client.get("/v1/projects"), 401)


@pytest.mark.slow
def test_with_no_key_another_address_is_refused_unless_allowed_outright(sqlite, start):
    refusal = run(sqlite, "serve", "--host", "0.0.0.0", check=False)
    assert refusal.returncode == 1
    assert "--allow-open" in refusal.stderr
    client = start(sqlite, "serve", "--allow-open").client
    ok(client.get("/v1/projects", headers={"Host": "relcast.example"}))
    refused(client.get("/v1/projects", headers={"Origin": "https://elsewhere.example"}), 403)
