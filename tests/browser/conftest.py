"""A real Chromium, which may reach nothing but the service."""

import shutil
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import Process, require
from tests.support.stand_ins import GitHub

# In milliseconds. On a busy machine a job or a page can take long.
PATIENCE = 90_000


@pytest.fixture(scope="module")
def browser():
    program = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    context, surprises = browser.new_context(), []
    context.set_default_timeout(PATIENCE)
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
def tracker():
    with GitHub() as stand_in:
        stand_in.page_cap = 10
        stand_in.fill(45, timedelta(days=4), datetime.now(UTC).replace(microsecond=0) - timedelta(days=180))
        yield stand_in


@pytest.fixture(scope="module")
def demo(tracker, tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('demo')}/relcast.db"
    running = Process(url, "serve", "--demo", "--port", "0", tracker_hosts=tracker.host).ready()
    yield running
    running.stop()
    assert '"level": "ERROR"' not in running.log
