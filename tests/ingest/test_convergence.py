"""Whatever events and exports came before, one full pull leaves the tracker's state."""

import copy
import json
import random
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select

from relcast.errors import InputError
from relcast.ingest.files import read_file
from relcast.ingest.webhooks import read_delivery
from relcast.schemas.projects import NewProject
from relcast.schemas.reading import ReadOptions
from relcast.schemas.upload import ImportRequest
from relcast.services import defects, deliveries, imports, projects, pulls
from relcast.store.defects import select_defects
from relcast.store.migration import open_database
from relcast.store.releases import get_release_names, load_releases
from relcast.store.tables import DefectRow, now
from tests.support.servers import new_database

START = datetime(2025, 3, 3, 10, tzinfo=UTC)
HISTORIES = 6


@dataclass
class Ticket:
    number: int
    created: datetime
    updated: datetime
    version: int | None
    is_bug: bool
    is_duplicate: bool = False
    is_moved: bool = False


class GitHub:
    name = "github"

    def identify(self, ticket):
        return str(ticket.number)

    def write_version(self, key, name):
        return {"id": 700 + key, "number": key, "title": name, "state": "open", "due_on": None}

    def write_issue(self, ticket, names):
        return {
            "id": 9000 + ticket.number,
            "number": ticket.number,
            "created_at": ticket.created.isoformat(timespec="seconds"),
            "updated_at": ticket.updated.isoformat(timespec="seconds"),
            "labels": [{"name": "bug"}] if ticket.is_bug else [],
            "type": None,
            "state": "closed" if ticket.is_duplicate else "open",
            "state_reason": "duplicate" if ticket.is_duplicate else None,
            "milestone": ticket.version and self.write_version(ticket.version, names[ticket.version]),
        }

    def write_event(self, ticket, names, change):
        actions = {"open": "opened", "delete": "deleted", "move": "transferred", "version": "demilestoned"}
        return {"action": actions.get(change, "edited"), "issue": self.write_issue(ticket, names)}


class GitLab(GitHub):
    name = "gitlab"

    def write_version(self, key, name):
        return {"id": 40 + key, "iid": key, "title": name, "state": "active", "due_date": None, "start_date": None}

    def write_issue(self, ticket, names):
        return {
            "id": 800 + ticket.number,
            "iid": ticket.number,
            "project_id": 5,
            "created_at": ticket.created.isoformat(timespec="milliseconds"),
            "updated_at": ticket.updated.isoformat(timespec="milliseconds"),
            "labels": ["bug"] if ticket.is_bug else [],
            "state": "closed" if ticket.is_duplicate or ticket.is_moved else "opened",
            "milestone": ticket.version and self.write_version(ticket.version, names[ticket.version]),
            "moved_to_id": 999 if ticket.is_moved else None,
            "_links": {"closed_as_duplicate_of": "https://gitlab.test/1" if ticket.is_duplicate else None},
        }

    def write_event(self, ticket, names, change):
        if change == "delete":
            return None
        issue = {
            key: value for key, value in self.write_issue(ticket, names).items() if key not in ("milestone", "_links")
        }
        issue |= {
            "action": "open" if change == "open" else "update",
            "created_at": f"{ticket.created:%Y-%m-%d %H:%M:%S} UTC",
            "updated_at": f"{ticket.updated:%Y-%m-%d %H:%M:%S} UTC",
            "milestone_id": ticket.version and 40 + ticket.version,
        }
        return {"object_kind": "issue", "object_attributes": issue}


class Jira:
    name = "jira"

    def identify(self, ticket):
        return f"{'NEW' if ticket.is_moved else 'APP'}-{ticket.number}"

    def write_version(self, key, name):
        return {"id": str(500 + key), "name": name, "archived": False, "released": False}

    def write_issue(self, ticket, names):
        fields = {
            "issuetype": {"name": "Bug" if ticket.is_bug else "Story"},
            "created": ticket.created.isoformat(timespec="milliseconds"),
            "updated": ticket.updated.isoformat(timespec="milliseconds"),
            "resolution": {"name": "Duplicate"} if ticket.is_duplicate else None,
            "versions": [self.write_version(ticket.version, names[ticket.version])] if ticket.version else [],
        }
        return {"id": str(10_000 + ticket.number), "key": self.identify(ticket), "fields": fields}

    def write_event(self, ticket, names, change):
        event = {"open": "created", "delete": "deleted"}.get(change, "updated")
        return {"webhookEvent": f"jira:issue_{event}", "issue": self.write_issue(ticket, names)}


