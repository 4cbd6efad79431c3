"""Release dates from files, minor lines, and fix versions."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.calls import deliver_github, github_event, new_project, new_release, ok, refused, upload
from tests.support.servers import sql

TARGETS = {"max_failures": 4, "within": 4}
PATCHES = "Key,Type,Created,Affects versions\n" + "\n".join(
    f"A-{day},Bug,2025-03-{day:02},{version}"
    for day, version in enumerate(("2.7.0-rc1", "2.7.0", "2.7.1", "2.7.3", "2.8.1", "2.8.2", "Sprint 4.1"), 1)
)


def day(offset):
    return (datetime.now(UTC) + timedelta(days=offset)).date().isoformat()


def jira_export(date, released):
    version = {"name": "1.0", "archived": False, "released": released, "releaseDate": date}
    fields = {"created": day(-20), "issuetype": {"name": "Bug"}, "versions": [version]}
    fields["fixVersions"] = [version | {"name": "1.1"}]
    return json.dumps({"issues": [{"key": "A-1", "fields": fields}]})


@pytest.fixture
def project(client):
    return new_project(client)


@pytest.fixture
def store(client, project):
    return lambda content, **options: ok(upload(client, f"{project}/imports", content, **options))


@pytest.fixture
def show(client, project):
    def read(field="released_at"):
        items = ok(client.get(f"{project}/releases"))["items"]
        return {each["name"]: each[field] and each[field][:10] if "_at" in field else each[field] for each in items}

    return read


@pytest.fixture
def set_rules(client, project):
    return lambda **rules: ok(client.patch(project, json={"counting_rules": rules}))


def test_a_table_dates_releases_puts_them_in_order_and_moves_defects(client, project, store, show):
    store("Key,Type,Created,Version\nA-1,Bug,2025-03-20,1.10")
    table = f"Version,Start date,Release date\n2.0,,{day(30)}\n1.10,2025-01-06,2025-03-01\n1.9,,2024-06-01"
    answer = store(table)
    assert [(each["release"], each["planned"]) for each in answer["release_dates"]] == [
        ("1.9", False),
        ("1.10", False),
        ("2.0", True),
    ]
    assert show("started_at")["1.10"] == "2025-01-06"
    assert ok(client.get(f"{project}/defects/A-1"))["phase"] == "operation"
    assert store(table)["release_dates"] == []
    assert "/imports" in refused(upload(client, "/v1/analyses/upload", table), 422)


def test_a_clash_refuses_a_table_whole_and_only_warns_in_an_export(client, project, store, show):
    new_release(client, project, "1.0", started_at=day(-25))
    table = f"Version,Release date\n0.9,2024-01-01\n1.0,{day(-30)}"
    assert "'1.0' out of order" in refused(upload(client, f"{project}/imports", table), 422)
    assert "release_dates_clash" in store(jira_export(day(-30), True))["warning_codes"]
    assert show() == {"1.0": None}


def test_a_plan_follows_the_newest_export_and_is_dropped_when_overdue(store, show):
    store(jira_export(day(10), False), exported_at=day(-9))
    store(jira_export(day(20), False), exported_at=day(-7))
    store(jira_export(day(10), False), exported_at=day(-9))
    assert show() == {"1.0": day(20)}
    assert "releases_overdue" in store(jira_export(day(-6), False), exported_at=day(-5))["warning_codes"]
    assert show() == {"1.0": None}
    store(jira_export(day(-4), True), exported_at=day(-3))
    assert show() == {"1.0": day(-4)}


def test_a_plan_that_passes_is_dropped_by_the_next_report(client, server, project, store, show):
    store(jira_export(day(10), False))
    own = f"(SELECT id FROM projects WHERE key = '{project.rpartition('/')[2]}')"
    sql(server.url, f"UPDATE releases SET released_at = '{day(-2)} 00:00:00.000000' WHERE project_id = {own}")
    defect = ok(client.put(f"{project}/defects/A-2", json={"created_at": day(-1), "versions": ["1.0"]}))
    assert (defect["phase"], show()) == ("testing", {"1.0": None})


def test_a_persons_date_yields_to_a_list_but_not_to_issues(client, project, store, show):
    new_release(client, project, "1.0", released_at=day(-15))
    store(jira_export(day(-10), True))
    assert show() == {"1.0": day(-15)}
    store(json.dumps([{"name": "1.0", "archived": False, "released": True, "releaseDate": day(-12)}]))
    store(jira_export(day(-10), True))
    assert show() == {"1.0": day(-12)}


def test_a_long_list_makes_no_releases_but_dates_them_later(store, show):
    answer = store("Version,Released\n" + "\n".join(f"1.{minor},2025-01-31" for minor in range(150)))
    assert (answer["warning_codes"], show()) == (["dates_kept_for_later"], {})
    store("Key,Type,Created,Version\nA-1,Bug,2025-03-20,1.7")
    assert show() == {"1.7": "2025-01-31"}


def test_a_line_takes_the_date_of_its_first_final_version(client, project, store, show, set_rules):
    set_rules(fold_versions=True)
    store(PATCHES)
    store("Version,Released\n2.7.0-rc1,2025-01-01\n2.7.1,2025-03-01\nv2.7.0,2025-02-01\n2.8.1,2025-04-01")
    assert show() == {"Sprint 4.1": None, "2.7": "2025-02-01", "2.8": None}
    secret = ok(client.put(f"{project}/webhooks/github"))["secret"]
    event = github_event(1, milestone={"title": "v2.8.9"})
    assert ok(deliver_github(client, project, secret, event))["defect"]["release"] == "2.8"


def test_folding_and_unfolding_lose_nothing(client, project, store, show, set_rules):
    assert "many_tiny_releases" in store(PATCHES)["warning_codes"]
    ok(client.patch(f"{project}/releases/2.7.0", json={"released_at": "2025-03-02"}))
    ok(client.patch(f"{project}/releases/2.7.3", json={"released_at": "2025-06-01", "targets": TARGETS}))
    ok(client.put(f"{project}/releases/2.7.1/effort", json={"entries": [{"date": "2025-03-01", "amount": 3}]}))
    fields = ("released_at", "defects", "targets", "position")
    before = list(map(show, fields))
    set_rules(fold_versions=True)
    assert show("defects") == {"Sprint 4.1": 1, "2.7": 4, "2.8": 2}
    assert (show()["2.7"], show("targets")["2.7"]["max_failures"]) == ("2025-03-02", 4)
    assert ok(client.get(f"{project}/releases/2.7/effort"))["entries"][0]["amount"] == 3
    set_rules(fold_versions=False)
    assert list(map(show, fields)) == before


def test_unfolding_hands_a_lines_settings_to_its_first_version(client, project, store, show, set_rules):
    set_rules(fold_versions=True)
    store(PATCHES)
    ok(client.patch(f"{project}/releases/2.7", json={"released_at": "2025-03-02"}))
    set_rules(fold_versions=False)
    assert "2.7" not in show()
    assert all(show("defects").values())
    assert (show()["2.7.0"], sum(show("defects").values())) == ("2025-03-02", 7)


def test_fix_versions_place_defects_and_survive_a_download(client, project, store, show, set_rules):
    rows = "".join(f"A-{number},Bug,2025-03-03,,1.10,1.9\n" for number in range(5))
    header = "Key,Type,Created,Affects Version/s,Fix Version/s,Fix Version/s\n"
    assert "fix_versions_unused" in store(f"{header}{rows}A-9,Bug,2025-03-03,1.0,1.9,")["warning_codes"]
    set_rules(use_fix_versions=True)
    defect = ok(client.put(f"{project}/defects/B-1", json={"created_at": "2025-03-04", "fix_versions": ["1.9"]}))
    assert (defect["release"], defect["fix_versions"]) == ("1.9", ["1.9"])
    assert show("defects") == {"1.0": 1, "1.9": 6}
    copy = new_project(client, counting_rules={"use_fix_versions": True})
    ok(upload(client, f"{copy}/imports", client.get(f"{project}/defects.csv").content))
    assert ok(client.get(f"{copy}/defects/A-0"))["fix_versions"] == ["1.10", "1.9"]
    set_rules(use_fix_versions=False)
    assert show("defects") == {"1.0": 1, "1.9": 0}
