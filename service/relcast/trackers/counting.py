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

_USUAL_SEVERITIES: dict[Severity, str] = {
    "catastrophic": "catastrophic blocker showstopper highest immediate fatal p0 s1 sev1 1 1critical",
    "critical": "critical high urgent severe p1 s2 sev2 2 2high",
    "marginal": "marginal major medium normal moderate p2 s3 sev3 3 3medium",
    "negligible": "negligible minor low lowest trivial cosmetic p3 p4 p5 s4 sev4 4 5 6 7 8 9 4low",
}
_SEVERITY_OF = {name: severity for severity, names in _USUAL_SEVERITIES.items() for name in names.split()}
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
    key = fold_to_key(name.removesuffix(".0"))
    own = (severity for each, severity in rules.severities.items() if fold_to_key(each) == key)
    return next(own, None) or _SEVERITY_OF.get(key)


class DefectClassifier:
    """Applies one project's counting rules to any number of issues."""

    def __init__(self, rules: CountingRules) -> None:
        self._rules = rules
        self._types, self._labels, self._excluded = (
            set(map(fold_to_key, names))
            for names in (rules.defect_types, rules.defect_labels, rules.excluded_resolutions)
        )
        self._layers = {fold_to_key(name): layer for name, layer in rules.layers.items()}

    def says_its_kind(self, issue: ClassifiedIssue) -> bool:
        """Whether it has a type or a defect label."""
        return fold_to_key(issue.type or "") not in _NO_TYPE or self._any_label(issue.labels or (), self._labels)

    def rules_out_presumption(self, issue: ClassifiedIssue) -> bool:
        """Whether it says its kind, or has a label such as `enhancement`."""
        return self.says_its_kind(issue) or self._any_label(issue.labels or (), _OTHER_KINDS)

    def exclusion(self, issue: ClassifiedIssue) -> str | None:
        """Why it does not count; None if it does."""
        if issue.resolution == MOVED:
            return about_defects.MOVED()
        if not self._rules.count_all:
            if issue.severity and fold_to_key(issue.severity) in _NON_DEFECT_SEVERITIES - self._types:
                return about_defects.NON_DEFECT_SEVERITY(severity=issue.severity)
            if (kind := fold_to_key(issue.type or "")) not in _NO_TYPE:
                if kind not in self._types:
                    return about_defects.OTHER_TYPE(type=issue.type)
            elif (
                not issue.presumed_defect
                and kind not in self._types
                and not self._any_label(issue.labels or (), self._labels)
            ):
                return about_defects.NO_DEFECT_LABEL()
        for outcome in (issue.resolution, issue.status):
            if outcome and fold_to_key(outcome) in self._excluded:
                return about_defects.EXCLUDED_RESOLUTION(resolution=outcome)
        labelled = (label for label in issue.labels or () if self._any_label([label], self._excluded))
        return next((about_defects.EXCLUDED_LABEL(label=label) for label in labelled), None)

    def severity(self, issue: ClassifiedIssue) -> Severity | None:
        names = [issue.severity, issue.priority]
        for label in issue.labels or ():
            prefix, rest = _split(label)
            if not label.isdecimal():
                names.append(label)
            if prefix in _SEVERITY_PREFIXES:
                names.append(rest)
        return next(filter(None, (parse_severity(name, self._rules) for name in names if name)), None)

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
