"""What a column's name says about its meaning."""

import re

from relcast.schemas.reading import IssueRole, ReleaseRole, TableRole
from relcast.text.folding import fold_to_words


def _rank_names(**groups: str) -> dict[str, tuple[str, int]]:
    """Each name's role and its rank in the role's list: of two columns, the one named earlier is used."""
    return {name: (role, rank) for role, names in groups.items() for rank, name in enumerate(names.split(", "))}


_ISSUE_NAMES = _rank_names(
    id="external id, issue key, key, iid, number, issue number, bug id, defect id, ticket id, work item id, issue id, "
    "id, #, ticket, bug number, issue, vorgangsschlussel"
    ", cle de ticket, clave de incidencia, defect #, bug #, issue #, defect no, bug no, issue no, defect number",
    tracker_id="tracker id",
    created="created, created at, created on, created date, creation time, creation date, creation ts, date created, "
    "create date, created time, opened, opened at, opened on, open date, opened date, date opened, reported, "
    "reported at, reported on, reported date, date reported, report date, submitted, submit date, date submitted, "
    "filed, date filed, found, found on, found at, date found, found date, detected, detected on, date detected, "
    "detection date, discovered, date discovered, logged, date logged, raised, date raised, erstellt, angelegt, "
    "cree, creation, creado, creada, date, timestamp, datetime, failure date, datum, fecha"
    ", opendate, detected on date, time",
    updated="updated, updated at, updated on, updated date, last change time, changed date, changed, last updated, "
    "modified, last modified, aktualisiert, changeddate, delta ts, last changed",
    type="issue type, issuetype, work item type, work type, tracker, type, kind, vorgangstyp"
    ", type de ticket, tipo de incidencia",
    labels="labels, label, label names, tags, keywords",
    status="status, state, bug status",
    resolution="resolution, resolved reason, state reason, reason, losung, resolucion",
    versions="affects version s, affects versions, affects version, affected versions, affected version, "
    "affects versions combined, versions, version, found in, found in version, release",
    fix_versions="fix version s, fix versions, fix version, fix versions combined",
    milestone="milestone, milestone title, target milestone, target version, fixed version",
    milestone_id="milestone id",
    components="component s, components, component, layer, tier, module, area path, area, category",
    priority="priority, prioritat",
    severity="severity, bug severity",
    pinned_release="pinned release",
    presumed_defect="presumed defect",
    pull_request="pull request, is pull request, is pr",
    url="html url, web url, url",
)
_TABLE_NAMES = _rank_names(
    number="fn, failure number, failure no, failure id, fault number, error number, failure #, no, nr, #, "
    "number, index",
    period="period, period end, period ends, interval, time interval, test interval, week, day, month, quarter, year, "
    "sprint, iteration, weeks, days, months, wk, woche, kw, tag, monat, semaine, jour, mois, semana, dia, mes",
    time="t, time, test time, testing time, elapsed time, zeit",
    length="length, duration, interval length, period length, length of interval, test length",
    date="date, datum, fecha",
    gap="if, gap, gaps, tbf, ttf, interval between failures",
    failure_time="ft",
    indicator="indicator",
    count="fc, count, counts, n, new, found, detected, raised, reported, logged, anzahl",
    cumulative_count="cfc, c i, cumulative, cum, total, cumulative count, cumulative counts, running total, kumuliert",
    effort="e",
    layer="layer, tier, component, module, subsystem",
    tested_from="tested from",
    tested_until="tested until",
    severity="severity, severity class, priority",
    release="release, version, release number, release name",
)
_RELEASE_NAMES = _rank_names(
    release="version, release, version name, release name, version number, release number, fix version, "
    "fix version s, milestone, tag, tag name, name, title, versions, releases",
    released="actual release date, release date, released at, released on, date released, released date, released, "
    "releasedate, date of release, ship date, shipped, shipped on, shipped at, ga date, ga, general availability, "
    "launch date, go live, go live date, published, published at, actual date, actual, veroffentlichungsdatum, "
    "freigabedatum, releasedatum, date de sortie, fecha de lanzamiento, date, datum, fecha",
    planned="planned release date, planned date, planned release, planned, target date, due date, due on, due"
    ", end date",
    started="start date, started at, started on, started, start, test start, testing start, startdatum",
    status="status, state",
)
# For tables with one column of counts for each tier.
TIER_WORDS = {"presentation", "ui", "frontend", "business", "logic", "backend", "database", "db", "data"}

