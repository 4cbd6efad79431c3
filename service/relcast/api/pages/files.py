"""A file's report, with nothing stored; and a file into a project, when that is asked for."""

import contextlib
import re
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from fastapi import Response

from relcast.api.pages.carried_files import ChosenFile, look_into, read_file_options, take_file
from relcast.api.pages.fields import fill_fields
from relcast.api.pages.projects import make_project, show_first_page
from relcast.api.pages.visits import HOME, MENDABLE, PROJECT, ReaderVisit, Visit, WriterVisit, go_to, make_page_router
from relcast.api.responses import download_page
from relcast.api.routes.data import import_content
from relcast.api.routes.deletions import delete_project
from relcast.api.routes.projects import read_project
from relcast.errors import InputError, RelcastError
from relcast.jobs import tasks
from relcast.jobs.pool import LARGE_FILE_BYTES
from relcast.schemas.defects import Import
from relcast.schemas.previews import FilePreview
from relcast.schemas.projects import KEY_PATTERN
from relcast.schemas.reading import CountingRules, FileOptions, ReadOptions
from relcast.schemas.report import Report
from relcast.schemas.upload import ImportRequest, UploadRequest, parse_form
from relcast.services import reports
from relcast.web.release_report import draw_report, render_report

routes = make_page_router()

_RULES = ("count_all", "fold_versions")
_FIRST_RELEASE = "1.0"


@routes.get("/file")
def leave_file() -> Response:
    """Nothing was stored, so there is nothing to show again."""
    return go_to(HOME)


@routes.post("/file")
def examine_file(visit: ReaderVisit) -> Response:
    try:
        file = take_file(visit)
    except InputError as error:
        return show_first_page(visit, error=error)
    try:
        if visit.get("action") == "keep":
            return _keep(visit, file)
    except MENDABLE as error:
        field = "kept_release" if error.field == "release" else error.field
        return _show_file(visit, file, type(error)(error.message, field))
    return _show_file(visit, file)


def _read_rules(visit: Visit) -> CountingRules:
    return CountingRules.model_validate({rule: visit.is_ticked(rule) for rule in _RULES})


def _show_file(visit: Visit, file: ChosenFile, keep_error: RelcastError | None = None) -> Response:
    options = ReadOptions()
    try:
        upload = parse_form(UploadRequest, read_file_options(visit)).model_copy(update={"rules": _read_rules(visit)})
        options = ReadOptions.of(upload, upload.time_zone, upload.rules)
        report = visit.context.service.pool.run_on_file(
            partial(tasks.make_file_report, file.name),
            file.content,
            upload,
            "split the file, or leave out unneeded columns",
        )
    except InputError as error:
        preview = look_into(visit, file, options)
        filled = _propose_project(visit, file, preview)
        return visit.show("file_choice.html", filled, keep_error or error, **_describe(visit, file, preview))
    if visit.get("action") == "download":
        return download_page(render_report(report), PurePath(file.name).stem, "report")
    # It would take as long again to look into a large file, only to offer other readings of it.
    preview = look_into(visit, file, options) if len(file.content) < LARGE_FILE_BYTES else FilePreview()
    values = draw_report(report) | _describe(visit, file, preview)
    return visit.show("file_report.html", _propose_project(visit, file, preview, report), keep_error, **values)


def _describe(visit: Visit, file: ChosenFile, preview: FilePreview) -> dict[str, object]:
    with visit.context.reading() as session:
        listed = reports.load_project_list(session, visit.context.caller.projects, 0)
    return {"file": file, "preview": preview, "projects": [project for project, _ in listed.items]}


def _propose_project(
    visit: Visit, file: ChosenFile, preview: FilePreview, report: Report | None = None
) -> dict[str, str]:
    """The unit and the release follow from the reading, so they are proposed afresh when that changes."""
    if visit.get("action") != "keep":
        for name in ("time_unit", "kept_release"):
            visit.fields.pop(name, None)
    unit, needs_release = "week", False
    if report and report.analysis and (source := report.analysis.source) and (forecast := report.analysis.forecast):
        unit = unit if source.layout == "defects" else report.analysis.data.time_unit or ""
        names_releases = source.columns.keys() & {"release", "versions", "milestone"}
        needs_release = not names_releases and forecast.method != "whole_project"
    release = _FIRST_RELEASE if needs_release else None
    return fill_fields(name=PurePath(file.name).stem, time_unit=unit, kept_release=release)


def _keep(visit: Visit, file: ChosenFile) -> Response:
    """The release that was being looked at does not limit what is kept."""
    fields = read_file_options(visit) | {"release": visit.get("kept_release"), "exported_at": visit.get("exported_at")}
    request = parse_form(ImportRequest, fields)
    if key := visit.get("project"):
        if not re.fullmatch(KEY_PATTERN, key):
            raise InputError("That is not one of the projects offered; choose again.", "project")
        visit.context.caller.require("write", key)
        return _show_import(key, visit, file, _store(key, visit, file, request))
    key = make_project(visit, counting_rules=_read_rules(visit))
    try:
        result = _store(key, visit, file, request)
    except Exception:
        delete_project(key, visit.context)
        raise
    return _show_import(key, visit, file, result)


def _store(key: str, visit: Visit, file: ChosenFile, request: ImportRequest) -> Import:
    answer = import_content(replace(visit.context, project=key), key, file.content, request)
    return Import.model_validate_json(bytes(answer.body))


def _show_import(key: str, visit: Visit, file: ChosenFile, result: Import) -> Response:
    project = read_project(key, visit.context)
    return visit.show("imported.html", project=project, file=file, result=result, preview=FilePreview())


@routes.get(f"{PROJECT}/import")
def show_import_form(key: str, visit: ReaderVisit) -> Response:
    return visit.show("import.html", project=read_project(key, visit.context), file=None, preview=FilePreview())


@routes.post(f"{PROJECT}/import")
def import_file(key: str, visit: WriterVisit) -> Response:
    project, file, preview = read_project(key, visit.context), None, FilePreview()
    try:
        file = take_file(visit)
        own = {name: visit.get(name) for name in ("exported_at", "phase", "id_prefix", "complete", "dry_run")}
        fields = read_file_options(visit)
        result = _store(key, visit, file, parse_form(ImportRequest, fields | own))
    except MENDABLE as error:
        with contextlib.suppress(InputError):
            if file:
                options = parse_form(FileOptions, read_file_options(visit))
                preview = look_into(visit, file, ReadOptions.of(options, project.time_zone, project.counting_rules))
        return visit.show("import.html", error=error, project=project, file=file, preview=preview)
    return _show_import(key, visit, file, result)
