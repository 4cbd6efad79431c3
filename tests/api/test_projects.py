"""Projects, releases and data that is given directly."""

from concurrent.futures import ThreadPoolExecutor

from tests.support.calls import PL1, new_project, new_release, ok, refused, upload

ONE_MORE = {"kind": "counts", "counts": [1]}


def names(client, project):
    return [(each["position"], each["name"]) for each in ok(client.get(f"{project}/releases"))["items"]]


def test_a_project_is_created_changed_and_deleted_with_all_in_it(client):
    project = new_project(client, name="First", counting_rules={"defect_labels": ["crash"]})
    release, key = new_release(client, project, data=PL1), project.rpartition("/")[2]
    assert "exists already" in refused(client.post("/v1/projects", json={"key": key}), 409)
    changed = ok(client.patch(project, json={"time_unit": "day", "counting_rules": {"count_all": True}}))
    assert (changed["name"], changed["time_unit"], changed["counting_rules"]["defect_labels"]) == (
        "First",
        "day",
        ["crash"],
    )
    assert "time zone" in refused(client.patch(project, json={"time_zone": "../etc/passwd"}), 422)
    assert ok(client.get(project)) == changed
    ok(client.delete(project), 204)
    ok(client.post("/v1/projects", json={"key": key}))
    assert "no release" in refused(client.get(f"{release}/data"), 404)


def test_releases_keep_their_order_and_lists_are_paged(client):
    project = new_project(client)
    for name in "bc":
        new_release(client, project, name)
    new_release(client, project, "a", position=1)
    ok(client.patch(f"{project}/releases/b", json={"position": 9, "name": "d"}))
    assert names(client, project) == [(1, "a"), (2, "c"), (3, "d")]
    page = ok(client.get(f"{project}/releases?limit=1&offset=1"))
    assert (page["total"], [each["name"] for each in page["items"]]) == (3, ["c"])
    ok(client.delete(f"{project}/releases/a"), 204)
    assert names(client, project) == [(1, "c"), (2, "d")]
    assert "already" in refused(client.patch(f"{project}/releases/c", json={"name": "d"}), 409)
    assert "not after started_at" in refused(
        client.patch(f"{project}/releases/c", json={"started_at": "2025-02-01", "released_at": "2025-01-01"}), 422
    )
    assert ok(client.get(f"{project}/releases/c"))["started_at"] is None


def test_a_name_may_hold_slashes_quotes_and_markup(client):
    name = "release/2.0 <b>β</b>'; DROP TABLE releases;-- 100%2F?"
    release = new_release(client, new_project(client), name, PL1)
    assert ok(client.get(release))["name"] == name
    assert client.get(f"{release}/data.csv").headers["content-disposition"].count('"') == 2


def test_phases_are_kept_apart_and_bad_data_stores_nothing(client):
    release = new_release(client, new_project(client), data=PL1)
    assert "no operation data" in refused(client.get(f"{release}/data?phase=operation"), 404)
    ok(client.put(f"{release}/data?phase=operation", json=ONE_MORE))
    refused(client.put(f"{release}/data", json={"kind": "counts", "counts": [1, -1]}), 422)
    refused(client.put(f"{release}/data?phse=operation", json=ONE_MORE), 422)
    assert ok(client.get(f"{release}/data"))["counts"] == PL1["counts"]
    ok(client.delete(f"{release}/data"), 204)
    assert ok(client.get(f"{release}/data?phase=operation"))["counts"] == [1]


def test_appended_counts_go_on_at_their_pace_with_their_layers(client):
    release = new_release(
        client,
        new_project(client),
        data={"kind": "counts", "period_ends": [7, 14], "layers": [{"name": "web", "counts": [5, 3]}]},
    )
    later = {"kind": "counts", "layers": [{"name": "db", "counts": [2], "severities": {"critical": [1]}}]}
    data = ok(client.post(f"{release}/data", json=later))
    assert (data["period_ends"], data["counts"], data["severities"]) == (
        [7, 14, 21],
        [5, 3, 2],
        {"critical": [0, 0, 1]},
    )
    assert [layer["counts"] for layer in data["layers"]] == [[5, 3, 0], [0, 0, 2]]
    assert "not after the stored" in refused(client.post(f"{release}/data", json=ONE_MORE | {"period_ends": [21]}), 422)
    assert "has no effort" in refused(client.post(f"{release}/data", json=ONE_MORE | {"effort": [1]}), 422)
    assert "holds counts" in refused(client.post(f"{release}/data", json={"kind": "times", "failure_times": [30]}), 422)
    assert ok(client.get(f"{release}/data")) == data


