"""The service's sentences speak to a program's author. On a page they name the forms' fields, and link to the cure."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from relcast.text import about_analyses, about_connections, about_data, about_defects, about_files
from relcast.text import about_forecasts as forecasts
from relcast.text import about_verdicts as verdicts
from relcast.text.messages import Reason, get_code

# The label of the field that stands for each of the API's names.
LABELS = {
    "complete_until": "Complete up to",
    "confirm_deletions": "Sync, and delete them",
    "count_all": "Count every issue",
    "date_order": "Order of dates",
    "exact_words": "Take only the words chosen here",
    "exported_at": "Export date",
    "fix_in_field": "Cost of a fix after release",
    "fix_in_test": "Cost of a fix in test",
    "fold_versions": "Merge patch versions",
    "id_prefix": "Id prefix",
    "interval_minutes": "Minutes between syncs",
    "max_data_age_days": "Days until the data is too old",
    "max_failure_rate": "Highest failure rate",
    "max_failures": "Most failures",
    "min_reliability": "Least chance of no failure",
    "mission_time": "Length of that stretch",
    "per_time": "Cost of testing",
    "use_fix_versions": "Use fix versions",
}
_NAMES = {name: f"“{label}”" for name, label in LABELS.items()} | {
    "counting_rules": "counting rules",
    "defect_types": "defect types",
    "excluded_resolutions": "excluded resolutions",
    "released_at": "release date",
    "retired_at": "retirement date",
    "started_at": "start date",
    "time_unit": "time unit",
    "time_zone": "time zone",
    "give release": "give “Release”",
    "in columns": "under “Which column holds what”",
}
_NAME = re.compile(rf"\b(?:costs\.)?({'|'.join(_NAMES)})\b(?:=true)?")
# Advice that names a parameter of the API, and what a page says instead.
_ADVICE = {
    " Ask with an earlier as_of.": "",
    " For another pace, give forecast.planned_effort.": "",
    "; give observed_until, the time at which observation ended": "",
    ', as in columns={"release": NAME, "released": NAME}': " in columns",
    "Send its failure data": "Import its failure data",
    "Send shorter periods": "Use shorter periods",
    "counting_rules.period": "the period in the counting rules",
    "send shorter periods": "use shorter periods",
    "send the new ones": "use the new ones",
}
_LAYOUT_CHOICE = re.compile(r"(?:(give)|with) layout=(\w+)")
_COLUMN_CHOICE = re.compile(r'(give|with) columns=\{"(\w+)": (?:NAME|"[^"]*")\}')
# From the clause that first names an HTTP method, to the end.
_CALL = re.compile(r"(?:; |, or )(?:(?!, or )[^;])*\b(?:GET|POST|PUT|PATCH|DELETE)\b.*")

# Each page of a project that can cure something, with the words of the link and the reasons that it cures.
_CURES: dict[tuple[str, str], tuple[Reason, ...]] = {
    ("import", "Import a fresh export"): (
        about_data.DATA_TOO_OLD,
        about_data.UNVERIFIED_GAP,
        about_defects.GAP_NOT_COVERED,
        about_defects.OLD_EXPORT,
    ),
    ("settings#complete", "Say how far the data is complete"): (
        about_data.DATA_TOO_OLD,
        about_data.UNVERIFIED_GAP,
        about_defects.GAP_NOT_COVERED,
        about_defects.OLD_EXPORT,
        about_defects.OTHER_ISSUES_LAG,
        about_defects.PAGES_PROVE_NOTHING,
    ),
    ("import", "Import a file"): (verdicts.NO_DATA,),
    ("settings", "Change the time unit"): (about_defects.OTHER_TIME_UNIT,),
    ("rules", "Open the counting rules"): (
        about_defects.FIX_VERSIONS_UNUSED,
        about_defects.MANY_TINY_RELEASES,
        about_defects.NOTHING_COUNTS,
        about_files.UNKNOWN_RESOLUTIONS,
        about_files.UNKNOWN_SEVERITY_WORDS,
        about_files.UNKNOWN_TYPES,
        verdicts.DEFECTS_UNDER_LIKE_NAME,
        verdicts.NOTHING_COUNTS,
        verdicts.SEVERITIES_COULD_DECIDE,
        verdicts.TARGETS_IN_OTHER_UNIT,
    ),
    ("releases", "Enter release dates"): (
        about_defects.DEFECTS_UNASSIGNED,
        about_defects.RELEASES_OVERDUE,
        forecasts.OVERDUE,
        forecasts.OWN_COUNTS_ONLY,
        forecasts.RELEASE_DAY_ASSUMED,
        verdicts.DEFECTS_UNASSIGNED,
        verdicts.RETIRED,
    ),
    ("connections", "See the connection"): (about_connections.HISTORY_NOT_LOADED, about_connections.SYNC_FAILING),
}
# These warnings are about single curves, so they fold away with the comparison of those.
CURVE_WARNING_CODES = [
    reason.code
    for reason in (
        about_analyses.BEST_FIT_TOO_SURE,
        about_analyses.FITS_DISAGREE,
        about_analyses.FITS_UNSUPPORTED,
        about_analyses.MODELS_FAILED,
        about_analyses.OVERDISPERSED,
    )
]
# Older data is pointed out, even where the project accepts it.
RECENT_DAYS = 7
LAYOUTS = {
    "counts": "Failures in each period",
    "cumulative_counts": "A running total of failures",
    "gaps": "The times between failures",
    "times": "The time of each failure",
    "defects": "Issues from a tracker",
    "release_dates": "Release dates",
}
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
DECIMAL_MARKS = {"point": "A decimal point, as in 1,234.5", "comma": "A decimal comma, as in 1.234,5"}
# Begins the name of the field that says which column has a role.
COLUMN_PREFIX = "column-"
COLUMN_ROLES = {
    "count": "Failures in the period",
    "cumulative_count": "Running total of failures",
    "period": "Period",
    "gap": "Time since the last failure",
    "failure_time": "Time of the failure",
    "effort": "Testing effort",
    "usage": "Use in the field",
    "created": "Date the issue was created",
    "type": "Issue type",
    "versions": "Affected version",
    "release": "Version that the row is about",
    "released": "Day that version shipped",
}


def reword_for_page(sentence: str) -> str:
    for advice, on_a_page in _ADVICE.items():
        sentence = sentence.replace(advice, on_a_page)
    sentence = _LAYOUT_CHOICE.sub(_reword_layout_choice, sentence)
    sentence = _COLUMN_CHOICE.sub(_reword_column_choice, sentence)
    reworded = _NAME.sub(lambda match: _NAMES[match[1]], sentence)
    return reworded[:1].upper() + reworded[1:] if _NAME.match(sentence) else reworded


def _reword_layout_choice(match: re.Match[str]) -> str:
    opening = "set “What it holds” to" if match[1] else "with “What it holds” set to"
    return f"{opening} “{LAYOUTS.get(match[2], match[2])}”"


def _reword_column_choice(match: re.Match[str]) -> str:
    opening = "pick it " if match[1] == "give" else ""
    return f"{opening}as “{name_column_role(match[2])}” under “Which column holds what”"


def reword_refusal(sentence: str) -> str:
    """Also leave out a cure that only a program can follow."""
    return reword_for_page(_CALL.sub(".", sentence))


def list_cures(message: str) -> list[tuple[str, str]]:
    """Give the project's pages that answer a reason, each with the words for its link."""
    return [cure for cure, reasons in _CURES.items() if get_code(message) in (reason.code for reason in reasons)]


def name_column_role(role: str) -> str:
    return COLUMN_ROLES.get(role, role.replace("_", " ").capitalize())


def describe_choice(choice: Mapping[str, Any]) -> str:
    """Put reading options into words, such as 'Day first' for a `date_order` of `dmy`."""
    known = {"layout": LAYOUTS, "date_order": DATE_ORDERS, "decimal": DECIMAL_MARKS}
    parts = [
        known[option][value] if option in known else f"{option.replace('_', ' ').capitalize()} {value}"
        for option, value in choice.items()
        if option != "columns"
    ]
    for role, column in choice.get("columns", {}).items():
        parts.append(f"{name_column_role(role)}: " + (f"column {column}" if isinstance(column, int) else f"“{column}”"))
    return "; ".join(parts)


def list_column_roles(fields: Iterable[str]) -> list[str]:
    """Give the roles that a form offers: the usual ones, and any other that a chosen reading has set."""
    chosen = [name.removeprefix(COLUMN_PREFIX) for name in fields if name.startswith(COLUMN_PREFIX)]
    return list(dict.fromkeys([*COLUMN_ROLES, *chosen]))
