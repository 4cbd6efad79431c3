"""A file on the first page and in a project's import: its report, its refusals as choices, and keeping it."""

import base64
import json
import uuid
import zlib

import pytest

from relcast.api.pages.carried_files import ChosenFile
from relcast.limits import limits
from tests.support.calls import PL1, new_project, ok, refused, upload
from tests.support.files import JIRA, WEEKLY, workbook

AMBIGUOUS = "Key,Type,Created\nA-1,Bug,1/2/2025\nA-2,Bug,3/2/2025\nA-3,Bug,9/4/2025\n"
BY_RELEASE = "Release,Week,Failures\n1.0,1,5\n1.0,2,3\n2.0,1,7\n2.0,2,2\n"


def drop(visitor, content, name="data.csv"):
    visitor.open("/")
    return visitor.press("Show the report", (name, content))


def count_projects(client):
    return ok(client.get("/v1/projects"))["total"]


def test_a_file_gets_the_apis_answer_and_is_stored_only_when_asked(visitor, client):
    before, name = count_projects(client), f"Café {uuid.uuid4().hex[:8]}"
    page = drop(visitor, WEEKLY)
    assert ok(upload(client, "/v1/analyses/upload", WEEKLY))["summary"] in page.text
    assert "Failures in each period; 4 rows used" in page.text and "effort: Test hours" in page.text
    # Enter in a field presses the first button.
    assert next(iter(page.forms[0]["buttons"].values())) == {}
    saved = visitor.press("Download the report")
    assert saved.response.headers["content-disposition"] == 'attachment; filename="data-report.html"'
    assert (saved.forms, saved.links, count_projects(client)) == ([], [], before)

    visitor.page = page
    assert "24 failures in 1 release" in visitor.press("Keep it", name=name, kept_release="7.1").text
    key = f"cafe-{name[5:]}"
    assert ok(client.get(f"/v1/projects/{key}/releases/7.1/data"))["counts"] == [9, 6, 7, 2]


def test_each_question_is_answered_by_a_choice_without_picking_the_file_again(visitor):
    issues = [line.split(",") for line in AMBIGUOUS.splitlines()]
    page = drop(visitor, workbook(Weekly=[["Week", "Failures"], [1, 9], [2, 6], [3, 7]], Bugs=issues), "book.xlsx")
    assert page.status == 422
    assert "Sheet Weekly gives 22 failures in 3 weeks It begins 9, 6, 7" in page.text
    assert "Sheet Bugs leads to one more question" in page.text
    page = visitor.press("Show the report", choice=page.choices[1])
    assert "Day first gives 3 defects from 2025-02-01 to 2025-04-09 It begins 1 February 2025" in page.text
    assert "Month first gives 3 defects from 2025-01-02 to 2025-09-04" in page.text
    assert "A-3 Bug 9/4/2025" in page.text
    page = visitor.press("Show the report", choice=page.choices[0])
    assert (page.status, page.fields["sheet"], page.fields["date_order"]) == (200, "Bugs", "dmy")
    assert "on sheet Bugs; 3 rows used" in page.text


def test_a_column_is_picked_from_the_readings_or_by_hand(visitor):
    page = drop(visitor, "Sprint,Alpha,Beta,Gamma\n1,9,1,30\n2,6,4,20\n3,7,2,25\n4,2,3,10\n")
    assert "Failures in the period: “Beta” gives 10 failures" in page.text
    choice = next(each for each in page.choices if json.loads(each)["columns"].get("count") == "Beta")
    assert "Failures so far 10 " in visitor.press("Show the report", choice=choice).text
    assert "Failures so far 85 " in visitor.press("Read it again", **{"column-count": "Gamma"}).text


def test_a_table_of_several_releases_offers_each_and_is_kept_whole(visitor, client):
    page, key = drop(visitor, BY_RELEASE), uuid.uuid4().hex
    assert "Release 2.0 gives 9 failures in 2 weeks" in page.text
    assert "data.csv, release 2.0" in visitor.press("Show the report", choice=page.choices[0]).text
    visitor.press("Keep it", name=key)
    assert [each["name"] for each in ok(client.get(f"/v1/projects/{key}/releases"))["items"]] == ["1.0", "2.0"]


