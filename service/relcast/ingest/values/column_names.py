"""What a column's name says about its meaning."""

import re
from functools import lru_cache

from relcast.ingest.values.legends import split_legend
from relcast.schemas.reading import IssueRole, ReleaseRole, TableRole
from relcast.text.folding import fold_to_words
from relcast.trackers.languages import list_words

PERIOD_LABEL = re.compile(r"(?:week|wk|w|cw|kw|day|month|sprint|iteration|period)[ .#_-]{0,2}\d{1,4}", re.IGNORECASE)


def _rank_names(**groups: str) -> dict[str, tuple[str, int]]:
    """Each name's role and its rank in the role's list: of two columns, the one named earlier is used."""
    return {
        name: (role, rank)
        for role, names in groups.items()
        for rank, name in enumerate(part for each in names.split(", ") for part in _expand(each))
    }


def _expand(name: str) -> list[str]:
    """`<created>` stands for that column's names in the language files, the longer and so more telling first."""
    if not name.startswith("<"):
        return [name]
    return sorted(map(_without_units, list_words("column")[name.strip("<>")]), key=len, reverse=True)


@lru_cache(maxsize=4096)
def _without_units(name: str) -> str:
    # A name may hold its plural in brackets, as `Version(en)` does, which goes the same way.
    return fold_to_words(split_legend(re.sub(r"\s*[(\[\uff08][^()\[\]]*[)\]\uff09]", " ", name))[0])


_ISSUE_NAMES = _rank_names(
    id="external id, issue key, key, <id>, iid, number, issue number, bug id, defect id, ticket id, work item id, "
    "issue id, "
    "id, #, ticket, bug number, issue"
    ", defect #, bug #, issue #, defect no, bug no, issue no, defect number",
    tracker_id="tracker id, <tracker_id>",
    created="created, created at, created on, created date, creation time, creation date, creation ts, date created, "
    "create date, created time, opened, opened at, opened on, open date, opened date, date opened, reported, "
    "reported at, reported on, reported date, date reported, report date, submitted, submit date, date submitted, "
    "filed, date filed, found, found on, found at, date found, found date, detected, detected on, date detected, "
    "detection date, discovered, date discovered, logged, date logged, raised, date raised, <created>, "
    "date, timestamp, datetime, failure date, <date>"
    ", opendate, detected on date, time",
    updated="updated, updated at, updated on, updated date, last change time, changed date, changed, last updated, "
    "modified, last modified, <updated>, changeddate, delta ts, last changed",
    type="issue type, issuetype, work item type, work type, tracker, type, kind, <type>",
    labels="labels, label, label names, tags, keywords, <labels>",
    status="status, state, bug status, defect status, <status>",
    resolution="resolution, resolved reason, state reason, reason, <resolution>",
    versions="affects version s, affects versions, affects version, affected versions, affected version, "
    "affects versions combined, versions, version, found in, found in version, release, <versions>",
    fix_versions="fix version s, fix versions, fix version, fix versions combined, <fix_versions>",
    milestone="milestone, milestone title, target milestone, target version, fixed version, <milestone>",
    milestone_id="milestone id",
    components="component s, components, component, layer, tier, module, area path, area, category, <components>",
    priority="priority, bug priority, defect priority, <priority>",
    severity="severity, bug severity, defect severity, severity level, sev, <severity>",
    pinned_release="pinned release",
    presumed_defect="presumed defect",
    pull_request="pull request, is pull request, is pr",
    url="html url, web url, url",
)
_TABLE_NAMES = _rank_names(
    number="fn, failure number, failure no, failure id, fault number, error number, failure #, no, nr, #, "
    "number, index",
    period="period, period end, period ends, interval, time interval, test interval, week, day, month, quarter, year, "
    "sprint, iteration, weeks, days, months, wk, woche, kw, tag, monat, semaine, jour, mois, semana, dia, mes, "
    "<period>",
    time="t, time, test time, testing time, elapsed time, zeit",
    length="length, duration, interval length, period length, length of interval, test length",
    date="date, <date>",
    gap="if, gap, gaps, tbf, ttf, interval between failures",
    failure_time="ft",
    indicator="indicator",
    count="fc, count, counts, n, new, found, detected, raised, reported, logged, anzahl, <count>",
    cumulative_count="cfc, c i, cumulative, cum, total, cumulative count, cumulative counts, running total, "
    "kumuliert, <cumulative_count>",
    effort="e",
    layer="layer, tier, component, module, subsystem",
    tested_from="tested from",
    tested_until="tested until",
    severity="severity, severity class, bug severity, defect severity, priority, bug priority, defect priority",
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
    *("backlog", "reopened", "mean", "average", "outstanding", "target", "unresolved", "active", "pending", "unfixed"),
    *("fix", "fixing", "repair", "resolve", "resolution", "close", "rework", "recovery", "restore", "response"),
    *("age", "downtime", "mttr", "cost"),
    *("id", "type", "description", "predicted", "fitted", "expected", "estimated", "planned", "identification", "%"),
}
# At the end of a name, these make it a property of one failure: `Error code`.
_PROPERTIES = {"code", "class", "level", "score", "rank", "category", "status", "phase", "size", "key", "line"}
_PROPERTIES |= {"severity", "priority", "duration", "seconds", "minutes", "mins"}
_OPEN = re.compile(r"\b(open(?! source)|backlog|outstanding|unresolved|unfixed|remaining|active|pending|offene?)\b")
_FINDING = {"created", "found", "detected", "reported", "logged", "raised", "opened", "submitted", "discovered"}
_FINDING |= {"creation", "detection", "submission", "discovery", "identified", "observed", "occurred", "occurrence"}
_FINDING |= {"tested", "entered", "filed"}
_PERIOD_WORDS = {"week", "day", "month", "period", "interval", "sprint"}
_PERIOD_COMPANIONS = {"test", "testing", "number", "no", "nr", "#", "of", "calendar", "index", "id"}
_PERIOD_COMPANIONS |= {"end", "ending", "start", "starting", "beginning", "commencing", "date"}
# A name that matched by its words ranks after every name in the lists.
_BY_WORDS = 100
_MOST_WORDS = 4
_TRANSLATED_NAMES = {_without_units(name) for names in list_words("column").values() for name in names}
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


