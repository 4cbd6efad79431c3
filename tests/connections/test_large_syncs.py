"""A sync that renames a large version, or finds many deletions, makes that change in a draft."""

import pytest

from relcast.jobs.syncing import InterruptedSyncError
from relcast.services import large_changes, sync_steps
from relcast.store import defect_sets, drafts
from tests.connections.bench import list_truth
from tests.connections.test_syncs import remove
from tests.support.stand_ins import GitHub


@pytest.fixture
def loaded(either_bench, serve, clock, monkeypatch):
    """Gives the bench, the tracker, and what a reader saw just before each draft was shown."""
    tracker = serve(GitHub(clock.now))
    tracker.page_cap = 10
    tracker.fill(35)
    either_bench.load(tracker)
    clock.advance(hours=1)
    monkeypatch.setattr(defect_sets, "MOST_AT_ONCE", 10)
    monkeypatch.setattr(defect_sets, "PAUSE_PER_SECOND_OF_WRITING", 0)
    seen, catch_up = [], drafts._Draft._catch_up
    monkeypatch.setattr(drafts._Draft, "_catch_up", lambda draft: seen.append(either_bench.issues) or catch_up(draft))
    return either_bench, tracker, seen


def test_a_rename_shows_all_at_once(loaded):
    bench, tracker, seen = loaded
    before = bench.issues
    tracker.versions[2].name = "3.0"
    assert bench.sync() is None
    assert (seen, bench.issues) == ([before], list_truth(tracker))
    assert list(bench.release_dates) == ["1.0", "3.0"]


def test_many_deletions_show_all_at_once_and_are_counted(loaded):
    bench, tracker, seen = loaded
    before = bench.issues
    tracker.delete(*range(1, 13))
    assert bench.sync(full=True) is None
    assert (seen, bench.issues) == ([before], list_truth(tracker))
    assert bench.connection.counts.deleted == 12


def test_a_sync_that_stops_between_its_draft_and_its_step_ends_alike(loaded, monkeypatch):
    def stop(*_):
        raise InterruptedSyncError

    bench, tracker, seen = loaded
    moment = bench.project.complete_until
    tracker.delete(*range(1, 13))
    job = bench.ask(full=True)
    with monkeypatch.context() as patch, pytest.raises(InterruptedSyncError):
        patch.setattr(sync_steps, "finish", stop)
        bench.run(job)
    assert bench.project.complete_until == moment
    assert (bench.run(job).status, len(seen), bench.issues) == ("succeeded", 1, list_truth(tracker))


def test_deletions_that_are_doubted_or_whose_connection_has_gone_are_not_made(loaded, monkeypatch):
    bench, tracker, seen = loaded
    tracker.delete(*range(1, 31))
    assert bench.sync(full=True) == "too_many_deletions"
    drafting = large_changes.drafting
    monkeypatch.setattr(large_changes, "drafting", lambda *given, check: remove(bench) or drafting(*given, check=check))
    assert bench.run(bench.ask(confirm_deletions=True)).status == "cancelled"
    assert (seen, len(bench.issues)) == ([], 35)
