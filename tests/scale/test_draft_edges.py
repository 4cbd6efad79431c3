"""What goes on around a draft: jobs that were running, ids that change hands or run high, and sets left behind."""

import pytest
from sqlalchemy import func, select

from relcast.api.routes import deletions
from relcast.api.routes.projects import change_project, create_release
from relcast.schemas.projects import NewRelease
from relcast.services import projects, releases
from relcast.store import defect_sets, drafts, jobs
from relcast.store.project_copy import ProjectCopy
from relcast.store.project_turns import writing_beside_draft
from relcast.store.tables import DefectRow, JobRow, ResultRow
from tests.scale.test_drafts import FOLDING, import_bugs, read_state
from tests.support.stores import locked, make_context, make_project


@pytest.fixture(autouse=True)
def _short_steps(monkeypatch):
    monkeypatch.setattr(defect_sets, "MOST_AT_ONCE", 8)
    monkeypatch.setattr(defect_sets, "PAUSE_PER_SECOND_OF_WRITING", 0)


@pytest.mark.parametrize("size", [6, 12], ids=["under the lock", "in a draft"])
def test_a_job_that_ran_while_its_release_was_folded_stores_its_result_with_the_line(store, size):
    key, other = make_project(store), make_project(store)
    import_bugs(store, key, size)
    with locked(store, key) as (session, project):
        patch = releases.find(session, key, "1.1.2")
        session.add(JobRow(id=key, kind="fit", project_id=project.id, release_id=patch.id, input="", workflow_id=""))
    with store.writing() as session:
        running = jobs.claim(session, key, 1)
    change_project(key, FOLDING, make_context(store, key))
    # On SQLite the last of these takes the id that the folded release had.
    for name in "ab":
        create_release(other, NewRelease(name=name), make_context(store, other))
    with store.writing() as session:
        assert jobs.succeed(session, running, "summary", "output")
    with store.reading() as session:
        release = session.get(ResultRow, key).release
        assert (release.project.key, release.name) == (key, "1.1")


def test_a_release_that_webhooks_make_and_drop_during_a_draft_keeps_its_id_from_other_projects(store, monkeypatch):
    key, other = make_project(store), make_project(store)

    def deliver(change):
        """As a webhook that renames a version can."""
        with writing_beside_draft(store, key) as session:
            drafts.note_delivery(session, project := projects.find(session, key), "", "")
            change(session, project)

    def create_copy():
        deliver(lambda session, project: releases.create(session, project, NewRelease(name="brief")))
        return ProjectCopy()

    monkeypatch.setattr(drafts, "ProjectCopy", create_copy)
    with drafts.drafting(store, key, lambda *_: None):
        deliver(lambda session, _: releases.remove(session, releases.find(session, key, "brief")))
        create_release(other, NewRelease(name="own"), make_context(store, other))
    assert [[each["name"] for each in read_state(store, one)[1]] for one in (key, other)] == [["brief"], ["own"]]


def test_deleting_a_project_removes_the_defects_that_a_large_change_replaced(store):
    key = make_project(store)
    for priority in ("High", "Low"):
        import_bugs(store, key, 12, priority=priority, id_prefix=key)
    deletions.delete_project(key, make_context(store, key))
    with store.reading() as session:
        assert session.scalar(select(func.count()).where(DefectRow.external_id.startswith(key))) == 0


def test_the_ids_of_defects_go_on_past_32_bits(store):
    """Each large change uses up as many as its project has defects."""
    key = make_project(store)
    import_bugs(store, key, 1)
    with locked(store, key) as (session, project):
        if store.is_sqlite:
            session.scalar(select(DefectRow).where(DefectRow.set_id == project.defect_set_id)).id = 2**31 - 2
        else:
            session.execute(select(func.setval(func.pg_get_serial_sequence("defects", "id"), 2**31 - 2)))
    import_bugs(store, key, 12)
    import_bugs(store, key, 6, priority="Low")
    assert [issue.priority for issue, _ in read_state(store, key)[2].values()].count("Low") == 6
    assert len(read_state(store, key)[2]) == 12