def test_a_file_in_which_nothing_counts_can_count_everything(visitor):
    assert "No issue in the file counts" in drop(visitor, "Key,Type,Created\nA-1,Story,2025-01-20\n").text
    assert "Failures so far 1 " in visitor.press("Read it again", count_all="true").text


def test_a_refused_keeping_leaves_no_project_and_keeps_the_file_and_what_was_typed(visitor, client):
    key = uuid.uuid4().hex
    drop(visitor, JIRA)
    page = visitor.press("Keep it", name=key, exported_at="2020-01-01")
    assert (page.status, page.invalid, page.fields["name"]) == (422, "exported_at", key)
    refused(client.get(f"/v1/projects/{key}"), 404)
    assert "3 count as defects" in visitor.press("Keep it", exported_at="2025-04-01").text
    drop(visitor, JIRA)
    page = visitor.press("Keep it", name=key)
    assert (page.status, page.invalid) == (409, "name") and "PATCH" not in page.text
    assert "5 known already" in visitor.press("Keep it", project=key).text


def test_an_import_asks_then_previews_then_stores(visitor, client):
    project = new_project(client)
    visitor.open(f"{project[3:]}/import")
    page = visitor.press("Import", ("bugs.csv", AMBIGUOUS), release="3.0")
    assert "One question first" in page.text
    assert "Preview: nothing has been stored" in visitor.press("Preview first", choice=page.choices[1]).text
    assert ok(client.get(f"{project}/defects"))["total"] == 0
    visitor.press("Import")
    stored = ok(client.get(f"{project}/defects"))["items"]
    assert [(each["created_at"][:10], each["release"]) for each in stored][-1] == ("2025-09-04", "3.0")


def test_an_import_that_lacks_its_release_asks_for_it(visitor, client):
    project = new_project(client)
    visitor.open(f"{project[3:]}/import")
    assert visitor.press("Import", ("weekly.csv", WEEKLY)).invalid == "release"
    assert visitor.press("Import", release="a/b").status == 200
    assert ok(client.get(f"{project}/releases/a%2Fb/data"))["counts"] == [9, 6, 7, 2]


@pytest.mark.parametrize(
    ("typed", "says"),
    [
        ({"packed_file": None}, "Choose a file first"),
        ({"packed_file": "é"}, "copy of the file is damaged"),
        ({"choice": "[1"}, "One question first"),
        ({"choice": '{"columns": 3}'}, "One question first"),
        ({"choice": '{"columns": {"nonsense": 1}}'}, "One question first"),
        ({"encoding": "nonsense"}, "cannot be read as it is"),
    ],
)
def test_a_damaged_form_gets_a_refusal(visitor, typed, says):
    drop(visitor, AMBIGUOUS)
    page = visitor.press("Show the report", **typed)
    assert page.status == 422 and says in page.text


def test_a_carried_file_is_held_to_the_limit_of_a_request(visitor, monkeypatch):
    drop(visitor, AMBIGUOUS)
    vast = base64.b64encode(zlib.compress(bytes(limits().max_request_bytes + 1000), 1)).decode()
    assert "choose the file again" in visitor.press("Show the report", packed_file=vast).text
    monkeypatch.setattr(
        "relcast.api.pages.carried_files.limits", lambda: limits().model_copy(update={"max_request_bytes": 50})
    )
    assert ChosenFile("data", json.dumps(PL1).encode()).pack() == ""


@pytest.mark.parametrize("content", [b"", b"\x00\xff\xfe" * 40, b"PK\x03\x04broken", b"<html><p>Sign in</p></html>"])
def test_what_is_no_table_is_refused_on_a_page(visitor, content):
    page = drop(visitor, content)
    assert page.status == 422 and "Choose another file" in page.text


def test_the_columns_of_a_list_of_release_dates_can_be_named(visitor, client):
    visitor.open(f"{new_project(client)[3:]}/import")
    page = visitor.press(
        "Import", ("dates.csv", "Ours,Out\nv1.0,2025-03-14\nv1.1,2025-06-30\n"), layout="release_dates"
    )
    assert "name them under “Which column holds what”" in page.text
    page = visitor.press("Import", **{"column-release": "Ours", "column-released": "Out"})
    assert "2 versions" in page.text