_CUMULATIVE = {"cum", "cumul", "cumulative", "cumulated", "accumulated", "running", "total", "kumuliert", "kumulierte"}
_FAILURES = re.compile(
    r"(failure|fault|bug|defect|error|incident|issue|problem|defaut|erreur|fallo|defecto)s?|fehler|errores"
)
_ONE_FAILURE = "(failure|fault|bug|defect|error|incident|issue|problem)"
_EFFORT = {
    "effort",
    "hours",
    "hrs",
    "cpu",
    "execution",
    "aufwand",
    "stunden",
    "manhours",
    "manpower",
    "heures",
    "horas",
}
_USAGE = {"usage", "users", "installs", "installations", "sessions", "transactions"}
# Columns about something other than the failures that were found.
_OTHER = {
    *("fixed", "closed", "resolved", "open", "corrected", "removed", "remaining", "left", "rate", "density", "ratio"),
    *("backlog", "reopened", "mean", "average", "outstanding", "target"),
    *("id", "type", "description", "predicted", "fitted", "expected", "estimated", "planned", "identification", "%"),
}
_PERIOD_WORDS = {"week", "day", "month", "period", "interval", "sprint"}
_PERIOD_COMPANIONS = {"test", "testing", "number", "no", "nr", "#", "of", "calendar", "index", "id"}
_PERIOD_COMPANIONS |= {"end", "ending", "start", "starting", "beginning", "commencing", "date"}
# A name that matched by its words ranks after every name in the lists.
_BY_WORDS = 100
# After those come counts with a word that may narrow them, as in `Critical bugs`.
QUALIFIED = 1_000
_HARMLESS = {
    *(
        "number",
        "no",
        "nr",
        "num",
        "#",
        "of",
        "count",
        "counts",
        "per",
        "in",
        "the",
        "each",
        "this",
        "to",
        "date",
        "so",
        "far",
    ),
    *(
        "new",
        "found",
        "detected",
        "observed",
        "reported",
        "raised",
        "logged",
        "discovered",
        "actual",
        "anzahl",
        "gefundene",
    ),
    *("software", "sw", "test", "testing", "daily", "weekly", "monthly", *_PERIOD_WORDS, *_CUMULATIVE),
}


def _without_units(name: str) -> str:
    return fold_to_words(re.sub(r"\s*[(\[][^()\[\]]*[)\]]", " ", name))


def find_issue_role(name: str) -> tuple[IssueRole, int] | None:
    if custom := re.fullmatch(r"custom field \((severity)\)", name, re.IGNORECASE):
        name = custom[1]
    name = re.sub(r"^(System|Microsoft\.VSTS\.\w+|fields)\.|\.(name|title)$", "", name)
    return _ISSUE_NAMES.get(_without_units(name))  # type: ignore[return-value]


def find_release_role(name: str) -> tuple[ReleaseRole, int] | None:
    return _RELEASE_NAMES.get(_without_units(name))  # type: ignore[return-value]


def find_table_role(name: str) -> tuple[TableRole, int] | None:
    words = set(fold_to_words(name).split())
    cumulative = bool(words & _CUMULATIVE) or fold_to_words(name).endswith(("to date", "so far"))
    known = _TABLE_NAMES.get(fold_to_words(name)) or (None if cumulative else _TABLE_NAMES.get(_without_units(name)))
    if known:
        return known  # type: ignore[return-value]
    role = _role_by_words(set(_without_units(name).split()) or words, cumulative)
    if role in ("count", "cumulative_count"):
        others = [
            word for word in _without_units(name).split() if word not in _HARMLESS and not _FAILURES.fullmatch(word)
        ]
        # `Error No.` numbers the errors, and `Day of failure` dates one; neither counts them.
        if re.fullmatch(rf"{_ONE_FAILURE} (#|no|nr|num|number)", fold_to_words(name)):
            return "number", _BY_WORDS
        if re.fullmatch(rf"(day|week|month) of {_ONE_FAILURE}", fold_to_words(name)):
            return None
        return role, QUALIFIED if others else _BY_WORDS + len(words)
    return (role, _BY_WORDS + len(words)) if role else None


def _role_by_words(words: set[str], cumulative: bool) -> TableRole | None:
    failures = any(_FAILURES.fullmatch(word) for word in words)
    timed = bool(words & {"time", "times", "interval", "intervals", "hours", "seconds", "days", "minutes"})
    if words & _PERIOD_WORDS and words <= _PERIOD_WORDS | _PERIOD_COMPANIONS:
        return "period"
    if words & _OTHER:
        return None
    if words & {"interfailure", "inter", "interarrival", "tbf"} or (
        failures and timed and words & {"between", "since", "to"}
    ):
        return "failure_time" if cumulative else "gap"
    if failures and "date" in words and not cumulative:
        return "date"
    if failures and words & {"interval", "intervals"} and not words & {"per", "in", "number", "count"}:
        return "gap"
    if failures and words & {"time", "times"} and not words & {"per", "in"}:
        return "failure_time"
    if failures:
        return "cumulative_count" if cumulative else "count"
    if words & _EFFORT or ({"days"} <= words and words & {"person", "man", "staff"}):
        return "cumulative_effort" if cumulative else "effort"
    if words & _USAGE:
        return "cumulative_usage" if cumulative else "usage"
    is_elapsed = "time" in words and (cumulative or words & {"unit", "units", "elapsed"})
    return "time" if is_elapsed or ({"t", "in"} <= words and len(words) == 3) else None


def names_one_failure(name: str) -> bool:
    return re.fullmatch(_ONE_FAILURE, fold_to_words(name)) is not None


def is_about_something_else(name: str) -> bool:
    return bool(_OTHER & set(fold_to_words(name).split()))


def is_known_column(name: str) -> bool:
    return bool(find_table_role(name) or find_issue_role(name)) or fold_to_words(name) in TIER_WORDS


def find_time_unit(text: str) -> str | None:
    """The unit of time that a heading mentions."""
    match = re.search(r"\b(cpu )?(second|minute|hour|day|week|month|quarter|year)s?\b", fold_to_words(text))
    return f"{'CPU ' if match[1] else ''}{match[2]}" if match else None