@dataclass
class History:
    tickets: dict = field(default_factory=dict)
    names: dict = field(default_factory=lambda: {1: "Next", 2: "1.0", 3: "1.1"})
    events: list = field(default_factory=list)
    exports: list = field(default_factory=list)


def write_csv(shape, history):
    """To the minute, nine hours ahead, with no zone and no ids of versions."""
    rows = [
        "Key,Created,Updated,Labels,Type,Version"
        if shape.name == "jira"
        else "Number,Created,Updated,Labels,Note,Milestone"
    ]
    for each in history.tickets.values():
        created, updated = (f"{moment + timedelta(hours=9):%Y-%m-%d %H:%M}" for moment in (each.created, each.updated))
        kind = "bug,Bug" if each.is_bug else ",Story"
        rows.append(f"{shape.identify(each)},{created},{updated},{kind},{history.names.get(each.version, '')}")
    return "\n".join(rows)


def make_history(shape, chance):
    history, clock = History(), START
    for step in range(1, 31):
        clock += timedelta(milliseconds=chance.choice([1, 1, 200, 1_000, 20_000, 7_200_000]))
        change = chance.choice(
            ["open", "open", "kind", "kind", "version", "duplicate", "move", "delete", "rename", "export"]
        )
        if change == "open" or not history.tickets:
            change, ticket = "open", Ticket(step, clock, clock, chance.choice([None, 1, 2, 3]), chance.random() < 0.7)
            history.tickets[step] = ticket
        elif change == "rename":
            free = sorted({"Next", "1.0", "1.1", "2.0", "2.1"} - set(history.names.values()))
            history.names[chance.randint(1, 3)] = chance.choice(free)
            continue
        elif change == "export":
            records = [shape.write_issue(each, history.names) for each in history.tickets.values()]
            content = chance.choice([json.dumps(records), write_csv(shape, history)])
            history.exports.append((content, chance.random() < 0.3))
            continue
        else:
            ticket = chance.choice(list(history.tickets.values()))
            ticket.updated = clock
            ticket.is_bug ^= change == "kind"
            ticket.is_duplicate ^= change == "duplicate"
            ticket.is_moved |= change == "move"
            ticket.version = chance.choice([None, 1, 2, 3]) if change == "version" else ticket.version
            if change == "delete" or (change == "move" and shape.name == "github"):
                del history.tickets[ticket.number]
        if event := shape.write_event(copy.copy(ticket), history.names, change):
            history.events.append(json.dumps(event).encode())
    return history


def deliver(session, project, shape, body):
    deliveries.deliver(session, project, read_delivery(shape.name, {}, body))


def store_export(session, project, content, complete):
    imports.store_contents(
        session, project, read_file(content.encode(), ReadOptions()), ImportRequest(complete=complete)
    )


def pull(session, project, shape, history):
    versions = [shape.write_version(key, name) for key, name in history.names.items()]
    records = [shape.write_issue(each, history.names) for each in history.tickets.values()]
    pulls.store_versions(session, project, versions, fetched_at=now())
    for start in range(0, len(records), 3):
        pulls.store_issue_page(session, project, records[start : start + 3], fetched_at=now())
    ids = [shape.identify(each) for each in history.tickets.values()]
    return pulls.delete_unlisted_issues(session, project, ids, fetched_at=now(), trust_empty=True)


def read_state(session, project):
    names = get_release_names(session, project)
    rows = session.scalars(select_defects(project).execution_options(populate_existing=True))
    return {row.external_id: (row.counted, names.get(row.release_id)) for row in rows}


def expect_state(shape, history):
    state = {}
    for each in history.tickets.values():
        counts = each.is_bug and not each.is_duplicate and not (each.is_moved and shape.name == "gitlab")
        state[shape.identify(each)] = (counts, history.names.get(each.version) if counts else None)
    return state


