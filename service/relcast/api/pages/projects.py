"""The first page, a project's own page, and the forms that make, change and delete a project."""

import re
import unicodedata
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from fastapi import Response

from relcast.analysis.project_trends import build_project_trends
from relcast.api.pages.fields import build_request, fill_fields, leave_out_empty, read_day, read_number
from relcast.api.pages.visits import (
    HOME,
    MENDABLE,
    PROJECT,
    AdminVisit,
    Offset,
    ReaderVisit,
    Visit,
    WriterVisit,
    go_to,
    make_page_router,
)
from relcast.api.responses import html
from relcast.api.routes.deletions import delete_project
from relcast.api.routes.projects import change_project, create_project, read_project
from relcast.errors import ConflictError, InputError, RelcastError
from relcast.jobs import tasks
from relcast.schemas.projects import NewProject, ProjectSettings
from relcast.schemas.report import ProjectOverview
from relcast.services import projects, reports
from relcast.store.tables import now
from relcast.web.pages import render_project_page

routes = make_page_router()


@routes.get("/")
def lead_home() -> Response:
    return go_to(HOME)


@routes.get(HOME)
def show_projects(visit: ReaderVisit, offset: Offset = 0) -> Response:
    return show_first_page(visit, offset)


def show_first_page(visit: Visit, offset: int = 0, error: RelcastError | None = None) -> Response:
    with visit.context.reading() as session:
        listed = reports.load_project_list(session, visit.context.caller.projects, offset)
    return visit.show("projects.html", error=error, listed=listed)


@routes.get(PROJECT)
def show_project(key: str, visit: ReaderVisit, offset: Offset = 0) -> Response:
    with visit.context.reading() as session:
        given = reports.load_project_page(session, projects.find(session, key), offset)
    pool, viewer = visit.context.service.pool, visit.viewer
    # Neither half needs the other, so each gets a process.
    with ThreadPoolExecutor(1) as beside:
        trends = beside.submit(pool.run, build_project_trends, given)
        rows, warnings = pool.run(tasks.judge_project_releases, given)
    overview = ProjectOverview(given, rows, warnings, trends.result())
    return html(render_project_page(overview, viewer.role, viewer.signed_in))


@routes.get("/new-project")
def show_new_project(visit: ReaderVisit) -> Response:
    return visit.show("new_project.html", {"time_unit": "week", "time_zone": "UTC"})


@routes.post("/new-project")
def save_new_project(visit: AdminVisit) -> Response:
    try:
        key = make_project(visit, **leave_out_empty(time_zone=visit.get("time_zone")))
    except MENDABLE as error:
        return visit.show("new_project.html", error=error)
    return go_to(PROJECT.format(key=key))


def make_project(visit: Visit, **settings: Any) -> str:
    """Make the project that the fields `name`, `key` and `time_unit` describe, and give its key."""
    visit.context.caller.require("admin")
    if not (name := visit.get("name")):
        raise InputError("Give the project a name.", "name")
    key = visit.get("key") or _make_key(name)
    try:
        new = build_request(NewProject, key=key, name=name, time_unit=visit.get("time_unit"), **settings)
        create_project(new, visit.context)
    except ConflictError:
        field = "key" if visit.get("key") else "name"
        raise ConflictError(f"A project has the key {key!r} already; choose another {field}.", field) from None
    return key


def _make_key(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    # A name in another script leaves nothing, and two such names must not clash.
    return "-".join(re.findall("[a-z0-9]+", plain.lower()))[:64] or f"project-{zlib.crc32(name.encode()):08x}"


@routes.get(f"{PROJECT}/settings")
def show_settings(key: str, visit: ReaderVisit) -> Response:
    return _show_settings(key, visit)


def _show_settings(key: str, visit: Visit, error: RelcastError | None = None) -> Response:
    project = read_project(key, visit.context)
    filled = fill_fields(**project.model_dump(include={"name", "time_unit", "time_zone", "max_data_age_days"}))
    return visit.show("settings.html", filled, error, project=project)


@routes.post(f"{PROJECT}/settings")
def save_settings(key: str, visit: WriterVisit) -> Response:
    """The page has a form for each action."""
    try:
        if visit.get("action") == "delete":
            return _delete(key, visit)
        changes = _read_completeness(key, visit) if visit.get("action") == "complete" else _read_settings(visit)
        change_project(key, changes, visit.context)
    except MENDABLE as error:
        return _show_settings(key, visit, error)
    return go_to(PROJECT.format(key=key))


def _read_settings(visit: Visit) -> ProjectSettings:
    texts = {name: visit.get(name) for name in ("name", "time_unit", "time_zone")}
    age = read_number(visit, "max_data_age_days")
    return build_request(ProjectSettings, **texts, **leave_out_empty(max_data_age_days=age))


def _read_completeness(key: str, visit: Visit) -> ProjectSettings:
    """Someone who names today means up to now, and not up to last midnight."""
    if (day := read_day(visit, "complete_until", read_project(key, visit.context).time_zone)) is None:
        raise InputError("Give the day up to which no defect is missing.", "complete_until")
    if day > now():
        raise InputError("This day is in the future; give today or an earlier one.", "complete_until")
    is_today = day.date() == now().astimezone(day.tzinfo).date()
    return build_request(ProjectSettings, complete_until=now() if is_today else day)


def _delete(key: str, visit: Visit) -> Response:
    visit.context.caller.require("admin")
    if visit.get("confirmation") != key:
        raise InputError(f"Nothing was deleted; type {key} to confirm.", "confirmation")
    delete_project(key, visit.context)
    return go_to(HOME)
