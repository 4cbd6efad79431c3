"""From an empty service to a verdict and a plan, by clicks alone."""

import re
import threading

import pytest
from playwright.sync_api import expect

from tests.support.projects import simulate_releases, weeks_from_today, write_export
from tests.support.servers import make_key
from tests.support.stand_ins import GitHub

pytestmark = pytest.mark.slow


def press(page, name):
    page.get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def make_a_plan(page):
    page.get_by_role("link", name="Plan", exact=True).click()
    for label, cost in (("a fix in test", "100"), ("a fix after release", "1500"), ("testing", "500")):
        page.get_by_label(f"Cost of {label}").fill(cost)
    press(page, "Make the plan")
    expect(page.locator("#plan + div")).to_contain_text("the expected cost is")


@pytest.mark.parametrize("with_keys", [False, True], ids=["open", "with keys"])
def test_from_a_dropped_file(sqlite, start, page, tmp_path, with_keys):
    key, releases = with_keys and make_key(sqlite, "admin"), simulate_releases(count=3)
    (tmp_path / "export.csv").write_text(write_export({name: weeks for name, (_, weeks) in releases.items()}))
    page.goto(start(sqlite).address)
    for attempt, heading in (("wrong", "Sign in"), (key, "Is it ready to ship?")) if key else ():
        page.get_by_label("Key").fill(attempt)
        press(page, "Sign in")
        expect(page.locator("h1")).to_have_text(heading)

    page.get_by_label("File").set_input_files(tmp_path / "export.csv")
    press(page, "Show the report")
    expect(page.locator("main")).to_contain_text("Nothing has been stored")
    page.get_by_label("Name of the new project").fill("Shop")
    page.get_by_label("Export date").fill(f"{weeks_from_today(0):%Y-%m-%d}")
    press(page, "Keep it")
    follow(page, "See how the project stands")

    follow(page, "Enter release dates")
    for name, (ships, _) in releases.items():
        dates = page.get_by_role("group", name=f"Release {name}")
        dates.get_by_label("Release date").fill(f"{weeks_from_today(ships):%Y-%m-%d}")
    press(page, "Save the dates")
    follow(page, "Counting rules")
    page.get_by_label("Minor").select_option("Marginal")
    press(page, "Save the rules")
    follow(page, "Set targets for 1.2")
    press(page, "Use this: As good as a typical one")
    # The releases are alike, so this one is only about as likely to beat a typical one as not.
    expect(page.locator(".verdict h2")).to_have_text("Not ready")
    follow(page, "Targets")
    page.get_by_label("Most failures").fill("300")
    press(page, "Save the targets")
    expect(page.locator(".verdict h2")).to_have_text("Ready")
    make_a_plan(page)
    follow(page, "Shop")
    expect(page.locator(".card").first).to_contain_text("Release 1.2 Ready")

    if key:
        assert key not in page.content()
        press(page, "Sign out")
        follow(page, "Projects")
        expect(page.locator("h1")).to_have_text("Sign in")


def test_from_a_tracker(sqlite, start, page, tracker):
    page.goto(start(sqlite, tracker_hosts=tracker.host).address)
    follow(page, "New project")
    page.get_by_label("Name").fill("Shop")
    press(page, "Make the project")
    follow(page, "Connect a tracker")
    page.get_by_label("Address").fill(tracker.url)
    # A token that was pasted in the wrong place is refused, and comes back in neither.
    for project in (tracker.token, GitHub.project):
        expect(page.get_by_label("Address")).to_have_value(tracker.url)
        assert tracker.token not in page.content()
        page.get_by_label("Project in the tracker").fill(project)
        page.get_by_label("Token", exact=True).fill(tracker.token)
        may_go_on = threading.Event()
        tracker.on_page(4, lambda event=may_go_on: event.wait(90) and None)
        with page.expect_navigation():
            press(page, "Connect")
    expect(page.locator(".verdict")).to_contain_text(re.compile(r"[1-3]\d issues read so far"))
    may_go_on.set()
    expect(page.locator(".verdict")).to_contain_text("45 new")
    tracker.change(46)
    press(page, "Sync now")
    expect(page.locator(".verdict")).to_contain_text(": 1 new")

    follow(page, "See how the project stands")
    expect(page.locator("main")).to_contain_text("acme/shop: last synced on")
    follow(page, "Set targets for 2.0")
    page.get_by_label("Highest failure rate").fill("1000")
    press(page, "Save the targets")
    expect(page.locator(".verdict h2")).to_have_text("Ready")
    make_a_plan(page)

    for link in ("Shop", "Tracker", "acme/shop on GitHub", "Change the token"):
        with page.expect_navigation():
            follow(page, link)
        assert tracker.token not in page.content()
    press(page, "Disconnect")
    expect(page.locator("h2").first).to_have_text("Connect a tracker")
