"""The pages and Swagger UI in a real Chromium, which may reach nothing but the service."""

import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.calls import PAPER_PLAN, PL1, new_project, new_release, ok, outlast, refused, result
from tests.support.files import WEEKLY
from tests.support.servers import Process, make_key, require

MARKUP = "</title><img src=x onerror=alert(1)><script>alert(2)</script>$x^$"


@pytest.fixture(scope="module")
def browser():
    program = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    context, surprises = browser.new_context(), []
    page = context.new_page()
    page.on("dialog", lambda dialog: surprises.append(dialog.message) or dialog.dismiss())
    page.on("pageerror", lambda error: surprises.append(error))
    page.route(
        lambda url: not url.startswith(("http://127.0.0.1", "file:")),
        lambda route: surprises.append(route.request.url) or route.abort(),
    )
    yield page
    context.close()
    assert surprises == []


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    running = Process(
        f"sqlite:///{tmp_path_factory.mktemp('demo')}/relcast.db", "serve", "--demo", "--port", "0"
    ).ready()
    yield running
    running.stop()


def test_the_way_from_the_front_page_to_a_report_that_works_when_saved(demo, page, tmp_path):
    page.goto(demo.address)
    page.get_by_role("link", name="Tandem").click()
    assert page.locator("#releases tr").nth(2).get_by_role("cell").all_inner_texts()[2] == "120"
    expect(page.locator("#carry-over tr").nth(2)).to_contain_text("117")
    page.locator("#releases").get_by_role("link", name="4", exact=True).click()
    saved = tmp_path / "report.html"
    saved.write_bytes(demo.client.get(page.url).content)
    page.goto(saved.as_uri())
    assert page.locator("h2").first.inner_text() == "Not ready"
    assert page.locator("figure h3").count() == page.locator("figure svg").count() == 5
    plan = ok(demo.client.get("/v1/release-plans/latest"))
    assert plan["model"] == "forecast"
    expect(page.locator("figure").last).to_contain_text(f"Best time: {plan['best']['release_time']:.3g}")
    assert page.pdf().count(b"/Type /Page\n") <= 3


@pytest.mark.parametrize("width", [360, 1280])
def test_names_with_markup_stay_text_and_nothing_overflows(demo, page, width):
    project = new_project(demo.client, name=MARKUP, time_unit=MARKUP)
    layers = [{"name": MARKUP, "counts": PL1["counts"]}, {"name": "_other", "counts": [1] * 19}]
    release = new_release(
        demo.client, project, MARKUP, {"kind": "counts", "layers": layers}, targets={"max_failure_rate": 1}
    )
    page.set_viewport_size({"width": width, "height": 800})
    for path in ("/projects", project.removeprefix("/v1"), f"{release}/report"):
        page.goto(demo.address + path)
        assert MARKUP in page.locator("main").inner_text()
        assert page.locator("img, script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    expect(page.locator("figure").last).to_contain_text("_other")
    chart = ElementTree.fromstring(demo.client.get(f"{release}/charts/layers.svg").text)
    assert MARKUP[:20] in "".join(chart.itertext())


def test_axes_carry_the_unit_and_dates_and_a_missing_chart_says_what_it_needs(demo):
    release = new_release(demo.client, new_project(demo.client), data=PL1, started_at="2025-01-06T00:00:00Z")
    chart = demo.client.get(f"{release}/charts/cumulative.svg")
    assert chart.headers["content-type"] == "image/svg+xml"
    assert all(text in chart.text for text in ("Time (weeks)", "2025-01-06", "90% interval"))
    assert "stored release plan" in refused(demo.client.get(f"{release}/charts/plan.svg"), 404)
    fit = result(demo.client, f"{release}/fits", {"models": [{"model": "delayed_s"}]})
    result(
        demo.client, "/v1/release-plans", {"model": {"fit_id": fit["id"]}, "costs": PAPER_PLAN["costs"], "bootstrap": 0}
    )
    assert "Reliability (%)" in demo.client.get(f"{release}/charts/plan.svg").text


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (None, "no testing data"),
        ({"kind": "counts", "counts": []}, "covers no time"),
        ({"kind": "times", "failure_times": [], "observed_until": 9}, "no failures"),
        ({"kind": "counts", "counts": [1, 2, 4, 5, 9, 12, 17]}, "cannot be estimated"),
    ],
)
def test_a_report_on_thin_data_says_so(demo, data, says):
    release = new_release(demo.client, new_project(demo.client), data=data, targets={"max_failure_rate": 1})
    assert says in demo.client.get(f"{release}/report").text


def try_it_out(page, operation, file=None):
    block = page.locator(f".opblock[id$='-{operation}']")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    if file:
        block.locator("input[type=file]").set_input_files(file)
    with page.expect_response(lambda response: "/docs" not in response.url, timeout=60_000) as answer:
        block.get_by_role("button", name="Execute").click()
    response = answer.value
    expect(block.locator(".live-responses-table tbody .response-col_status")).to_contain_text(
        str(response.status), timeout=60_000
    )
    block.locator(".opblock-summary-control").click()
    return response


def test_the_operations_succeed_under_try_it_out_from_the_top_down(sqlite, start, page, tmp_path):
    server = start(sqlite)
    page.goto(server.address)
    expect(page.locator("main")).to_contain_text(f"curl {server.address}/v1/projects")
    (tmp_path / "weekly.csv").write_text(WEEKLY)
    page.goto(f"{server.address}/docs")
    page.wait_for_selector(".opblock")
    operations = [
        name.rpartition("-")[2]
        for name in page.locator(".opblock").evaluate_all("blocks => blocks.map(block => block.id)")
    ]
    assert len(operations) > 50
    # A connection needs a tracker of the reader's own. The specification's tests try those examples with a stand-in.
    operations = [name for name in operations if not name.endswith("_connection")]
    for operation in operations:
        response = try_it_out(page, operation, tmp_path / "weekly.csv" if operation.endswith("_file") else None)
        assert response.ok, (operation, response.text())
        assert operation != "import_file" or not response.json()["dry_run"]
        if response.status == 202:
            assert outlast(server.client, response.headers["location"]) == "succeeded"


def test_with_keys_a_person_signs_in_and_swagger_ui_authorises(sqlite, start, page):
    key = make_key(sqlite, "read", "tandem")
    server = start(sqlite, "serve", "--demo")
    page.goto(f"{server.address}/docs")
    assert try_it_out(page, "list_models").status == 401
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".auth-container input").fill(key)
    page.locator(".auth-btn-wrapper .authorize").click()
    page.locator(".btn-done").click()
    assert [each["key"] for each in try_it_out(page, "list_projects").json()["items"]] == ["tandem"]

    page.goto(f"{server.address}/projects/tandem")
    for attempt, heading in (("wrong", "Sign in"), (key, "Tandem (Wood 1996)")):
        page.get_by_label("Key").fill(attempt)
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator("h1")).to_have_text(heading)
        assert key not in page.url
    page.goto(f"{server.address}/projects/pl1")
    expect(page.locator("main")).to_contain_text("not for that project")
    page.goto(f"{server.address}/projects")
    page.get_by_role("button", name="Sign out").click()
    page.goto(f"{server.address}/projects")
    expect(page.locator("h1")).to_have_text("Sign in")
