"""What a column's name says for and against its being a covariate."""

import re

from relcast.ingest.values.column_names import TIER_WORDS, find_table_role, is_about_something_else, mentions_failures
from relcast.text.folding import fold_to_words
from relcast.trackers.severities import find_usual_severity

# Downloads write it before each covariate's name, which can then be neither another column's nor a formula.
COVARIATE_MARK = "covariate:"
_CODE = "(lines|loc|sloc|kloc|files)"
_CHANGED = "(changed|added|modified|deleted)"
_ACTIVITY = re.compile(
    r"\b(tests|test ?cases?|test (runs?|scripts?|executions?)|cases (run|executed)|coverage"
    rf"|churn|commits|{_CODE}( of code)? {_CHANGED}|{_CHANGED} {_CODE}"
    r"|testers|staff|manpower|(person|man) ?(hours|days))\b"
)
_WORK = re.compile(r"\b(work|effort|hours)\b")
_TEST_RESULT = re.compile(r"\b(pass(ed|ing|es)?|fail(ed|ing|s)?|blocked|skipped|flaky|crash(es)?|regressions?)\b")
_IDENTIFIER = re.compile(r"\b(id|no|nr|number|index|key|build|version|revision|year)$|. #$")
# They rule a column out as failures, and are ordinary in the name of an activity.
_HARMLESS = re.compile(r"%|\bidentification\b")


def find_marked_name(name: str) -> str | None:
    """Give the covariate's own name, if the column is marked as one."""
    mark, own = name[: len(COVARIATE_MARK)], name[len(COVARIATE_MARK) :].strip()
    return own if own and mark.casefold() == COVARIATE_MARK else None


def names_activity(name: str) -> bool:
    """Whether it is one of the usual measures of testing or of change."""
    return _ACTIVITY.search(fold_to_words(name)) is not None and not (names_outcome(name) or names_identifier(name))


def names_effort(name: str) -> bool:
    return (find_table_role(name) or ("",))[0] in ("effort", "cumulative_effort")


def names_outcome(name: str) -> bool:
    """Whether it is about failures, their repair or a plan, rather than about what was done to find them."""
    words = fold_to_words(name)
    counts_failures = mentions_failures(name) and not _WORK.search(words)
    is_part = words in TIER_WORDS or (len(words) > 1 and find_usual_severity(words) is not None)
    is_other = is_about_something_else(_HARMLESS.sub("", words)) and not names_identifier(name)
    return counts_failures or is_part or is_other or _TEST_RESULT.search(words) is not None


def names_identifier(name: str) -> bool:
    return _IDENTIFIER.search(fold_to_words(name)) is not None


def names_share(name: str) -> bool:
    """Whether its values are shares of a whole, which cannot be added up over layers."""
    return not {"coverage", "%", "percent"}.isdisjoint(fold_to_words(name).split())
