"""What a sync does whatever the tracker: schedules, interruptions, deletions and the project's moment."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select, update

from relcast.errors import ConflictError
from relcast.jobs.syncing import InterruptedSyncError, note_lost_sync
from relcast.services import connections, projects
from relcast.store.connections import find_due
from relcast.store.tables import ConnectionRow, JobRow, now
from tests.connections.bench import list_truth
from tests.support.loopback import Answer
from tests.support.stand_ins import GitHub, GitLab


@pytest.fixture
def tracker(serve, clock):
    stand_in = serve(GitHub(clock.now))
    stand_in.page_cap = 10
    stand_in.fill(35)
    return stand_in


def remove(bench):
    with bench.database.writing() as session:
        connections.remove(session, connections.find(projects.find(session, "shop", lock=True), "main"))


def test_workers_that_all_find_a_sync_due_start_one(either_bench, tracker, clock):
    bench = either_bench
    bench.load(tracker)
    with bench.database.reading() as session:
        assert find_due(session, clock.now() + timedelta(minutes=4)) == []
        (due,) = find_due(session, clock.now() + timedelta(minutes=5))

    def start(_):
        with bench.database.writing() as session:
            connections.start_if_due(session, bench.queue, due)

    with ThreadPoolExecutor(6) as workers:
        list(workers.map(start, range(6)))
    with bench.database.reading() as session:
        assert sorted(session.scalars(select(JobRow.status))) == ["queued", "succeeded"]
        assert find_due(session, now() + timedelta(days=1)) == []


def test_a_worker_that_was_given_up_for_dead_stores_nothing_more(either_bench, tracker):
    bench, successors = either_bench, []
    job = bench.connect(tracker)
    tracker.on_page(2, lambda: successors.append(bench.claim(job)))
    assert (bench.run(job).status, len(bench.issues)) == ("running", 10)
    successors[0].run()
    assert (bench.get_job(job).status, bench.issues) == ("succeeded", list_truth(tracker))


def test_a_full_listing_that_was_interrupted_deletes_only_what_is_gone(either_bench, tracker, clock):
    bench = either_bench
    bench.load(tracker)
    tracker.delete(2)
    job, asked = bench.ask(full=True), tracker.pages_asked
    with pytest.raises(InterruptedSyncError):
        bench.claim(job, is_leaving=lambda: tracker.pages_asked == asked + 2).run()
    assert len(bench.issues) == 35
    assert bench.run(job).status == "succeeded"
    assert (bench.issues, tracker.pages_asked - asked) == (list_truth(tracker), 4)


def test_removing_a_connection_stops_its_load_and_leaves_the_half_marked(either_bench, tracker):
    bench = either_bench
    job = bench.connect(tracker)
    tracker.on_page(2, lambda: remove(bench))
    assert (bench.run(job).status, len(bench.issues)) == ("cancelled", 10)
    assert bench.project.unverified_gap is not None
    bench.load(tracker)
    assert bench.project.unverified_gap is None


@pytest.mark.parametrize("left", [0, 5])
def test_a_listing_that_lacks_most_issues_deletes_only_when_confirmed(either_bench, tracker, clock, left):
    bench = either_bench
    bench.load(tracker)
    moment = bench.project.complete_until
    tracker.delete(*range(left + 1, 36))
    clock.advance(hours=1)
    assert bench.sync(full=True) == "too_many_deletions"
    assert bench.sync() == "too_many_deletions"
    assert (len(bench.issues), bench.project.complete_until) == (35, moment)
    assert bench.sync(confirm_deletions=True) is None
    assert bench.issues == list_truth(tracker)


def test_a_request_during_a_sync_is_covered_by_its_job(bench, tracker, clock):
    bench.load(tracker)
    job = bench.ask()

    def delete_and_ask():
        tracker.delete(1)
        assert bench.ask(full=True) == job

    tracker.on_page(1, delete_and_ask)
    assert bench.run(job).status == "succeeded"
    assert bench.issues == list_truth(tracker)


def test_a_long_load_gives_way_to_waiting_jobs(bench, tracker, clock):
    job, other = bench.connect(tracker), bench.connect(tracker, "other", id_prefix="other#")
    tracker.on_page(2, lambda: clock.advance(minutes=1))
    paused = bench.run(job)
    assert (paused.status, paused.attempts, len(bench.issues)) == ("queued", 0, 19)
    assert [bench.run(each).status for each in (other, job)] == ["succeeded"] * 2
    assert len(bench.issues) == 70


def test_a_spent_quota_is_left_alone_until_it_refills(bench, tracker, clock):
    bench.load(tracker)
    reset = clock.now() + timedelta(minutes=40)
    spent = {"x-ratelimit-remaining": 0, "x-ratelimit-reset": int(reset.timestamp())}
    tracker.on_page(1, lambda: Answer({"message": "API rate limit exceeded"}, 403, spent))
    assert (bench.sync(), bench.connection.next_sync_at) == ("tracker_rate_limited", reset)
    sent = len(tracker.requests)
    assert (bench.sync(), len(tracker.requests), clock.pauses) == ("tracker_rate_limited", sent, [])
    clock.advance(minutes=40)
    assert bench.sync() is None


def test_failures_are_retried_ever_less_often(bench, tracker, clock):
    bench.load(tracker)
    tracker.token, first, waits = "the-renewed-token", clock.now(), []
    for _ in range(6):
        bench.sync()
        waits.append((bench.connection.next_sync_at - clock.now()) / timedelta(minutes=1))
        clock.advance(minutes=waits[-1])
    assert (waits, bench.connection.failing_since) == ([5, 10, 20, 40, 60, 60], first)


def test_a_job_whose_workers_all_died_shows_on_the_connection(either_bench, tracker):
    job = either_bench.connect(tracker)
    with either_bench.database.writing() as session:
        note_lost_sync(session, job)
    assert either_bench.connection.reason_code == "sync_lost"


def test_pages_that_go_round_in_a_circle_end_the_sync(bench, tracker):
    bench.load(tracker)
    for page in (1, 2):
        tracker.on_page(page, lambda: Answer([], headers={"Link": '<?page=2>; rel="next"'}))
    assert bench.sync() == "tracker_listing_endless"


def test_the_slowest_connection_sets_the_moment_and_each_keeps_to_its_own_issues(bench, tracker, serve, clock):
    other = serve(GitLab(clock.now))
    other.fill(12, timedelta(days=1), clock.now() - timedelta(days=12))
    first = bench.connect(tracker)
    with pytest.raises(ConflictError, match="id_prefix"):
        bench.connect(other, "other")
    second, began = bench.connect(other, "other", id_prefix="lab#"), clock.now()
    bench.run(first)
    assert bench.project.complete_until is None
    bench.run(second)
    clock.advance(days=6)
    assert (bench.sync(), bench.project.complete_until) == (None, began)
    assert (bench.sync("other"), bench.project.complete_until) == (None, clock.now())
    assert (len(bench.issues), bench.project.unverified_gap) == (47, None)


def test_an_address_changed_in_the_database_gets_no_token(bench, tracker, serve):
    bench.load(tracker)
    elsewhere = serve(GitHub())
    with bench.database.writing() as session:
        session.execute(update(ConnectionRow).values(url=elsewhere.url))
    assert (bench.sync(), elsewhere.requests) == ("token_unreadable", [])
