"""Stand-ins for the trackers' APIs, written from their documents. They page by offset, which is the worst case."""

import base64
import re
from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import urlencode

from tests.support.loopback import Answer, LoopbackServer

PROSE = "The basket forgets its contents after signing in. " * 20


@dataclass
class Issue:
    number: int
    created: datetime
    updated: datetime
    is_bug: bool = True
    version: int | None = 1
    # Where a search index that lags still has it.
    indexed: datetime | None = None


@dataclass
class Version:
    name: str
    date: str
    shipped: bool


def stamp(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"


class StandIn(LoopbackServer):
    name = project = issue_path = None
    page_cap = 100

    def __init__(self, now=lambda: datetime.now(UTC)):
        super().__init__()
        self.now, self.token, self.issues, self._ordered = now, "token-for-the-stand-in", {}, None
        self.versions = {1: Version("1.0", "2025-06-02", True), 2: Version("2.0", "2099-01-05", False)}
        self.may_read_issues = True
        # By the number of the request for issues, from 1: a function to call first, which may give the answer.
        self.before_page, self.pages_asked = {}, 0

    @property
    def settings(self):
        return {"tracker": self.name, "url": self.url, "token": self.token, "project": self.project}

    def external_id(self, number):
        return str(number)

    def fill(self, count, step=timedelta(minutes=7), start=datetime(2025, 1, 6, tzinfo=UTC)):
        """Every fifth is no bug."""
        for index, number in enumerate(range(len(self.issues) + 1, len(self.issues) + count + 1)):
            moment = start + index * step
            self.issues[number] = Issue(number, moment, moment, number % 5 != 0, 1 + number % 2)
        self._ordered = None

    def change(self, number, **fields):
        present = self.now().replace(microsecond=0)
        issue = self.issues.setdefault(number, Issue(number, present, present))
        vars(issue).update({"updated": present} | fields)
        self._ordered = None

    def delete(self, *numbers):
        for number in numbers:
            del self.issues[number]
        self._ordered = None

    def on_page(self, number, action):
        """Counted from the next request for issues."""
        self.before_page[self.pages_asked + number] = action

    def select(self, since, offset, size):
        """A page of the issues changed at or after `since`, and how many those are in all."""
        if self._ordered is None:
            self._ordered = sorted(self.issues.values(), key=lambda each: (each.indexed or each.updated, each.number))
        first = bisect_left(self._ordered, since, key=lambda each: each.indexed or each.updated) if since else 0
        return self._ordered[first + offset : first + offset + min(size, self.page_cap)], len(self._ordered) - first

    def answer(self, request):
        answer = None
        if request.path == self.issue_path:
            self.pages_asked += 1
            answer = self.before_page.pop(self.pages_asked, lambda: None)()
        answer = answer or self.route(request)
        answer.headers = {"Date": format_datetime(self.now(), usegmt=True)} | answer.headers
        return answer

    def link_pages(self, request, since, to_record):
        page, size = int(request.query.get("page", 1)), min(int(request.query["per_page"]), self.page_cap)
        issues, total = self.select(since, (page - 1) * size, size)
        link = f'<{self.url}{request.path}?{urlencode(request.query | {"page": page + 1})}>; rel="next"'
        return Answer(list(map(to_record, issues)), headers={"Link": link} if page * size < total else {}), total


class GitHub(StandIn):
    name, project, issue_path = "github", "acme/shop", "/api/v3/repos/acme/shop/issues"

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.pull_requests, self.releases = set(), []

    def route(self, request):
        if request.headers["Authorization"] != f"Bearer {self.token}":
            return Answer({"message": "Bad credentials"}, 401)
        denied = Answer({"message": "Resource not accessible by personal access token"}, 403)
        match request.path.removeprefix("/api/v3/repos/acme/shop"):
            case "":
                return Answer({"id": 7, "full_name": self.project, "has_issues": True})
            case "/issues" | "/milestones" if not self.may_read_issues:
                return denied
            case "/issues":
                assert [request.query[name] for name in ("state", "sort", "direction")] == ["all", "updated", "asc"]
                # "After the given time", taken at its word.
                since = request.query.get("since")
                after = since and datetime.fromisoformat(since) + timedelta(seconds=1)
                return self.link_pages(request, after, self.to_issue)[0]
            case "/milestones":
                wanted = [key for key, each in self.versions.items() if "state" in request.query or not each.shipped]
                return Answer(list(map(self.to_milestone, wanted)))
            case "/releases":
                return denied if self.releases is None else Answer(self.releases)
        return Answer({"message": "Not Found"}, 404)

    def to_milestone(self, key):
        version = self.versions[key]
        return {
            "id": 900 + key,
            "number": key,
            "title": version.name,
            "state": "closed" if version.shipped else "open",
            "due_on": f"{version.date}T00:00:00Z",
            "closed_at": f"{version.date}T00:00:00Z" if version.shipped else None,
        }

    def to_issue(self, issue):
        return {
            "id": 5_000_000 + issue.number,
            "number": issue.number,
            "title": "The basket is empty",
            "body": PROSE,
            "user": {"login": "reporter", "id": 1},
            "state": "open",
            "state_reason": None,
            "type": None,
            "labels": [{"id": 3, "name": "bug" if issue.is_bug else "enhancement"}],
            "milestone": issue.version and self.to_milestone(issue.version),
            "created_at": stamp(issue.created),
            "updated_at": stamp(issue.updated),
        } | ({"pull_request": {"merged_at": None}} if issue.number in self.pull_requests else {})


class GitLab(StandIn):
    name, project, issue_path = "gitlab", "acme/shop", "/api/v4/projects/acme%2Fshop/issues"

    def route(self, request):
        if request.headers["PRIVATE-TOKEN"] != self.token:
            return Answer({"message": "401 Unauthorized"}, 401)
        if request.path == "/api/v4/user":
            return Answer({"id": 1, "username": "reporter"})
        if not self.may_read_issues:
            return Answer({"error": "insufficient_scope", "scope": "api read_api"}, 403)
        match request.path.removeprefix("/api/v4/projects/acme%2Fshop"):
            case "":
                return Answer({"id": 7, "path_with_namespace": self.project})
            case "/issues":
                assert (request.query["order_by"], request.query["sort"]) == ("updated_at", "asc")
                since = request.query.get("updated_after")
                answer, total = self.link_pages(request, since and datetime.fromisoformat(since), self.to_issue)
                answer.headers |= {"X-Total": total} if total <= 10_000 else {}
                return answer
            case "/milestones":
                # The second belongs to the group.
                wanted = [key for key in self.versions if key != 2 or request.query.get("include_ancestors")]
                return Answer(list(map(self.to_milestone, wanted)))
            case "/releases":
                return Answer([])
        return Answer({"message": "404 Project Not Found"}, 404)

    def to_milestone(self, key):
        version = self.versions[key]
        state = "closed" if version.shipped else "active"
        fields = {"title": version.name, "state": state, "due_date": version.date, "start_date": None}
        return {"id": 900 + key, "iid": key} | fields

    def to_issue(self, issue):
        return {
            "id": 5_000_000 + issue.number,
            "iid": issue.number,
            "project_id": 7,
            "title": "The basket is empty",
            "description": PROSE,
            "state": "opened",
            "issue_type": "issue",
            "labels": ["type::bug" if issue.is_bug else "type::feature"],
            "milestone": issue.version and self.to_milestone(issue.version),
            "moved_to_id": None,
            "_links": {"closed_as_duplicate_of": None},
            "created_at": stamp(issue.created).replace("Z", ".250Z"),
            "updated_at": stamp(issue.updated).replace("Z", ".250Z"),
        }


class _Jira(StandIn):
    project, api, deployment = "SHOP", None, None
    # Whether a bad token's answer has the header that gives it away.
    marks_failed_logins = True

    def external_id(self, number):
        return f"SHOP-{number}"

    def route(self, request):
        is_known = request.headers["Authorization"] == self.authorization
        answer = self.route_for(request, is_known)
        if not is_known and self.marks_failed_logins:
            answer.headers["X-Seraph-LoginReason"] = "AUTHENTICATED_FAILED"
        return answer

    def route_for(self, request, is_known):
        if request.path == "/rest/api/2/serverInfo":
            return Answer({"deploymentType": self.deployment})
        if request.path == self.issue_path:
            return self.search(request.query) if is_known else Answer(self.to_page([], 0, 0))
        if not is_known:
            return Answer(b"Client must be authenticated to access this resource.", 401)
        match request.path.removeprefix(self.api):
            case "/myself":
                return Answer({"accountId" if self.deployment == "Cloud" else "name": "reporter"})
            case "/field":
                return Answer([{"id": "labels", "name": "Labels"}, {"id": "customfield_10050", "name": "Severity"}])
            case "/project/SHOP":
                return Answer({"id": "7", "key": "SHOP"})
            case "/project/SHOP/versions":
                return Answer(list(map(self.to_version, self.versions)))
        return Answer({"errorMessages": ["No project could be found."]}, 404)

    def search(self, query):
        if not self.may_read_issues:
            return Answer({"errorMessages": ["Forbidden"]}, 403)
        form = r'\(project = "?SHOP"?\)(?: AND updated >= (\d+))? ORDER BY updated ASC, key ASC'
        if not (match := re.fullmatch(form, query["jql"])):
            return Answer({"errorMessages": ["Error in the JQL Query: the field does not exist."]}, 400)
        offset = int(query.get("startAt") or query.get("nextPageToken", "0").removeprefix("after+"))
        since = match[1] and datetime.fromtimestamp(int(match[1]) // 1000, UTC)
        issues, total = self.select(since, offset, int(query["maxResults"]))
        return Answer(self.to_page([self.to_issue(each, query["fields"].split(",")) for each in issues], offset, total))

    def to_version(self, key):
        version = self.versions[key]
        fields = {"name": version.name, "archived": False, "released": version.shipped, "releaseDate": version.date}
        return {"id": str(900 + key)} | fields

    def to_issue(self, issue, wanted):
        """Times come in the account's zone."""
        created, updated = (
            f"{each + timedelta(hours=9):%Y-%m-%dT%H:%M:%S}.250+0900" for each in (issue.created, issue.updated)
        )
        fields = {
            "created": created,
            "updated": updated,
            "description": PROSE,
            "issuetype": {"id": "1", "name": "Bug" if issue.is_bug else "Story"},
            "status": {"name": "Open"},
            "resolution": None,
            "priority": {"name": "Low"},
            "customfield_10050": {"id": "3", "value": "Critical"},
            "labels": [],
            "components": [],
            "versions": [self.to_version(issue.version)] if issue.version else [],
            "fixVersions": [],
        }
        shown = {name: value for name, value in fields.items() if name in wanted}
        return {"id": str(5_000_000 + issue.number), "key": self.external_id(issue.number), "fields": shown}


class JiraCloud(_Jira):
    name, api, deployment, issue_path = "jira_cloud", "/rest/api/3", "Cloud", "/rest/api/3/search/jql"
    email = "reporter@example.com"

    @property
    def settings(self):
        return super().settings | {"email": self.email}

    @property
    def authorization(self):
        return "Basic " + base64.b64encode(f"{self.email}:{self.token}".encode()).decode()

    def to_page(self, issues, offset, total):
        is_last = offset + len(issues) >= total
        following = {} if is_last else {"nextPageToken": f"after+{offset + len(issues)}"}
        return {"issues": issues, "isLast": is_last} | following


class JiraDataCenter(_Jira):
    name, api, deployment, issue_path = "jira_data_center", "/rest/api/2", "Server", "/rest/api/2/search"
    marks_failed_logins = False

    @property
    def authorization(self):
        return f"Bearer {self.token}"

    def to_page(self, issues, offset, total):
        return {"startAt": offset, "maxResults": 100, "total": total, "issues": issues}


class Redmine(StandIn):
    name, project, issue_path = "redmine", "shop", "/issues.json"

    def route(self, request):
        """The project is public, but its issues are private, so a stranger gets an empty list."""
        is_known = request.headers["X-Redmine-API-Key"] == self.token
        match request.path:
            case "/users/current.json":
                return Answer({"user": {"id": 1}}) if is_known else Answer(b"", 401)
            case "/projects/shop.json":
                return Answer({"project": {"id": 7}})
            case "/projects/shop/versions.json" | "/projects/7/versions.json":
                return Answer({"versions": list(map(self.to_version, self.versions)), "total_count": 2})
            case "/issues.json" if not self.may_read_issues:
                return Answer(b"", 403)
            case "/issues.json":
                assert (request.query["status_id"], request.query["sort"]) == ("*", "updated_on,id")
                since = request.query.get("updated_on", "").removeprefix(">=")
                paging = int(request.query["offset"]), int(request.query["limit"])
                issues, total = self.select(since and datetime.fromisoformat(since), *paging) if is_known else ([], 0)
                return Answer({"issues": list(map(self.to_issue, issues)), "total_count": total})
        return Answer(b"", 404)

    def to_version(self, key):
        version = self.versions[key]
        status = "closed" if version.shipped else "open"
        return {"id": key, "name": version.name, "status": status, "due_date": version.date, "sharing": "none"}

    def to_issue(self, issue):
        return {
            "id": issue.number,
            "project": {"id": 7, "name": "Shop"},
            "tracker": {"id": 1, "name": "Bug" if issue.is_bug else "Feature"},
            "status": {"id": 1, "name": "New"},
            "description": PROSE,
            "relations": [],
            "created_on": stamp(issue.created),
            "updated_on": stamp(issue.updated),
        } | (
            {"fixed_version": {"id": issue.version, "name": self.versions[issue.version].name}} if issue.version else {}
        )


STAND_INS = (GitHub, GitLab, JiraCloud, JiraDataCenter, Redmine)
