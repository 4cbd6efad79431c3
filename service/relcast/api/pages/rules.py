"""The form for a project's counting rules."""

from dataclasses import replace

from fastapi import Response

from relcast.api.pages.fields import build_request, fill_fields
from relcast.api.pages.visits import MENDABLE, PROJECT, ReaderVisit, Visit, WriterVisit, go_to, make_page_router
from relcast.api.routes.projects import change_project, read_project
from relcast.errors import RelcastError
from relcast.schemas.previews import MetWord
from relcast.schemas.projects import ProjectSettings
from relcast.services import met_words, projects
from relcast.trackers.severities import SEVERITIES

routes = make_page_router()

_SWITCHES = ("fold_versions", "use_fix_versions", "count_all", "exact_words")


@routes.get(f"{PROJECT}/rules")
def show_rules(key: str, visit: ReaderVisit) -> Response:
    return _show_rules(key, visit)


def _show_rules(key: str, visit: Visit, error: RelcastError | None = None) -> Response:
    project = read_project(key, visit.context)
    words = _load_words(key, visit)
    filled = fill_fields(**project.counting_rules.model_dump(include={*_SWITCHES, "period"}))
    for word in words:
        filled |= fill_fields(**{word.field: word.severity if word.kind == "severity" else word.counts})
    return visit.show("rules.html", filled, error, project=project, words=words)


def _load_words(key: str, visit: Visit) -> list[MetWord]:
    with visit.context.reading() as session:
        return met_words.load_met_words(session, projects.find(session, key))


@routes.post(f"{PROJECT}/rules")
def save_rules(key: str, visit: WriterVisit) -> Response:
    """A word that has come in since the form was shown is left as the rules have it."""
    switches = {name: visit.is_ticked(name) for name in _SWITCHES} | {"period": visit.get("period") or None}
    sent = {name: value for name, value in switches.items() if name in visit.fields}
    rules = read_project(key, visit.context).counting_rules.model_copy(update=sent)
    choices = [_read_choice(visit, word) for word in _load_words(key, visit) if word.field in visit.fields]
    try:
        changes = build_request(ProjectSettings, counting_rules=met_words.revise_rules(rules, choices))
        change_project(key, changes, visit.context)
    except MENDABLE as error:
        return _show_rules(key, visit, error)
    return go_to(PROJECT.format(key=key))


def _read_choice(visit: Visit, word: MetWord) -> MetWord:
    if word.kind != "severity":
        return replace(word, counts=visit.is_ticked(word.field))
    return replace(word, severity=next((each for each in SEVERITIES if each == visit.get(word.field)), None))
