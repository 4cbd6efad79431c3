"""Swagger UI's examples, tried as a reader would."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.calls import ok, outlast
from tests.support.files import WEEKLY
from tests.support.servers import make_key

pytestmark = pytest.mark.slow


def try_it_out(page, operation, file=None):
    block = page.locator(f".opblock[id$='-{operation}']")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    if file:
        block.locator("input[type=file]").set_input_files(file)
    with page.expect_response(lambda response: "/docs" not in response.url) as answer:
        block.get_by_role("button", name="Execute").click()
    response = answer.value
    expect(block.locator(".live-responses-table tbody .response-col_status")).to_contain_text(str(response.status))
    expect(page.locator(".errors-wrapper")).to_have_count(0)
    return response


def cut_specification(whole, operation):
    """Keep one operation as it is, with every schema that it reaches.

    Swagger UI converts the whole specification again for each operation that is opened, and draws every operation
    again at each click. With all of them loaded, that takes over two seconds of processor time for each.
    """
    paths = {
        path: {method: each}
        for path, item in whole["paths"].items()
        for method, each in item.items()
        if each["operationId"] == operation
    }
    schemas = {}
    while names := set(re.findall(r"#/components/schemas/([\w-]+)", json.dumps([paths, schemas]))) - schemas.keys():
        schemas |= {name: whole["components"]["schemas"][name] for name in names}
    return whole | {"paths": paths, "tags": [], "components": whole["components"] | {"schemas": schemas}}


def test_the_operations_succeed_under_try_it_out_from_the_top_down(sqlite, start, page, tmp_path):
    server = start(sqlite)
    (tmp_path / "weekly.csv").write_text(WEEKLY)
    page.goto(f"{server.address}/docs")
    page.wait_for_selector(".opblock")
    blocks = page.locator(".opblock").evaluate_all("blocks => blocks.map(block => block.id)")
    whole = ok(server.client.get("/openapi.json"))
    assert len(blocks) == sum(map(len, whole["paths"].values())) > 50
    # A connection needs a tracker of the reader's own. The specification's tests try those examples with a stand-in.
    for operation in (name.rpartition("-")[2] for name in blocks if not name.endswith("_connection")):
        page.evaluate("text => { ui.specActions.updateSpec(text) }", json.dumps(cut_specification(whole, operation)))
        response = try_it_out(page, operation, tmp_path / "weekly.csv" if operation.endswith("_file") else None)
        assert response.ok, (operation, response.text())
        assert operation != "import_file" or not response.json()["dry_run"]
        if response.status == 202:
            assert outlast(server.client, response.headers["location"]) == "succeeded"


def test_with_keys_swagger_ui_authorises(sqlite, start, page):
    key = make_key(sqlite, "read", "tandem")
    server = start(sqlite, "serve", "--demo")
    page.goto(f"{server.address}/docs")
    assert try_it_out(page, "list_models").status == 401
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".auth-container input").fill(key)
    page.locator(".auth-btn-wrapper .authorize").click()
    page.locator(".btn-done").click()
    assert [each["key"] for each in try_it_out(page, "list_projects").json()["items"]] == ["tandem"]