@pytest.fixture(scope="module")
def store(database_kind, tmp_path_factory):
    with new_database(database_kind, tmp_path_factory.mktemp("convergence")) as url:
        database = open_database(url)
        yield database
        database.close()


@pytest.fixture
def session(store):
    with store.writing() as session:
        yield session
        session.rollback()


@pytest.fixture
def project(session):
    return projects.create(session, NewProject(key="shop"))


@pytest.mark.parametrize("shape", [GitHub(), GitLab(), Jira()], ids=lambda shape: shape.name)
def test_one_full_pull_leaves_the_state_of_the_tracker(session, shape):
    for seed in range(HISTORIES):
        chance = random.Random(seed)
        history, project = make_history(shape, chance), projects.create(session, NewProject(key=f"p{seed}"))
        reports = [each for each in history.events + history.exports for _ in range(chance.choice([0, 1, 1, 2]))]
        chance.shuffle(reports)
        for report in reports:
            if isinstance(report, bytes):
                deliver(session, project, shape, report)
            else:
                store_export(session, project, *report)
        assert pull(session, project, shape, history).missing == [], seed
        assert read_state(session, project) == expect_state(shape, history), seed
        # Of an issue that was deleted before relcast heard of it, a late event is the first news.
        known = set(session.scalars(select(DefectRow.external_id).where(DefectRow.set_id == project.defect_set_id)))
        for body in chance.sample(history.events, len(history.events)):
            if read_delivery(shape.name, {}, body).external_id in known:
                deliver(session, project, shape, body)
        assert read_state(session, project) == expect_state(shape, history), seed


def make_bugs(*numbers):
    return History({number: Ticket(number, START, START, 1, True) for number in numbers})


def test_a_pull_revives_an_issue_unless_it_was_fetched_before_the_deletion(session, project):
    history, early = make_bugs(1), now()
    pull(session, project, GitHub(), history)
    defects.remove(session, project, "1")
    assert pulls.delete_unlisted_issues(session, project, ["1"], fetched_at=now()).missing == ["1"]
    page = [GitHub().write_issue(history.tickets[1], history.names)]
    assert pulls.store_issue_page(session, project, page, fetched_at=early).outdated == 1
    assert pulls.store_issue_page(session, project, page, fetched_at=now()).counted == 1


def test_a_listing_spares_newer_issues_and_other_feeds_and_an_empty_one_spares_all(session, project):
    history = make_bugs(1, 2, 3)
    history.tickets[3].created = history.tickets[3].updated = START + timedelta(days=2)
    page = [GitHub().write_issue(each, history.names) for each in history.tickets.values()]
    for prefix in ("", "api-"):
        pulls.store_issue_page(session, project, page, fetched_at=now(), id_prefix=prefix)
    assert pulls.delete_unlisted_issues(session, project, [], fetched_at=now()).deleted == 0
    assert pulls.delete_unlisted_issues(session, project, ["1"], fetched_at=START + timedelta(days=1)) == (1, 1, [])
    assert set(read_state(session, project)) == {"1", "3", "api-1", "api-2", "api-3"}


def test_pulled_versions_swap_names_and_a_repeat_leaves_a_persons_date(session, project):
    def pull_versions(*names):
        records = [
            {"id": key, "name": name, "status": "closed", "sharing": "none", "due_date": f"2025-0{key}-01"}
            for key, name in enumerate(names, 1)
        ]
        assert pulls.store_versions(session, project, records, fetched_at=now()) == []
        return {each.name: (each.id, each.released_at.month) for each in load_releases(session, project)}

    before = pull_versions("Oak", "Elm")
    assert pull_versions("Elm", "Oak") == {"Elm": before["Oak"], "Oak": before["Elm"]}
    for release in load_releases(session, project):
        release.released_at, release.date_source = START, "person"
    assert {month for _, month in pull_versions("Elm", "Oak").values()} == {3}


@pytest.mark.parametrize("store_page", [pulls.store_issue_page, pulls.store_versions])
def test_an_answer_of_another_shape_is_refused_and_an_empty_one_is_not(session, project, store_page):
    store_page(session, project, [], fetched_at=now())
    with pytest.raises(InputError):
        store_page(session, project, [{"message": "Moved"}], fetched_at=now())
