"""Every tracker's stand-in, through all that can happen to a sync."""

from datetime import timedelta

import pytest
from sqlalchemy import select

from relcast.errors import InputError
from relcast.store.tables import DefectRow
from relcast.trackers.pulling import SOURCES
from tests.connections.bench import list_truth
from tests.support.loopback import Answer, LoopbackServer
from tests.support.stand_ins import STAND_INS, GitHub, JiraCloud, JiraDataCenter, Version


def refusal(bench, tracker, **changes):
    with pytest.raises(InputError) as raised:
        bench.connect(tracker, **changes)
    assert bench.project.connections == []
    return raised.value


def test_every_tracker_has_a_stand_in():
    assert {kind.name for kind in STAND_INS} == set(SOURCES)


def test_a_wrong_token_scope_project_or_address_is_named(bench, tracker, serve):
    error = refusal(bench, tracker, token="another-token")
    assert (error.field, "refused the token" in error.message) == ("token", True)
    error = refusal(bench, tracker, project=tracker.project + "2")
    assert (error.field, repr(tracker.project + "2") in error.message) == ("project", True)
    assert refusal(bench, tracker, project="../../admin?x=").field == "project"
    sign_in = serve(LoopbackServer(lambda request: Answer(b"<html>Sign in</html>")))
    assert refusal(bench, tracker, url=sign_in.url).field == "url"
    tracker.may_read_issues = False
    error = refusal(bench, tracker)
    assert (error.field, "does not let this token read" in error.message) == ("token", True)


def test_the_history_loads_and_then_polls_and_reconciliations_follow_it(bench, tracker, clock):
    tracker.fill(45)
    tracker.versions[3] = Version("3.0", "2099-07-06", False)
    bench.load(tracker)
    assert bench.issues == list_truth(tracker)
    assert bench.release_dates == {"1.0": "2025-06-02", "2.0": "2099-01-05", "3.0": "2099-07-06"}
    assert (bench.connection.status, bench.connection.counts.read) == ("ok", 45)
    assert bench.project.complete_until == clock.now()

    clock.advance(minutes=30)
    tracker.change(1, is_bug=False)
    tracker.change(2, version=None)
    tracker.change(46)
    tracker.versions[1].name = "1.0 LTS"
    tracker.versions[2] = Version("2.0", "2025-09-01", True)
    before = list_truth(tracker)
    tracker.delete(3)
    clock.advance(minutes=30)
    assert bench.sync() is None
    assert bench.issues == before
    assert bench.release_dates == {"1.0 LTS": "2025-06-02", "2.0": "2025-09-01", "3.0": "2099-07-06"}
    assert (bench.connection.counts.read, bench.project.complete_until) == (3, clock.now())

    clock.advance(hours=23)
    assert bench.sync() is None
    assert bench.issues == list_truth(tracker)
    assert bench.connection.counts.deleted == 1


@pytest.mark.parametrize("step", [timedelta(minutes=7), timedelta(0)], ids=["spread", "in one second"])
def test_issues_that_change_or_go_during_a_listing_hide_no_other(bench, tracker, clock, step):
    tracker.fill(45, step)
    job = bench.connect(tracker)
    tracker.on_page(2, lambda: tracker.change(2, is_bug=False))
    tracker.on_page(3, lambda: tracker.delete(4, 6))
    tracker.on_page(4, lambda: tracker.change(46))
    assert bench.run(job).status == "succeeded"
    assert list_truth(tracker).items() <= bench.issues.items()
    clock.advance(minutes=1)
    tracker.on_page(3, lambda: tracker.delete(7))
    assert bench.sync(full=True) is None
    assert bench.issues.keys() - list_truth(tracker).keys() == {tracker.external_id(7)}
    assert list_truth(tracker).items() <= bench.issues.items()


def test_an_index_that_lags_hides_nothing(bench, tracker, clock):
    tracker.fill(35)
    tracker.change(10, indexed=tracker.issues[10].updated)
    bench.load(tracker)
    tracker.change(1, is_bug=False, updated=clock.now() - timedelta(minutes=4))
    assert bench.sync() is None
    assert bench.issues == list_truth(tracker)


def test_a_tracker_whose_clock_is_behind_loses_no_change(bench, tracker, clock):
    tracker.now = lambda: clock.now() - timedelta(hours=2)
    tracker.fill(3)
    bench.load(tracker)
    tracker.change(4)
    assert bench.sync() is None
    assert bench.issues == list_truth(tracker)