@lru_cache(maxsize=4096)
def find_issue_role(name: str) -> tuple[IssueRole, int] | None:
    if custom := re.fullmatch(r"[^()]*\b(?:field|feld|champ|campo|pole|поле)\b[^()]*\((.+)\)", name, re.IGNORECASE):
        # Jira writes `Custom field (Severity)`. No other custom field is taken for a field of its own.
        found = _ISSUE_NAMES.get(_without_units(custom[1]))
        return ("severity", found[1]) if found and found[0] == "severity" and not is_ambiguous(custom[1]) else None
    name = re.sub(r"^(System|Microsoft\.VSTS\.\w+|fields)\.|\.(name|title)$", "", name)
    return _ISSUE_NAMES.get(_without_units(name)) or _find_issue_role_by_words(name)  # type: ignore[return-value]


def _find_issue_role_by_words(name: str) -> tuple[IssueRole, int] | None:
    words = _without_units(name).split()
    if _OTHER.intersection(words) - {"id"} or len(words) > _MOST_WORDS:
        return None
    if _FINDING.intersection(words) and {"date", "datetime", "timestamp", "on"}.intersection(words):
        return "created", _BY_WORDS
    if words and _FAILURES.fullmatch(words[0]) and words[-1] in ("id", "key", "date"):
        return ("created" if words[-1] == "date" else "id"), _BY_WORDS + 1
    return None


def is_ambiguous(name: str) -> bool:
    """`Impact` is the severity in French, and anything at all in English."""
    return fold_to_words(name) == "impact"


def is_translated(name: str) -> bool:
    return _without_units(name) in _TRANSLATED_NAMES and not is_ambiguous(name)


def find_release_role(name: str) -> tuple[ReleaseRole, int] | None:
    return _RELEASE_NAMES.get(_without_units(name))  # type: ignore[return-value]


@lru_cache(maxsize=4096)
def find_table_role(name: str) -> tuple[TableRole, int] | None:
    words = set(fold_to_words(name).split())
    cumulative = names_running_total(name)
    known = _TABLE_NAMES.get(fold_to_words(name)) or (None if cumulative else _TABLE_NAMES.get(_without_units(name)))
    if known:
        return known  # type: ignore[return-value]
    role = _role_by_words(set(_without_units(name).split()) or words, cumulative)
    if role in ("count", "cumulative_count"):
        others = [
            word for word in _without_units(name).split() if word not in _HARMLESS and not _FAILURES.fullmatch(word)
        ]
        if others and _without_units(name).split()[-1] in _PROPERTIES:
            return None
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


def names_running_total(name: str) -> bool:
    words = fold_to_words(name)
    return not _CUMULATIVE.isdisjoint(words.split()) or words.endswith(("to date", "so far"))


def mentions_failures(name: str) -> bool:
    return any(map(_FAILURES.fullmatch, fold_to_words(name).split()))


def names_one_failure(name: str) -> bool:
    return re.fullmatch(_ONE_FAILURE, fold_to_words(name)) is not None


def names_open_defects(name: str) -> bool:
    return _OPEN.search(fold_to_words(name)) is not None


def names_new_failures(name: str) -> bool:
    """Whether it says that they are events. `Bugs` or `Critical` could as well be those still open."""
    words = set(fold_to_words(name).split())
    return bool(words & {*_FINDING, "new", "fc", "failure", "failures", "fault", "faults", "period", "neue"})


def is_about_something_else(name: str) -> bool:
    return bool(_OTHER & set(fold_to_words(name).split()))


def is_known_column(name: str) -> bool:
    return bool(find_table_role(name) or find_issue_role(name)) or fold_to_words(name) in TIER_WORDS


def find_time_unit(text: str) -> str | None:
    """The unit of time that a heading mentions."""
    match = re.search(r"\b(cpu )?(second|minute|hour|day|week|month|quarter|year)s?\b", fold_to_words(text))
    return f"{'CPU ' if match[1] else ''}{match[2]}" if match else None