def test_appended_times_and_quiet_time(client):
    release = new_release(client, new_project(client))
    for later in ({"failure_times": [1, 4]}, {"failure_times": [4, 9]}, {"failure_times": [], "observed_until": 20}):
        data = ok(client.post(f"{release}/data", json={"kind": "times", **later}))
    assert (data["failure_times"], data["observed_until"]) == ([1, 4, 4, 9], 20)
    assert "before the stored" in refused(
        client.post(f"{release}/data", json={"kind": "times", "failure_times": [2]}), 422
    )


def test_an_idempotency_key_makes_repeats_harmless_even_at_once(client):
    release = new_release(client, new_project(client))
    with ThreadPoolExecutor(8) as threads:
        answers = list(
            threads.map(
                lambda _: client.post(f"{release}/data", json=ONE_MORE, headers={"Idempotency-Key": "k"}), range(8)
            )
        )
    assert [ok(answer)["counts"] for answer in answers] == [[1]] * 8
    assert sum("idempotent-replayed" in answer.headers for answer in answers) == 7
    other = client.post(f"{release}/data", json={"kind": "counts", "counts": [2]}, headers={"Idempotency-Key": "k"})
    assert "different request" in refused(other, 422)


def test_a_table_with_a_release_column_fills_several_releases_once(client):
    project, table = new_project(client, time_unit="day"), "Release,Week,Failures\nA,1,4\n,2,2\nB,1,7\n"
    preview = ok(upload(client, f"{project}/imports", table, dry_run="true"))
    assert (preview["dry_run"], preview["releases_created"], names(client, project)) == (True, ["A", "B"], [])
    assert "counts in weeks" in preview["warnings"][0]
    assert [each["outcome"] for each in ok(upload(client, f"{project}/imports", table))["series"]] == ["created"] * 2
    assert [each["outcome"] for each in ok(upload(client, f"{project}/imports", table))["series"]] == ["unchanged"] * 2
    assert ok(client.get(f"{project}/releases/A/data"))["counts"] == [4, 2]
    assert "give release" in refused(upload(client, f"{project}/imports", "Week,Failures\n1,4\n"), 422)


def test_an_import_that_fails_half_way_stores_nothing(client):
    project = new_project(client)
    new_release(client, project, "B")
    ok(client.put(f"{project}/defects/1", json={"created_at": "2025-03-03T00:00:00Z", "release": "B"}))
    assert "from 1 defects" in refused(
        upload(client, f"{project}/imports", "Release,Week,Failures\nA,1,4\nB,1,7\n"), 409
    )
    assert names(client, project) == [(1, "B")]


def test_downloaded_data_imports_again(client):
    project = new_project(client)
    release = new_release(client, project, data=PL1)
    ok(upload(client, f"{project}/imports", client.get(f"{release}/data.csv").content, release="copy"))
    assert ok(client.get(f"{project}/releases/copy/data")) == ok(client.get(f"{release}/data"))


def test_readiness_follows_the_latest_data(client):
    release = new_release(client, new_project(client), data=PL1)
    assert ok(client.get(f"{release}/readiness"))["verdict"] == "insufficient_data"
    ok(client.patch(release, json={"targets": {"max_failure_rate": 3}, "started_at": "2025-01-06T00:00:00Z"}))
    waiting = ok(client.get(f"{release}/readiness"))
    assert waiting["verdict"] == "not_ready"
    assert waiting["ready_at"]["date"] > waiting["observed_until_date"]
    ok(client.post(f"{release}/data", json={"kind": "counts", "counts": [2, 1, 1, 0, 1, 0, 0, 0], "effort": [2] * 8}))
    assert ok(client.get(f"{release}/readiness"))["verdict"] == "ready"
