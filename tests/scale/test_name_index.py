"""A small change reads only the releases that it concerns, and ends as if it had read them all."""

import contextlib
from random import Random

import pytest
from sqlalchemy import event

from relcast.errors import ConflictError
from relcast.schemas.projects import NewRelease
from relcast.services import deliveries, release_dates, release_making, release_moves, releases
from relcast.services.placement import Placer
from relcast.store.releases import load_releases
from relcast.store.tables import ReleaseRow, VersionNameRow, VersionRow, now
from relcast.trackers.versions import Version
from tests.support.stores import bug, day, locked, make_project

SPELLINGS = [
    *("1.0", "V1.0", "1.0.0", "1.0.1", "v1.0.2-rc1", "1.1.0", "1.1.1", "1.10", "release-1.1"),
    *("Shop 1.0", "shop v1.0.3", "Straße", "STRASSE", "7", "v7", "Sprint 1.0"),
]


@pytest.fixture
def loaded():
    """Each row that becomes an object, and each defect that speaks for its naming."""
    seen, tables = [], (ReleaseRow, VersionRow, VersionNameRow)

    def note(row, _):
        seen.append(row)

    for table in tables:
        event.listen(table, "load", note)
    with pytest.MonkeyPatch.context() as patch:
        named_release = Placer.named_release
        patch.setattr(Placer, "named_release", lambda placer, issue: note(issue, None) or named_release(placer, issue))
        yield seen
    for table in tables:
        event.remove(table, "load", note)


def report(number, milestone):
    title = f"1.{milestone}"
    return bug(number, 10 * milestone, milestone=title, version_keys={f"milestone:{milestone}": title})


def make_history(store, size):
    """Each release has its dates from a list of versions, and a defect that names its milestone."""
    key = make_project(store)
    with locked(store, key) as (session, project):
        versions = [Version(f"1.{each}", day(10 * each + 9), True, day(10 * each)) for each in range(size)]
        release_dates.record_versions(session, project, [*versions, Version("2.0", day(500), True)], "list", now())
        release_making.create_missing(session, project, [each.name for each in versions])
        for each in range(size):
            deliveries.deliver(session, project, report(each, each))
    return key


@pytest.mark.parametrize(
    "change",
    [
        lambda session, project: deliveries.deliver(session, project, report("named", 1)),
        lambda session, project: deliveries.deliver(session, project, bug("by its date", 495)),
        lambda session, project: deliveries.deliver(session, project, bug("unassigned", versions=["9.9"])),
        lambda session, project: release_making.add_release(session, project, NewRelease(name="2.0")),
        lambda session, project: release_making.add_release(
            session, project, NewRelease(name="2.0", started_at=day(400))
        ),
    ],
    ids=["webhook", "webhook with no version", "webhook with no release", "dated release", "started release"],
)
def test_a_small_change_reads_no_more_in_a_project_of_many_releases(store, loaded, change):
    counts = []
    for size in (3, 20):
        with locked(store, make_history(store, size)) as (session, project):
            loaded.clear()
            change(session, project)
            counts.append(len(loaded))
    assert 0 < counts[1] == counts[0]


def draw_release(random):
    dates = {name: day(start + random.randrange(0, 30, 10)) for name, start in (("started_at", 0), ("retired_at", 60))}
    dates["released_at"] = day(random.choice([30, 45]))
    settings = {name: date for name, date in dates.items() if random.random() < 0.6}
    return NewRelease(name=random.choice(SPELLINGS), aliases=random.sample(SPELLINGS, random.randrange(2)), **settings)


@pytest.mark.parametrize("fold_versions", [False, True])
def test_an_issue_is_placed_alike_among_its_own_releases_and_among_all(store, fold_versions):
    random, key = Random(1), make_project(store, counting_rules={"fold_versions": fold_versions})
    issues = [bug(name, 50, versions=[name]) for name in SPELLINGS]
    issues += [bug(name, 50, milestone=name, milestone_id="7") for name in SPELLINGS[::3]]
    issues += [bug(number, 50, versions=random.sample(SPELLINGS, 2)) for number in range(8)]
    issues += [bug(created, created) for created in range(0, 100, 10)]
    destinations = set()
    with locked(store, key) as (session, project):
        for _ in range(10):
            with contextlib.suppress(ConflictError):
                releases.create(session, project, draw_release(random))
            whole = Placer(session, project)
            for issue in issues:
                assert Placer.for_issues(session, project, [issue]).place(issue) == whole.place(issue), issue
                destinations.add(whole.place(issue).release_id)
    assert len(destinations) > 5


@pytest.mark.parametrize("seed", range(4))
def test_a_new_release_leaves_all_dates_as_dating_every_release_would(store, seed):
    def add_and_date_all(session, project, new):
        release_dates.apply_dates(session, project, new=[releases.create(session, project, new)])

    outcomes = []
    for add in (release_making.add_release, add_and_date_all):
        random, key = Random(seed), make_project(store, counting_rules={"fold_versions": seed % 2 == 1})
        versions = [Version(name, day(31 + at), random.random() < 0.8) for at, name in enumerate(SPELLINGS)]
        outcomes.append([])
        with locked(store, key) as (session, project):
            release_dates.record_versions(session, project, versions, "list", now())
            for name in random.sample(SPELLINGS, 10):
                add(session, project, NewRelease(name=name, aliases=random.sample(SPELLINGS, random.randrange(3))))
                outcomes[-1].append([each.released_at for each in load_releases(session, project)])
    assert outcomes[0] == outcomes[1]
    assert any(outcomes[0][-1])


def test_a_release_is_found_by_the_name_and_aliases_that_it_has_now(store):
    key = make_project(store, [bug("old", versions=["1.0"])])
    with locked(store, key) as (session, project):
        release = releases.find(session, key, "1.0")
        with release_moves.following_releases(session, project):
            release.name, release.aliases = "Autumn", ["2.0"]
        reports = [bug(name, versions=[name]) for name in ("autumn", "v2.0", "1.0")]
        found = [deliveries.deliver(session, project, each).defect.release for each in reports]
    assert found == ["Autumn", "Autumn", None]
