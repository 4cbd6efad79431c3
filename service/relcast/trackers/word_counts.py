"""The types, resolutions and severities met in a set of issues, and what the rules made of each."""

from collections import Counter
from collections.abc import Iterable, Iterator

from relcast.schemas.reading import CountingRules
from relcast.schemas.source import WordCount, WordField, WordMeaning
from relcast.text import about_files
from relcast.text.formatting import format_first
from relcast.trackers.counting import ClassifiedIssue, DefectClassifier, is_feature_severity, parse_severity
from relcast.trackers.severities import is_unset
from relcast.trackers.usual_words import classify_outcome, classify_type

MOST_WORDS_OF_A_FIELD, WORDS_SHOWN = 100, 10
_FIELDS: tuple[WordField, ...] = ("type", "resolution", "status", "severity", "priority")
_WARNINGS = (
    (("type",), about_files.UNKNOWN_TYPES),
    (("resolution", "status"), about_files.UNKNOWN_RESOLUTIONS),
    (("severity", "priority"), about_files.UNKNOWN_SEVERITY_WORDS),
)
_Word = tuple[WordField, str, WordMeaning, bool]


def count_words(issues: Iterable[ClassifiedIssue], rules: CountingRules) -> tuple[list[WordCount], list[str]]:
    """Give the words, unknown ones first in each field, and the warnings about those."""
    classifier, tally = DefectClassifier(rules), Counter[_Word]()
    # An export repeats a few combinations many times, so each is judged once.
    examples, sizes = dict[object, ClassifiedIssue](), Counter[object]()
    for issue in issues:
        key = (*(getattr(issue, name) for name in _FIELDS), issue.presumed_defect, *(issue.labels or ()))
        examples.setdefault(key, issue)
        sizes[key] += 1
    for combination, issue in examples.items():
        tally.update(dict.fromkeys(_list_words(issue, classifier, rules), sizes[combination]))
    ordered = sorted(tally.items(), key=lambda item: (item[0][3], -item[1], item[0][1]))
    words = [
        WordCount(field=field, word=word, count=count, meaning=meaning, known=known)
        for wanted in _FIELDS
        for (field, word, meaning, known), count in [item for item in ordered if item[0][0] == wanted][
            :MOST_WORDS_OF_A_FIELD
        ]
    ]
    return words, list(_warn_of_words(words, rules))


def _list_words(issue: ClassifiedIssue, classifier: DefectClassifier, rules: CountingRules) -> Iterator[_Word]:
    """Only those that decide something: the resolution of a task does not."""
    if issue.type and classifier.has_type(issue):
        counts = rules.count_all or classifier.is_defect_type(issue.type)
        known = counts or classify_type(issue.type) is not None
        yield "type", issue.type, "counted" if counts else "not_counted", known
    if classifier.exclude_by_kind(issue):
        if issue.severity and is_feature_severity(issue.severity, rules):
            yield "severity", issue.severity, "not_counted", True
        return
    if issue.resolution:
        yield _judge_outcome("resolution", issue.resolution, classifier)
    # Where there is no field for the resolution, as in Redmine, the status stands for it.
    if issue.status and (issue.resolution is None or classifier.is_excluded_outcome(issue.status)):
        yield _judge_outcome("status", issue.status, classifier)
    if classifier.exclusion(issue):
        return
    graded: tuple[tuple[WordField, str | None], ...] = (("severity", issue.severity), ("priority", issue.priority))
    for field, word in graded:
        if word:
            severity = parse_severity(word, rules)
            yield field, word, severity or "no_severity", severity is not None or is_unset(word)
        if not is_unset(word):
            break


def _judge_outcome(field: WordField, word: str, classifier: DefectClassifier) -> _Word:
    if classifier.is_excluded_outcome(word):
        return field, word, "not_counted", True
    return field, word, "counted", classify_outcome(word) is not None


def _warn_of_words(words: list[WordCount], rules: CountingRules) -> Iterator[str]:
    for fields, warning in _WARNINGS:
        if unknown := [each for each in words if each.field in fields and not each.known]:
            yield warning(words=_format_words(unknown))
    if rules.exact_words and (overruled := [each for each in words if _is_overruled(each)]):
        yield about_files.USUAL_WORDS_OFF(words=_format_words(overruled))


def _is_overruled(each: WordCount) -> bool:
    if each.field == "type":
        return each.meaning == "not_counted" and classify_type(each.word) == "defect"
    return each.meaning == "counted" and classify_outcome(each.word) == "excluded"


def _format_words(words: list[WordCount]) -> str:
    return format_first([f"{each.word!r} ({each.count:,})" for each in words], WORDS_SHOWN)
