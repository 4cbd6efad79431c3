"""The pages in a real browser: when saved, on a phone, by keyboard, and under axe's checks."""

from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.calls import PL1, ended, long_plan, new_project, new_release, ok, upload
from tests.support.files import JIRA

pytestmark = pytest.mark.slow

MARKUP = "</title><img src=x onerror=alert(1)><script>alert(2)</script>$x^$"
AMBIGUOUS = {"name": "bugs.csv", "mimeType": "text/csv", "buffer": b"Key,Created\nA-1,1/2/2025\nA-2,3/4/2025\n"}
PHONE = 360
LONG_PLAN = long_plan() | {"model": {"project": "pl1", "release": "1"}}


def test_the_way_from_the_front_page_to_a_report_that_works_when_saved(demo, page, tmp_path):
    page.goto(demo.address)
    page.get_by_role("link", name="Tandem").click()
    expect(page.locator(".card", has_text="Release 2").locator("dd").first).to_have_text("120")
    expect(page.locator("#carry-over tr").nth(2)).to_contain_text("117")
    page.get_by_role("link", name="Release 4").click()
    expect(page.locator("h1")).to_contain_text("release 4")
    saved = tmp_path / "report.html"
    saved.write_bytes(demo.client.get(page.url).content)
    page.goto(saved.as_uri())
    assert page.locator("h2").first.inner_text() == "Not ready"
    assert page.locator("figure h3").count() == page.locator("figure > svg").count() == 6
    plan = ok(demo.client.get("/v1/release-plans/latest"))
    assert plan["model"] == "forecast"
    expect(page.locator("figure").last).to_contain_text(f"Best time: {plan['best']['release_time']:.3g}")
    expect(page.locator("#models")).to_be_hidden()
    assert page.pdf().count(b"/Type /Page\n") <= 3


def test_the_simulated_project_shows_everything_and_does_not_grow_stale(demo, page):
    assert ok(demo.client.get("/v1/projects/simulated"))["max_data_age_days"] > 3650
    page.goto(f"{demo.address}/projects/simulated")
    expect(page.locator("h1")).to_contain_text("simulated")
    badges = ["Ready", "At risk", *["On track"] * 4]
    expect(page.locator(".badge")).to_have_text(badges)
    assert [page.locator(each).count() for each in (".notice", "figure", "#track-record tbody tr")] == [0, 2, 5]
    page.get_by_role("link", name="Release 4.0").click()
    expect(page.locator("#plan")).to_be_visible()
    expect(page.locator("figure").nth(1)).to_contain_text("How the verdict has moved")
    assert page.locator(".notice").count() == 0


@pytest.mark.parametrize("width", [PHONE, 1280])
def test_names_with_markup_stay_text_and_nothing_overflows(demo, page, width):
    project = new_project(demo.client, name=MARKUP, time_unit=MARKUP)
    layers = [{"name": MARKUP, "counts": PL1["counts"]}, {"name": "_other", "counts": [1] * 19}]
    release = new_release(
        demo.client, project, MARKUP, {"kind": "counts", "layers": layers}, targets={"max_failure_rate": 1}
    )
    page.set_viewport_size({"width": width, "height": 800})
    for path in ("/projects", project[3:], f"{release[3:]}/targets", f"{release}/report"):
        page.goto(demo.address + path)
        assert MARKUP in page.locator("main").inner_text()
        assert page.locator("img, script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    expect(page.locator("figure").last).to_contain_text("_other")
    chart = ElementTree.fromstring(demo.client.get(f"{release}/charts/layers.svg").text)
    assert MARKUP[:20] in "".join(chart.itertext())


def test_a_choice_and_a_refused_form_work_by_keyboard(demo, page):
    def tab_to(locator):
        for _ in range(60):
            page.keyboard.press("Tab")
            if locator.evaluate("element => element === document.activeElement"):
                return
        pytest.fail("Tab never reaches it")

    def enter():
        with page.expect_navigation():
            page.keyboard.press("Enter")

    page.goto(demo.address)
    page.get_by_label("File").set_input_files(AMBIGUOUS)
    tab_to(page.get_by_role("button", name="Show the report"))
    enter()
    tab_to(page.get_by_role("radio", name="Day first"))
    page.keyboard.press("ArrowDown")
    enter()
    expect(page.locator(".facts")).to_contain_text("Month first")
    tab_to(page.get_by_label("Name of the new project"))
    enter()
    expect(page.locator("main")).to_contain_text("Nothing has been stored")

    release = new_release(demo.client, new_project(demo.client), data=PL1)
    page.goto(f"{demo.address}{release[3:]}/targets")
    tab_to(page.get_by_label("Most failures"))
    page.keyboard.type("500")
    enter()
    expect(page.get_by_label("Within the next")).to_be_focused()
    page.keyboard.type("4")
    enter()
    expect(page.locator(".verdict h2")).to_have_text("Ready")


def visit_every_kind_of_page(demo, page, tracker):
    """Yields as each is shown."""

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name).click()

    client, simulated = demo.client, "/projects/simulated"
    empty, stale, connected = (new_project(client) for _ in range(3))
    ok(upload(client, f"{stale}/imports", JIRA))
    ended(client, {"id": ok(client.put(f"{connected}/connections/main", json=tracker.settings))["job_id"]})
    paths = ["/sign-in", "/projects/none", "/new-project", empty[3:], stale[3:], "/projects/tandem"]
    paths += [simulated + tab for tab in ("", "/releases", "/rules", "/settings", "/releases/4.0/dates")]
    paths += [f"/v1{simulated}/releases/4.0/report", f"{stale}/releases/1.9/report", f"{simulated}/releases/4.0/plan"]
    paths += [f"{connected[3:]}/connections", f"{connected[3:]}/connections/main", f"{simulated}/releases/4.0/targets"]
    for path in paths:
        page.goto(demo.address + path)
        yield
    page.get_by_label("Within the next").fill("")
    press("Save the targets")
    yield
    for path, button in (("/projects", "Show the report"), (f"{empty[3:]}/import", "Preview first")):
        page.goto(demo.address + path)
        yield
        page.get_by_label("File", exact=True).set_input_files(AMBIGUOUS)
        press(button)
        yield
        page.get_by_role("radio", name="Day first").check()
        press(button)
        yield
    press("Import")
    yield
    job = ok(client.post("/v1/release-plans", json=LONG_PLAN), 202)
    ok(client.post(f"/v1/jobs/{job['id']}/cancel"))
    page.goto(f"{demo.address}/projects/pl1/releases/1/plan/{job['id']}")
    expect(page.locator("h2")).to_have_text("There is no plan")
    yield


def test_every_kind_of_page_passes_axe_and_fits_a_phone(demo, page, tracker):
    axe, found = Axe(), {}
    page.set_viewport_size({"width": PHONE, "height": 800})
    for number, _ in enumerate(visit_every_kind_of_page(demo, page, tracker)):
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        # The default rules leave out the size of what a finger must hit.
        options = {"resultTypes": ["violations"], "rules": {"target-size": {"enabled": True}}}
        violations = axe.run(page, options=options).response["violations"]
        faults = [(each["id"], each["nodes"][0]["html"][:150]) for each in violations]
        if page.evaluate("document.documentElement.scrollWidth") > PHONE:
            faults.append("too wide")
        found[number, page.url] = faults
    assert {place: faults for place, faults in found.items() if faults} == {}
    assert len(found) > 25
    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert [each["id"] for each in axe.run(page).response["violations"]] == ["label"]
