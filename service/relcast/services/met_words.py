"""The words that a project's issues really use, and the counting rules that follow from a person's choices on them."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat
from typing import Any, NamedTuple

from sqlalchemy import Text, cast, func
from sqlalchemy.orm import Session

from relcast.schemas.previews import MetWord, WordKind
from relcast.schemas.reading import CountingRules
from relcast.services import projects
from relcast.store.defects import select_defects
from relcast.store.tables import DefectRow, ProjectRow
from relcast.text.folding import fold_to_key
from relcast.trackers.counting import DefectClassifier, parse_severity
from relcast.trackers.word_counts import count_words

MOST_LABELS = 30
_KINDS: dict[str, WordKind] = {
    "type": "type",
    "resolution": "outcome",
    "status": "outcome",
    "severity": "severity",
    "priority": "severity",
}


class _Words(NamedTuple):
    """What the counting rules see of an issue."""

    type: str | None = None
    status: str | None = None
    resolution: str | None = None
    priority: str | None = None
    severity: str | None = None
    presumed_defect: bool = False
    labels: list[str] | None = None
    components: list[str] | None = None


def _is_defect_type(classifier: DefectClassifier, word: str) -> bool:
    return classifier.is_defect_type(word)


def _is_defect_label(classifier: DefectClassifier, word: str) -> bool:
    return classifier.says_its_kind(_Words(labels=[word]))


def _is_excluded(classifier: DefectClassifier, word: str) -> bool:
    return classifier.is_excluded_outcome(word)


# For each kind of word: the rule that lists it, whether a word is on that list, and whether those on it count.
_LISTS: dict[WordKind, tuple[str, Callable[[DefectClassifier, str], bool], bool]] = {
    "type": ("defect_types", _is_defect_type, True),
    "label": ("defect_labels", _is_defect_label, True),
    "outcome": ("excluded_resolutions", _is_excluded, False),
}


def load_met_words(session: Session, project: ProjectRow) -> list[MetWord]:
    """Only the words that decide something. Spellings that the rules cannot tell apart stand as one."""
    rules, issues = projects.get_rules(project), _count_issues(session, project)
    merged: dict[tuple[WordKind, str], MetWord] = {}
    for word in chain(_list_field_words(issues, rules), _list_labels(issues, rules)):
        first = merged.get(key := (word.kind, fold_to_key(word.word)))
        merged[key] = replace(first, issues=first.issues + word.issues) if first else word
    return list(merged.values())


def _count_issues(session: Session, project: ProjectRow) -> list[tuple[_Words, int]]:
    # PostgreSQL cannot group by JSON.
    columns = [*(getattr(DefectRow, name) for name in _Words._fields[:6]), cast(DefectRow.labels, Text)]
    query = select_defects(project).with_only_columns(*columns, func.count())
    rows: Sequence[Any] = session.execute(query.group_by(*columns)).all()
    return [(_Words(*words)._replace(labels=json.loads(labels or "null")), size) for *words, labels, size in rows]


def _list_field_words(issues: Sequence[tuple[_Words, int]], rules: CountingRules) -> Iterator[MetWord]:
    classifier = DefectClassifier(rules)
    for each in count_words(chain.from_iterable(repeat(*pair) for pair in issues), rules)[0]:
        word = MetWord(_KINDS[each.field], each.word, each.count, each.meaning != "not_counted", is_known=each.known)
        if word.kind == "type":
            yield replace(word, counts=classifier.is_defect_type(word.word))
        elif word.kind == "outcome":
            yield word
        elif word.counts:
            yield replace(word, severity=parse_severity(word.word, rules))


def _list_labels(issues: Sequence[tuple[_Words, int]], rules: CountingRules) -> Iterator[MetWord]:
    """A label marks a defect only on an issue that has no type."""
    classifier, sizes = DefectClassifier(rules), Counter[str]()
    for issue, size in issues:
        if not classifier.has_type(issue):
            sizes.update(dict.fromkeys(issue.labels or (), size))
    words = [MetWord("label", label, size, _is_defect_label(classifier, label)) for label, size in sizes.items()]
    yield from sorted(words, key=lambda each: (not each.counts, -each.issues, each.word))[:MOST_LABELS]


def revise_rules(rules: CountingRules, choices: Sequence[MetWord]) -> dict[str, Any]:
    """Give the rules under which each word means what was chosen. What they say of other words stays."""
    revised = _revise_lists(rules, choices)
    classifier = DefectClassifier(revised)
    # Only exact words can overrule one of the usual words, such as `Recurring bug`.
    if any(
        is_listed(classifier, each.word) != (each.counts == listed_count)
        for kind, (_, is_listed, listed_count) in _LISTS.items()
        for each in choices
        if each.kind == kind
    ):
        revised = _revise_lists(rules.model_copy(update={"exact_words": True}), choices)
    severities = dict(rules.severities)
    for each in choices:
        if each.kind == "severity" and each.severity != parse_severity(each.word, rules):
            severities = {word: to for word, to in severities.items() if fold_to_key(word) != fold_to_key(each.word)}
            severities |= {each.word: each.severity} if each.severity else {}
    return revised.model_dump() | {"severities": severities}


def _revise_lists(rules: CountingRules, choices: Sequence[MetWord]) -> CountingRules:
    for kind, (rule, is_listed, listed_count) in _LISTS.items():
        wanted = [each.word for each in choices if each.kind == kind and each.counts == listed_count]
        unwanted = [each.word for each in choices if each.kind == kind and each.counts != listed_count]
        kept = []
        for entry in getattr(rules, rule):
            alone = DefectClassifier(rules.model_copy(update={rule: [entry], "exact_words": True}))
            if not any(is_listed(alone, word) for word in unwanted):
                kept.append(entry)
        classifier = DefectClassifier(rules.model_copy(update={rule: kept}))
        rules = rules.model_copy(update={rule: kept + [word for word in wanted if not is_listed(classifier, word)]})
    return rules
