"""The form for a release's targets."""

from fastapi import Response

from relcast.api.pages.fields import (
    build_request,
    fill_fields,
    leave_out_empty,
    read_number,
    read_percentage,
    to_percentage,
)
from relcast.api.pages.visits import MENDABLE, RELEASE, ReaderVisit, Visit, WriterVisit, go_to, make_page_router
from relcast.api.parameters import Name
from relcast.api.routes.projects import change_release
from relcast.calendar import Calendar
from relcast.errors import InputError, RelcastError
from relcast.schemas.projects import ReleaseChange
from relcast.schemas.readiness import Targets
from relcast.services import releases, reports
from relcast.trackers.severities import SEVERITIES
from relcast.web.rendering import make_release_path

routes = make_page_router()

_NUMBERS = ("max_failures", "within", "max_failure_rate", "mission_time")
_PERCENTAGES = ("min_reliability", "confidence")
# Each limit, and the span that it needs.
_SPANS = {"max_failures": "within", "min_reliability": "mission_time"}


@routes.get(f"{RELEASE}/targets")
def show_targets(key: str, name: Name, visit: ReaderVisit) -> Response:
    return _show_targets(key, name, visit)


def _show_targets(key: str, name: str, visit: Visit, error: RelcastError | None = None) -> Response:
    with visit.context.reading() as session:
        release = releases.find(session, key, name)
        given = reports.load_release_report(session, release, "testing")
        precedents, unit = reports.load_precedents(session, given), reports.find_time_unit(given, release)
    targets = given.targets or Targets()
    filled = fill_fields(
        **{each: getattr(targets, each) for each in _NUMBERS},
        **{each: to_percentage(getattr(targets, each)) for each in _PERCENTAGES},
        **dict.fromkeys(targets.severities or (), True),
    )
    values = {"project": given.project, "release": given.release, "calendar": Calendar(unit)}
    return visit.show(
        "targets.html", filled, error, given=given, precedents=precedents, severities=SEVERITIES, **values
    )


@routes.post(f"{RELEASE}/targets")
def save_targets(key: str, name: Name, visit: WriterVisit) -> Response:
    try:
        targets = None if visit.get("action") == "clear" else _read_targets(visit)
        change_release(key, name, ReleaseChange(targets=targets), visit.context)
    except MENDABLE as error:
        return _show_targets(key, name, visit, error)
    return go_to(make_release_path(key, name))


def _read_targets(visit: Visit) -> Targets:
    given = leave_out_empty(
        **{name: read_number(visit, name) for name in _NUMBERS},
        **{name: read_percentage(visit, name) for name in _PERCENTAGES},
        severities=[severity for severity in SEVERITIES if visit.is_ticked(severity)] or None,
    )
    for pair in _SPANS.items():
        if len(missing := set(pair) - given.keys()) == 1:
            raise InputError("This target needs both its numbers; fill in this one, or empty the other.", *missing)
    if given.keys().isdisjoint({"max_failure_rate", *_SPANS}):
        raise InputError("Set at least one of the three targets.", "max_failures")
    if not 0.5 <= given.get("confidence", 0.5) <= 0.999:
        raise InputError("Give a percentage from 50 to 99.9.", "confidence")
    return build_request(Targets, **given)
