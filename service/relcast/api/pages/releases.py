"""The forms for releases: adding one, and their dates."""

from datetime import datetime
from itertools import count, takewhile

from fastapi import Response
from sqlalchemy.orm import Session

from relcast.api.pages.fields import build_request, read_day
from relcast.api.pages.visits import (
    MENDABLE,
    PROJECT,
    RELEASE,
    Offset,
    ReaderVisit,
    Visit,
    WriterVisit,
    go_to,
    make_page_router,
)
from relcast.api.parameters import Name
from relcast.api.routes.deletions import delete_release
from relcast.api.routes.projects import create_release, read_project, read_release
from relcast.errors import ConflictError, InputError, RelcastError
from relcast.schemas.projects import NewRelease, Project, Release, ReleaseChange
from relcast.services import projects, release_moves, releases
from relcast.store.releases import load_releases
from relcast.web.rendering import format_day, make_release_path

routes = make_page_router()

RELEASES_IN_A_FORM = 30
_DATES = ("started_at", "released_at", "retired_at")


@routes.get(f"{PROJECT}/releases")
def show_releases(key: str, visit: ReaderVisit, offset: Offset = 0) -> Response:
    return _show_releases(key, visit, offset)


def _show_releases(key: str, visit: Visit, offset: int, error: RelcastError | None = None) -> Response:
    project = read_project(key, visit.context)
    with visit.context.reading() as session:
        rows = load_releases(session, projects.find(session, key))[::-1]
        shown = releases.to_responses(session, rows[offset : offset + RELEASES_IN_A_FORM])
    later = offset + len(shown) if offset + len(shown) < len(rows) else None
    return visit.show("releases.html", _fill_dates(project, shown), error, project=project, shown=shown, later=later)


def _fill_dates(project: Project, shown: list[Release]) -> dict[str, str]:
    """Each date has a hidden twin, so that only one which the person changed is stored.

    The others keep their time of day, and go on following the tracker.
    """
    filled = {}
    for row, release in enumerate(shown):
        filled[f"release-{row}"] = release.name
        for date in _DATES:
            filled[f"{date}-{row}"] = filled[f"was-{date}-{row}"] = format_day(
                getattr(release, date), project.time_zone
            )
    return filled


@routes.post(f"{PROJECT}/releases")
def save_releases(key: str, visit: WriterVisit, offset: Offset = 0) -> Response:
    zone = read_project(key, visit.context).time_zone
    try:
        if visit.get("action") != "add":
            _save_dates(key, visit, zone)
            return go_to(PROJECT.format(key=key))
        dates = {date: read_day(visit, date, zone) for date in _DATES}
        create_release(key, build_request(NewRelease, name=visit.get("name"), **dates), visit.context)
    except MENDABLE as error:
        return _show_releases(key, visit, offset, error)
    return go_to(f"{PROJECT.format(key=key)}/releases")


def _save_dates(key: str, visit: Visit, zone: str) -> None:
    """All of them or none."""
    rows = takewhile(lambda row: f"release-{row}" in visit.fields, count())
    changes = {row: dates for row in rows if (dates := _read_changed_dates(visit, row, zone))}

    def change(session: Session) -> None:
        project = projects.find(session, key, lock=True)
        by_name = {release.name: release for release in load_releases(session, project)}
        with release_moves.following_releases(session, project):
            for row, dates in changes.items():
                if (name := visit.fields[f"release-{row}"]) not in by_name:
                    raise ConflictError(f"Release {name!r} has been renamed or deleted; load this page again.")
                try:
                    releases.change(session, by_name[name], build_request(ReleaseChange, **dates))
                except InputError as error:
                    raise InputError(f"In release {name}, the {error.message}", f"{error.field}-{row}") from None

    visit.context.change(change)


def _read_changed_dates(visit: Visit, row: int, zone: str) -> dict[str, datetime | None]:
    changed = [date for date in _DATES if visit.get(f"{date}-{row}") != visit.get(f"was-{date}-{row}")]
    return {date: read_day(visit, f"{date}-{row}", zone) for date in changed}


@routes.get(f"{RELEASE}/dates")
def show_dates(key: str, name: Name, visit: ReaderVisit) -> Response:
    return _show_dates(key, name, visit)


def _show_dates(key: str, name: str, visit: Visit, error: RelcastError | None = None) -> Response:
    project, release = read_project(key, visit.context), read_release(key, name, visit.context)
    return visit.show("dates.html", _fill_dates(project, [release]), error, project=project, release=release)


@routes.post(f"{RELEASE}/dates")
def save_dates(key: str, name: Name, visit: WriterVisit) -> Response:
    try:
        if visit.get("action") != "delete":
            _save_dates(key, visit, read_project(key, visit.context).time_zone)
            return go_to(make_release_path(key, name))
        if visit.get("confirmation") != name:
            raise InputError(f"Nothing was deleted; type {name} to confirm.", "confirmation")
        delete_release(key, name, visit.context)
    except MENDABLE as error:
        return _show_dates(key, name, visit, error)
    return go_to(PROJECT.format(key=key))