def test_limits_errors_and_timeouts_are_waited_out(bench, tracker, clock):
    tracker.fill(35)
    job = bench.connect(tracker)
    bench.settings = bench.settings.model_copy(update={"tracker_reply_seconds": 1})
    tracker.on_page(2, lambda: Answer({}, 429, {"Retry-After": 17}))
    tracker.on_page(4, lambda: Answer(b"Bad gateway", 502))
    tracker.on_page(5, tracker.hang)
    assert bench.run(job).status == "succeeded"
    # A busy machine may add a timeout of its own.
    assert {17, 1, 2} <= set(clock.pauses)
    assert bench.issues == list_truth(tracker)


def test_an_outage_keeps_the_pages_stored_and_the_next_sync_goes_on_from_there(bench, tracker, clock):
    tracker.fill(60, timedelta(days=1), clock.now() - timedelta(days=60))
    job = bench.connect(tracker)
    for page in range(4, 8):
        tracker.on_page(page, lambda: Answer({}, 503))
    failed = bench.run(job)
    assert (failed.status, bench.connection.reason_code) == ("failed", "tracker_unavailable")
    assert 0.3 < failed.progress < 0.6
    assert (20 < len(bench.issues) <= 30, bench.project.complete_until) == (True, None)
    asked = tracker.pages_asked
    assert bench.sync() is None
    assert bench.issues == list_truth(tracker)
    # Four for the rest of the history, and one for the poll that was asked for.
    assert tracker.pages_asked - asked == 5


@pytest.mark.parametrize("page", [None, 1, 3])
def test_an_expired_token_deletes_nothing_and_moves_nothing(bench, tracker, clock, page):
    tracker.fill(35)
    bench.load(tracker)
    moment = bench.project.complete_until
    clock.advance(days=1)

    def expire():
        tracker.token = "the-renewed-token"

    tracker.on_page(page, expire) if page else expire()
    assert bench.sync(confirm_deletions=True) == "token_refused"
    assert (bench.issues, bench.project.complete_until) == (list_truth(tracker), moment)
    bench.load(tracker)
    assert (bench.connection.status, bench.project.complete_until) == ("ok", clock.now())
    assert bench.issues == list_truth(tracker)


@pytest.mark.parametrize("body", [{"message": "Try later"}, [{"title": "No id"}], b"[", None])
def test_an_answer_of_another_shape_does_not_pass_for_an_empty_list(bench, tracker, body):
    tracker.fill(3)
    bench.load(tracker)
    tracker.on_page(1, lambda: Answer(body))
    assert bench.sync(confirm_deletions=True) == "tracker_api_not_found"
    assert bench.issues == list_truth(tracker)


def test_github_skips_pull_requests_and_dates_milestones_by_their_tags(bench, serve, clock):
    tracker = serve(GitHub(clock.now))
    tracker.page_cap, tracker.pull_requests = 10, set(range(1, 24))
    tracker.fill(30)
    tracker.versions[3] = Version("3.0", "2099-07-06", False)
    tracker.releases = [
        {"tag_name": "v2.0.0", "published_at": "2025-09-01T10:00:00Z"},
        {"tag_name": "3.0", "published_at": "2025-11-03T10:00:00Z"},
    ]
    bench.load(tracker)
    assert set(bench.issues) == set(map(str, range(24, 31)))
    assert bench.sync() is None
    assert bench.release_dates == {"1.0": "2025-06-02", "2.0": "2025-09-01", "3.0": "2025-11-03"}
    tracker.releases = None
    assert bench.sync() is None
    assert bench.connection.warning_codes == ["versions_unreadable"]


def test_jira_takes_a_jql_and_finds_its_versions_and_the_severity_field(bench, serve, clock):
    tracker = serve(JiraCloud(clock.now))
    tracker.fill(4)
    error = refusal(bench, tracker, project=None, jql="colour = red")
    assert (error.field, "the field does not exist" in error.message) == ("jql", True)
    assert "bracket" in refusal(bench, tracker, project=None, jql="project = SHOP) OR (project = OTHER").message
    assert refusal(bench, tracker, email=None).field == "email"
    bench.load(tracker, project=None, jql="project = SHOP order by rank")
    assert bench.release_dates == {"1.0": "2025-06-02", "2.0": "2099-01-05"}
    with bench.database.reading() as session:
        assert set(session.scalars(select(DefectRow.grade))) == {"critical"}


def test_the_other_kind_of_jira_is_named(bench, serve):
    cloud, own = serve(JiraCloud()), serve(JiraDataCenter())
    assert "connect it as jira_cloud" in refusal(bench, own, url=cloud.url).message
    assert "connect it as jira_data_center" in refusal(bench, cloud, url=own.url).message


def test_a_refusal_that_quotes_the_token_is_passed_on_without_it(bench, serve):
    tracker = serve(JiraCloud())
    tracker.on_page(1, lambda: Answer({"errorMessages": [f"Bad {tracker.authorization} or {tracker.token}"]}, 400))
    assert refusal(bench, tracker).message.endswith("Bad Basic [token] or [token]")
