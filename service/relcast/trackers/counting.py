"""Whether an issue counts as a defect, and with which severity, layer and version."""

import re
from collections.abc import Iterable
from typing import Protocol

from relcast.schemas.base import Severity
from relcast.schemas.reading import CountingRules
from relcast.text import about_defects
from relcast.text.folding import fold_to_key
from relcast.trackers import EXPORT_READERS
from relcast.trackers.issue import MOVED
from relcast.trackers.languages import find_meaning
from relcast.trackers.severities import find_usual_severity, is_unset
from relcast.trackers.usual_words import classify_outcome, classify_type

_DEFAULTS = CountingRules()
_PREFIXED = re.compile(r"(.*?)\s*(?:::|[:/])\s*([^:/]+)")
# Short prefixes joined by a hyphen, as in `type-bug` and `C-bug`. Any word would also take in `not-a-bug`.
_HYPHENATED = re.compile(r"(type|kind|issue|category|\w)[-_ ](.+)", re.IGNORECASE)
_SEVERITY_PREFIXES = ("severity", "sev", "priority", "prio", "p", "s")
_LAYER_PREFIXES = ("component", "layer", "tier", "area", "module")
# Types that do not say whether an issue is a defect.
_NO_TYPE = ("", *(name for tracker in EXPORT_READERS for name in tracker.generic_types))
_NON_DEFECT_SEVERITIES = {name for tracker in EXPORT_READERS for name in tracker.non_defect_severities}
_OTHER_KINDS = {"enhancement", "feature", "featurerequest", "question", "task", "chore", "epic", "story"}


class ClassifiedIssue(Protocol):
    """The fields of an issue that the counting rules look at."""

    @property
    def type(self) -> str | None: ...
    @property
    def labels(self) -> list[str] | None: ...
    @property
    def status(self) -> str | None: ...
    @property
    def resolution(self) -> str | None: ...
    @property
    def components(self) -> list[str] | None: ...
    @property
    def priority(self) -> str | None: ...
    @property
    def severity(self) -> str | None: ...
    @property
    def presumed_defect(self) -> bool: ...


def _split(label: str) -> tuple[str, str]:
    match = _PREFIXED.fullmatch(label) or _HYPHENATED.fullmatch(label)
    return (fold_to_key(match[1]) if match[1] else "", fold_to_key(match[2])) if match else ("", fold_to_key(label))


def parse_severity(name: str, rules: CountingRules) -> Severity | None:
    return _find_stated_severity(name, rules) or find_usual_severity(name)


def _find_stated_severity(name: str, rules: CountingRules) -> Severity | None:
    key = fold_to_key(name.removesuffix(".0"))
    own = (severity for each, severity in rules.severities.items() if fold_to_key(each) == key)
    # Projects with exact words have always had the top of Azure DevOps's scale as their top, and set targets on it.
    return next(own, "catastrophic" if rules.exact_words and key == "1critical" else None)


def is_feature_severity(name: str, rules: CountingRules) -> bool:
    """Bugzilla and Mantis have no types, and mark a wish by its severity."""
    if fold_to_key(name) in _NON_DEFECT_SEVERITIES:
        return fold_to_key(name) not in map(fold_to_key, rules.defect_types)
    return (
        find_meaning("severity", name) == "feature"
        and _takes_usual_words(rules, "defect_types")
        and fold_to_key(name) not in map(fold_to_key, (*rules.defect_types, *rules.severities))
    )


def _takes_usual_words(rules: CountingRules, rule: str) -> bool:
    """An owner who took a default out of a list has chosen its words, and gets no others."""
    own, default = (set(map(fold_to_key, getattr(each, rule))) for each in (rules, _DEFAULTS))
    return not rules.exact_words and own >= default


