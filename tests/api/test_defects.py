"""Defects, and the failure data that follows them."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.calls import PL1, QUICK_FIT, new_project, new_release, ok, refused, result, upload
from tests.support.files import JIRA

MARCH = {
    "started_at": "2025-03-03T00:00:00Z",
    "released_at": "2025-03-27T12:00:00Z",
    "retired_at": "2025-04-10T12:00:00Z",
}


def put(client, project, name, day, **fields):
    return ok(client.put(f"{project}/defects/{name}", json={"created_at": f"2025-{day}T10:00:00Z", **fields}))


def counts(client, release, phase="testing"):
    return ok(client.get(f"{release}/data?phase={phase}"))["counts"]


def test_data_follows_every_change_to_a_defect(client):
    project = new_project(client)
    first, second = (
        new_release(client, project, "1.0", **MARCH),
        new_release(client, project, "2.0", **MARCH | {"started_at": "2025-03-20T00:00:00Z"}),
    )
    put(client, project, "A", "03-04")
    put(client, project, "B", "03-12", versions=["1.0"])
    put(client, project, "C", "04-05", versions=["2.0", "v1.0"])
    assert (counts(client, first), counts(client, first, "operation")) == ([1, 1, 0, 0], [0, 1])
    assert ok(client.get(f"{first}/data"))["period_ends"] == [1, 2, 3, 3.5]
    assert (
        "resolved as Duplicate"
        in put(client, project, "B", "03-12", versions=["1.0"], resolution="Duplicate")["reason"]
    )
    assert counts(client, first) == [1, 0, 0, 0]
    put(client, project, "B", "03-12", versions=["1.0"], status="Reopened")
    assert counts(client, first) == [1, 1, 0, 0]
    put(client, project, "B", "03-12", labels=["question"])
    assert put(client, project, "A", "03-21", milestone="2.0")["release"] == "2.0"
    assert (counts(client, first), counts(client, second)) == ([0, 0, 0, 0], [1, 0])
    ok(client.delete(f"{project}/defects/A"), 204)
    assert counts(client, second) == [0, 0]
    refused(client.get(f"{project}/defects/A"), 404)
    put(client, project, "A", "03-21", updated_at="2025-03-22T00:00:00Z")
    assert counts(client, second) == [0, 0]


def test_changing_the_rules_or_the_zone_derives_the_data_again(client):
    project = new_project(client, time_unit="day")
    release = new_release(client, project, released_at="2025-03-06T00:00:00Z")
    put(client, project, "A", "03-03", type="Crash", release="1.0", components=["ui"], priority="Meh")
    put(client, project, "B", "03-04", type="Bug", release="1.0", components=["sql"])
    assert counts(client, release) == [1, 0]
    fit = result(client, f"{release}/fits", QUICK_FIT)
    rules = {
        "defect_types": ["bug", "crash"],
        "layers": {"UI": "presentation", "sql": "database"},
        "severities": {"meh": "marginal"},
    }
    ok(client.patch(project, json={"counting_rules": rules}))
    data = ok(client.get(f"{release}/data"))
    assert {layer["name"]: layer["counts"] for layer in data["layers"]} == {
        "presentation": [1, 0, 0],
        "database": [0, 1, 0],
    }
    assert (data["severities"], ok(client.get(fit["url"]))["stale"]) == ({"marginal": [1, 0, 0]}, True)
    ok(client.patch(project, json={"time_zone": "Pacific/Pago_Pago"}))
    assert counts(client, release) == [1, 1, 0, 0]


def test_a_fit_does_not_go_stale_when_only_quiet_time_is_added(client):
    project, start = new_project(client), datetime.now(UTC) - timedelta(days=18.5)
    release = new_release(client, project, started_at=start.isoformat())
    ok(client.put(f"{project}/defects/A", json={"created_at": start.isoformat()}), 201)
    ok(client.patch(project, json={"complete_until": (start + timedelta(days=17.5)).isoformat()}))
    data = ok(client.get(f"{release}/data"))
    assert (data["counts"], data["period_ends"][-1]) == ([1, 0, 0], pytest.approx(2.5, abs=0.001))
    fit = result(client, f"{release}/fits", QUICK_FIT)
    assert ok(client.get(f"{release}/data")) == fit["fitted_data"]
    ok(client.patch(project, json={"complete_until": datetime.now(UTC).isoformat()}))
    assert ok(client.get(f"{release}/data")) != fit["fitted_data"]
    assert not ok(client.get(fit["url"]))["stale"]


def test_an_unassigned_defect_is_visible_and_moves_when_its_release_comes(client):
    project = new_project(client)
    batch = [
        {"external_id": name, "created_at": "2025-03-04T00:00:00Z", "versions": ["3.0"], "priority": name}
        for name in ("High", "Low")
    ]
    assert ok(client.post(f"{project}/defects", json={"defects": batch}))["unassigned"] == 2
    assert ok(client.post(f"{project}/defects", json={"defects": batch}))["unchanged"] == 2
    waiting = ok(client.get(f"{project}/defects?unassigned=true&severity=critical"))["items"]
    assert [(each["external_id"], each["reason"]) for each in waiting] == [
        ("High", "Unassigned: there is no release 3.0.")
    ]
    release = new_release(client, project, "Spring", aliases=["3.0"])
    assert (ok(client.get(release))["defects"], ok(client.get(f"{project}/defects?release=Spring"))["total"]) == (2, 2)
    ok(client.delete(release), 204)
    assert ok(client.get(f"{project}/defects?unassigned=true"))["total"] == 2


def test_mixing_defects_and_direct_data_is_refused_with_the_way_out(client):
    project = new_project(client)
    direct, tracked = new_release(client, project, "direct", PL1), new_release(client, project, "tracked")
    batch = [
        {"external_id": name, "created_at": "2025-03-04T00:00:00Z", "release": name} for name in ("tracked", "direct")
    ]
    assert "DELETE" in refused(client.post(f"{project}/defects", json={"defects": batch}), 409)
    assert ok(client.get(f"{project}/defects"))["total"] == 0
    ok(client.delete(f"{direct}/data"))
    ok(client.post(f"{project}/defects", json={"defects": batch}))
    assert "send this as defects" in refused(client.put(f"{tracked}/data", json=PL1), 409)


def test_effort_is_added_up_by_the_defects_periods(client):
    project = new_project(client)
    release = new_release(client, project, **MARCH)
    put(client, project, "A", "03-04")
    ok(
        client.put(
            f"{release}/effort",
            json={"entries": [{"date": "2025-03-03", "amount": 8}, {"date": "2025-03-09", "amount": 1}]},
        )
    )
    ok(
        client.patch(
            f"{release}/effort",
            json={"entries": [{"date": "2025-03-09", "amount": 4}, {"date": "2025-03-17", "amount": 5}]},
        )
    )
    assert ok(client.get(f"{release}/data"))["effort"] == [12, 0, 5, 0]


def test_a_defect_cannot_be_from_the_future(client):
    response = client.put(f"{new_project(client)}/defects/A", json={"created_at": "2095-03-03T10:00:00Z"})
    assert "in the future" in refused(response, 422)


def test_a_release_that_the_export_does_not_name_is_questioned(client):
    answer = ok(upload(client, f"{new_project(client)}/imports", JIRA, release="1.1"))
    assert any("names 1.10 and 1.9 but not 1.1" in warning for warning in answer["warnings"])


def test_an_export_makes_its_releases_and_a_second_import_changes_nothing(client):
    project = new_project(client)
    first = ok(upload(client, f"{project}/imports", JIRA))
    assert (first["releases_created"], first["defects"]["created"], first["defects"]["counted"]) == (
        ["1.9", "1.10"],
        5,
        3,
    )
    assert first["warning_codes"][-1] == "old_export"
    before = client.get(f"{project}/defects.csv").content
    assert ok(upload(client, f"{project}/imports", JIRA))["defects"]["unchanged"] == 5
    assert client.get(f"{project}/defects.csv").content == before
    assert b"Crash" not in before


def test_downloaded_defects_import_again_and_start_no_formula(client):
    project, copy = new_project(client), new_project(client)
    ok(upload(client, f"{project}/imports", JIRA))
    put(client, project, "=1+1", "03-05", components=["@a, b", "c"], versions=["1.9"], priority="-2")
    put(client, project, "question", "03-05", labels=["help"])
    download = client.get(f"{project}/defects.csv")
    assert '"\'=1+1"' in download.text
    ok(upload(client, f"{copy}/imports", download.content))
    assert ok(client.get(f"{copy}/defects")) == ok(client.get(f"{project}/defects"))


def test_a_batch_of_defects_tells_of_the_words_that_it_met(client):
    words = ["S1 - Blocker", "Showy", "Showy"]
    batch = [
        {"external_id": str(number), "created_at": "2025-03-04T00:00:00Z", "severity": word}
        for number, word in enumerate(words)
    ]
    answer = ok(client.post(f"{new_project(client)}/defects", json={"defects": batch}))
    met = [(each["word"], each["count"], each["meaning"]) for each in answer["words"] if each["field"] == "severity"]
    assert met == [("Showy", 2, "no_severity"), ("S1 - Blocker", 1, "catastrophic")]
    assert "'Showy' (2)" in answer["warnings"][0]
