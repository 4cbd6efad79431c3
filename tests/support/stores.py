"""Projects in a database that the test's own process holds."""

import uuid
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

from relcast.api.context import Context
from relcast.api.service import Service
from relcast.schemas.projects import NewProject
from relcast.services import defect_updates, placement, projects
from relcast.store.tables import DefectRow
from relcast.trackers.issue import Issue


def day(number):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(days=number)


def bug(name, created=0, **fields):
    return Issue(str(name), day(created), **{"updated_at": day(created), "type": "Bug"} | fields)


def make_project(store, issues=(), **settings):
    """With a release for each version that the issues name. Gives its key."""
    with store.writing() as session:
        project = projects.create(session, NewProject(key=f"p{uuid.uuid4().hex[:10]}", **settings))
        defect_updates.write(session, project, issues, create_releases=True)
        return project.key


def make_context(store, key, pool=None):
    """What a route needs in order to be called as a function."""
    request = SimpleNamespace(path_params={"key": key}, _body=b"", content=b"")
    return Context(Service(None, store, None, pool, None), None, request)


@contextmanager
def locked(store, key):
    with store.writing() as session:
        yield session, projects.find(session, key, lock=True)


def find_misplaced(store, key):
    """The moves that placing all of a project's defects again would make."""
    with store.reading() as session:
        project = projects.find(session, key)
        defects = placement.load_defects(session, DefectRow.set_id == project.defect_set_id)
        return placement.find_moves(placement.Placer(session, project), defects)