class DefectClassifier:
    """Applies one project's counting rules to any number of issues."""

    def __init__(self, rules: CountingRules) -> None:
        self._rules = rules
        self._types, self._labels, self._excluded = (
            set(map(fold_to_key, names))
            for names in (rules.defect_types, rules.defect_labels, rules.excluded_resolutions)
        )
        self._layers = {fold_to_key(name): layer for name, layer in rules.layers.items()}
        self._takes_usual_types = _takes_usual_words(rules, "defect_types")
        self._takes_usual_outcomes = _takes_usual_words(rules, "excluded_resolutions")

    @staticmethod
    def has_type(issue: ClassifiedIssue) -> bool:
        """Whether it has a type that says something, which GitLab's `issue` does not."""
        return fold_to_key(issue.type or "") not in _NO_TYPE

    def is_defect_type(self, name: str) -> bool:
        return fold_to_key(name) in self._types or (self._takes_usual_types and classify_type(name) == "defect")

    def is_excluded_outcome(self, name: str) -> bool:
        return fold_to_key(name) in self._excluded or (
            self._takes_usual_outcomes and classify_outcome(name) == "excluded"
        )

    def says_its_kind(self, issue: ClassifiedIssue) -> bool:
        """Whether it has a type or a defect label."""
        return self.has_type(issue) or self._any_label(issue.labels or (), self._labels)

    def rules_out_presumption(self, issue: ClassifiedIssue) -> bool:
        """Whether it says its kind, or has a label such as `enhancement`."""
        return self.says_its_kind(issue) or self._any_label(issue.labels or (), _OTHER_KINDS)

    def exclusion(self, issue: ClassifiedIssue) -> str | None:
        """Why it does not count; None if it does."""
        if issue.resolution == MOVED:
            return about_defects.MOVED()
        if reason := self.exclude_by_kind(issue):
            return reason
        for outcome in (issue.resolution, issue.status):
            if outcome and self.is_excluded_outcome(outcome):
                return about_defects.EXCLUDED_RESOLUTION(resolution=outcome)
        labelled = (label for label in issue.labels or () if self._any_label([label], self._excluded))
        return next((about_defects.EXCLUDED_LABEL(label=label) for label in labelled), None)

    def exclude_by_kind(self, issue: ClassifiedIssue) -> str | None:
        """Why it is no report of a defect, however it ended; None if it is one."""
        if self._rules.count_all:
            return None
        if issue.severity and is_feature_severity(issue.severity, self._rules):
            return about_defects.NON_DEFECT_SEVERITY(severity=issue.severity)
        if self.has_type(issue):
            return None if self.is_defect_type(issue.type or "") else about_defects.OTHER_TYPE(type=issue.type)
        is_marked = fold_to_key(issue.type or "") in self._types or self._any_label(issue.labels or (), self._labels)
        return None if issue.presumed_defect or is_marked else about_defects.NO_DEFECT_LABEL()

    def severity(self, issue: ClassifiedIssue) -> Severity | None:
        if issue.severity and (severity := parse_severity(issue.severity, self._rules)):
            return severity
        # Each name, and whether it is sure to be meant as a severity.
        names = [(issue.priority, True)] if issue.priority else []
        for label in issue.labels or ():
            prefix, rest = _split(label)
            if not label.isdecimal():
                names.append((label, False))
            if prefix in _SEVERITY_PREFIXES:
                names.append((rest, True))
        # An unknown severity may be the worst, so a low priority stands in for it only where the rules say so.
        may_stand_in = is_unset(issue.severity) or self._rules.exact_words
        for name, is_sure in names:
            usual = find_usual_severity(name, plain_only=not is_sure) if may_stand_in else None
            if severity := _find_stated_severity(name, self._rules) or usual:
                return severity
        return None

    def layer(self, issue: ClassifiedIssue) -> str | None:
        components, labels = issue.components or [], issue.labels or []
        if self._layers:
            return next(filter(None, (self._layers.get(fold_to_key(name)) for name in components + labels)), None)
        prefixed = (
            match[2]
            for label in labels
            if (match := _PREFIXED.fullmatch(label)) and fold_to_key(match[1]) in _LAYER_PREFIXES
        )
        return components[0] if components else next(prefixed, None)

    @staticmethod
    def _any_label(labels: Iterable[str], wanted: set[str]) -> bool:
        return any(fold_to_key(label) in wanted or _split(label)[1] in wanted for label in labels)
