"""A real Redmine, from end to end. What it holds is changed only through its own API."""

import os
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from relcast.client import Client
from relcast.errors import InputError
from tests.support.redmine import RealRedmine
from tests.support.servers import RELCAST, eventually

# More than one page.
ISSUES = 110


@pytest.fixture
def redmine(tmp_path):
    with RealRedmine(tmp_path) as running:
        yield running


def list_redmines_issues(redmine):
    """For each: the version that it counts towards, or False if it is no defect."""
    pages = (f"/projects/shop/issues.json?status_id=*&sort=id&limit=100&page={page}" for page in (1, 2))
    return {
        str(issue["id"]): issue["tracker"]["name"] == "Bug"
        and issue["status"]["name"] != "Rejected"
        and issue.get("fixed_version", {}).get("name")
        for page in pages
        for issue in redmine.call("GET", page)["issues"]
    }


@pytest.mark.slow
def test_relcast_stays_equal_to_a_real_redmine(redmine, sqlite, start):
    kinds = {each["name"]: each["id"] for each in redmine.call("GET", "/trackers.json")["trackers"]}
    statuses = {each["name"]: each["id"] for each in redmine.call("GET", "/issue_statuses.json")["issue_statuses"]}
    redmine.call("POST", "/projects.json", project={"name": "Shop", "identifier": "shop"})
    first, second = (
        redmine.call("POST", "/projects/shop/versions.json", version={"name": name, "due_date": due})["version"]["id"]
        for name, due in (("1.0", "2025-06-02"), ("2.0", "2099-01-05"))
    )

    def create(kind, version):
        fields = {"project_id": "shop", "subject": "Broken", "tracker_id": kinds[kind], "fixed_version_id": version}
        return redmine.call("POST", "/issues.json", issue=fields)["issue"]["id"]

    ids = [create("Bug" if index % 5 else "Feature", (first, second)[index % 2]) for index in range(ISSUES)]
    redmine.call("PUT", f"/versions/{first}.json", version={"status": "closed"})

    server = start(sqlite, tracker_hosts=redmine.host)
    variables = {"RELCAST_URL": server.address, "RELCAST_KEY": "", "RELCAST_TRACKER_TOKEN": redmine.token}
    command = [RELCAST, "connect", "shop", "redmine", redmine.url, "shop"]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert server.client.get(done.stdout.split()[-1]).status_code == 200

    with Client(server.address, "") as client:

        def list_stored():
            return {each.external_id: each.counted and each.release for each in client.list_defects("shop")}

        def list_releases():
            return {each.name: f"{each.released_at:%Y-%m-%d}" for each in client.list_releases("shop")}

        assert len(list_stored()) == ISSUES
        assert list_stored() == list_redmines_issues(redmine)
        assert list_releases() == {"1.0": "2025-06-02", "2.0": "2099-01-05"}
        settings = {"tracker": "redmine", "url": redmine.url, "token": redmine.token, "project": "shop"}
        for field, value in (("token", "0" * 40), ("project", "missing")):
            with pytest.raises(InputError) as raised:
                client.connect("shop", "redmine", **settings | {field: value})
            assert raised.value.field == field

        client.set_targets("shop", "2.0", max_failure_rate=3)
        create("Bug", second)
        redmine.call("PUT", f"/issues/{ids[1]}.json", issue={"tracker_id": kinds["Feature"]})
        redmine.call("PUT", f"/issues/{ids[5]}.json", issue={"tracker_id": kinds["Bug"]})
        redmine.call("PUT", f"/issues/{ids[3]}.json", issue={"status_id": statuses["Rejected"]})
        redmine.call("PUT", f"/issues/{ids[7]}.json", issue={"fixed_version_id": ""})
        redmine.call("PUT", f"/versions/{second}.json", version={"name": "2.5", "due_date": "2099-03-02"})
        client.wait_for_job(client.start_sync("shop", "redmine"))
        assert list_stored() == list_redmines_issues(redmine)
        assert [list_stored()[str(ids[index])] for index in (1, 3, 5, 7)] == [False, False, "2.5", None]
        assert list_releases() == {"1.0": "2025-06-02", "2.5": "2099-03-02"}
        assert client.get_release("shop", "2.5").targets.max_failure_rate == 3

        # An issue that changed in the second in which a listing began is never taken for deleted.
        changed = datetime.fromisoformat(redmine.call("GET", f"/issues/{ids[9]}.json")["issue"]["updated_on"])
        eventually(lambda: datetime.now(UTC) > changed + timedelta(seconds=1))
        redmine.call("DELETE", f"/issues/{ids[9]}.json")
        redmine.call(
            "POST",
            f"/issues/{ids[11]}/relations.json",
            relation={"issue_to_id": ids[13], "relation_type": "duplicates"},
        )
        asked_at = datetime.now(UTC)
        client.wait_for_job(client.start_sync("shop", "redmine", full=True))
        assert list_stored() == list_redmines_issues(redmine) | {str(ids[11]): False}
        assert client.get_connection("shop", "redmine").counts.deleted == 1
        assert client.get_project("shop").complete_until >= asked_at
    assert redmine.token not in server.log
