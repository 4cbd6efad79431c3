"""A change to the releases places only the defects that can move, and misses none."""

import contextlib
from random import Random

import pytest
from sqlalchemy import update

from relcast.api.routes import data, deletions
from relcast.api.routes.projects import change_project, change_release, create_release
from relcast.errors import ConflictError, InputError, NotFoundError
from relcast.schemas.data import FAILURE_DATA
from relcast.schemas.projects import NewRelease, ProjectSettings, ReleaseChange
from relcast.services import date_imports, defect_updates, deliveries, releases
from relcast.store.tables import DefectRow
from relcast.trackers.merging import Channel, Origin
from relcast.trackers.versions import Version
from tests.support.stores import bug, day, find_misplaced, locked, make_context, make_project

NAMES = ["1.0", "v1.0", "1.0.1", "1.1", "1.1.0", "2.0", "Autumn", "7"]
COUNTS = FAILURE_DATA.validate_python({"kind": "counts", "counts": [3, 2]})


def draw_issue(random, number):
    def draw_names():
        return random.sample([*NAMES, ""], random.choice([0, 0, 0, 1, 1, 2]))

    return bug(
        number,
        random.randrange(0, 100, 5),
        type=random.choice(["Bug"] * 9 + ["Story"]),
        versions=draw_names(),
        fix_versions=draw_names(),
        milestone=random.choice([*NAMES, *[""] * 8]),
        milestone_id=random.choice(["", "", "7"]),
        pinned_release=random.choice([*NAMES, *[""] * 30]),
    )


def draw_settings(random):
    """From few dates, so that releases often start together."""
    settings = {
        "started_at": random.choice([None, day(10), day(10), day(30)]),
        "released_at": random.choice([None, day(40), day(60)]),
        "retired_at": random.choice([None, day(70), day(90)]),
        "aliases": random.sample(NAMES, random.randrange(2)),
        "position": random.randint(1, 4),
    }
    return {name: value for name, value in settings.items() if random.random() < 0.5}


def change_at_random(random, store, key, number):
    context, name = make_context(store, key), random.choice(NAMES)
    match random.choice(["add"] * 4 + ["change"] * 4 + ["rename", "delete", "data", "no data", "dates", "rule", "bug"]):
        case "add":
            create_release(key, NewRelease(name=name, **draw_settings(random)), context)
        case "change":
            change_release(key, name, ReleaseChange(**draw_settings(random)), context)
        case "rename":
            change_release(key, name, ReleaseChange(name=random.choice(NAMES), **draw_settings(random)), context)
        case "delete":
            deletions.delete_release(key, name, context)
        case "data":
            data.replace_data(key, name, COUNTS, context)
        case "no data":
            deletions.delete_data(key, name, context)
        case "rule":
            rules = {random.choice(["fold_versions", "use_fix_versions"]): random.random() < 0.5}
            change_project(key, ProjectSettings(counting_rules=rules), context)
        case "dates":
            with locked(store, key) as (session, project):
                version = Version(name, day(random.choice([40, 50])), True, day(20))
                date_imports.store_versions(session, project, [version], "list", create_releases=True)
        case "bug":
            with locked(store, key) as (session, project):
                issues = [draw_issue(random, f"{number}-{each}") for each in range(10)]
                defect_updates.upsert(
                    session, project, issues, Origin(Channel.PULL), create_releases=True, refuse=False
                )


@pytest.mark.parametrize("seed", range(4))
def test_placing_only_the_defects_that_can_move_equals_placing_all(store, seed):
    random = Random(seed)
    key = make_project(store, counting_rules={"fold_versions": seed % 2 == 1, "use_fix_versions": seed >= 2})
    with locked(store, key) as (session, project):
        issues = [draw_issue(random, number) for number in range(100)]
        defect_updates.upsert(session, project, issues, Origin(Channel.WEBHOOK), refuse=False)
    for number in range(50):
        with contextlib.suppress(ConflictError, InputError, NotFoundError):
            change_at_random(random, store, key, number)
        assert not find_misplaced(store, key), number


def test_a_new_release_places_only_the_defects_that_can_move(store, placed):
    named = [bug(number, 50, versions=[f"1.{number % 3}"]) for number in range(30)]
    key = make_project(store, [*named, bug("early", 10), bug("late", 60)])
    with locked(store, key) as (session, project):
        defect_updates.write(session, project, [bug("waiting", versions=["3.0"])])
    placed.clear()
    create_release(key, NewRelease(name="2.0", position=1), make_context(store, key))
    assert placed == []
    create_release(key, NewRelease(name="3.0", started_at=day(40)), make_context(store, key))
    assert sorted(placed) == ["late", "waiting"]


def test_the_order_of_releases_that_start_together_is_followed(store):
    key = make_project(store, [bug("dated", 20)])
    for name in ("a", "b"):
        create_release(key, NewRelease(name=name, started_at=day(10)), make_context(store, key))
    assert change_release(key, "b", ReleaseChange(position=1), make_context(store, key)).defects == 1


def test_a_webhook_that_ends_a_plan_or_titles_a_milestone_places_only_their_defects(store, placed):
    others = [bug(number, versions=["1.0"]) for number in range(30)]
    key = make_project(store, [*others, bug("planned", 20, versions=["2.0"]), bug("untitled", milestone_id="7")])
    with locked(store, key) as (session, project):
        release = releases.find(session, key, "2.0")
        release.released_at, release.date_source = day(10), "plan"
    placed.clear()
    with locked(store, key) as (session, project):
        deliveries.deliver(session, project, bug("new", milestone="1.0", version_keys={"milestone:7": "1.0"}))
    assert sorted(placed) == ["new", "planned", "untitled"]
    assert not find_misplaced(store, key)


def test_a_new_release_ends_anothers_plan_that_has_passed(store):
    key = make_project(store, [bug("planned", 20, versions=["2.0"])])
    with locked(store, key) as (session, _):
        release = releases.find(session, key, "2.0")
        release.released_at, release.date_source = day(10), "plan"
    create_release(key, NewRelease(name="5.0"), make_context(store, key))
    with store.reading() as session:
        assert releases.find(session, key, "2.0").released_at is None


def test_defects_from_an_earlier_format_are_placed_once(store, placed):
    key = make_project(store, [bug("old", 20), bug("story", type="Story")])
    with locked(store, key) as (session, project):
        session.execute(update(DefectRow).where(DefectRow.set_id == project.defect_set_id).values(naming=None))
    placed.clear()
    create_release(key, NewRelease(name="1.0", started_at=day(10)), make_context(store, key))
    create_release(key, NewRelease(name="2.0"), make_context(store, key))
    assert sorted(placed) == ["old", "story"]
    assert not find_misplaced(store, key)
