"""Whether an issue counts as a defect, and with which severity, layer and version."""

import re
from collections.abc import Iterable
from typing import Protocol

from relcast.ingest.vocabulary import squeezed
from relcast.schemas.base import Severity
from relcast.schemas.reading import CountingRules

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
# GitLab's type for everything that has no other.
_NO_TYPE = ("", "issue")


class Described(Protocol):
    """An issue, fresh from a file or stored."""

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
    return (squeezed(match[1]) if match[1] else "", squeezed(match[2])) if match else ("", squeezed(label))


def severity_named(name: str, rules: CountingRules) -> Severity | None:
    key = squeezed(name.removesuffix(".0"))
    own = (severity for each, severity in rules.severities.items() if squeezed(each) == key)
    return next(own, None) or _SEVERITY_OF.get(key)


def version_order(name: str) -> list[tuple[int, int, str]]:
    """Sorts 1.9 before 1.10, and 2.0-beta before 2.0 before 2.0.1."""
    parts = re.findall(r"\d{1,18}|[^\W\d_]+", re.sub(r"^[vV](?=\d)", "", name).casefold())
    return [(2, int(part), "") if part.isdecimal() else (0, 0, part) for part in parts] + [(1, 0, "")]


class Counter:
    """One set of rules, prepared for many issues."""

    def __init__(self, rules: CountingRules) -> None:
        self._rules = rules
        self._types, self._labels, self._excluded = (
            set(map(squeezed, names)) for names in (rules.defect_types, rules.defect_labels, rules.excluded_resolutions)
        )
        self._layers = {squeezed(name): layer for name, layer in rules.layers.items()}

    def says_its_kind(self, issue: Described) -> bool:
        """Whether it has a type or a defect label."""
        return squeezed(issue.type or "") not in _NO_TYPE or self._any_label(issue.labels or (), self._labels)

    def exclusion(self, issue: Described) -> str | None:
        """Why it does not count; None if it does."""
        if not self._rules.count_all:
            if (kind := squeezed(issue.type or "")) not in _NO_TYPE:
                if kind not in self._types:
                    return f"its type is {issue.type}"
            elif (
                not issue.presumed_defect
                and kind not in self._types
                and not self._any_label(issue.labels or (), self._labels)
            ):
                return "it has no defect label"
        for outcome in (issue.resolution, issue.status):
            if outcome and squeezed(outcome) in self._excluded:
                return f"it was resolved as {outcome}"
        labelled = (label for label in issue.labels or () if self._any_label([label], self._excluded))
        return next((f"it is labelled {label}" for label in labelled), None)

    def severity(self, issue: Described) -> Severity | None:
        names = [issue.severity, issue.priority]
        for label in issue.labels or ():
            prefix, rest = _split(label)
            names += [label] * (not label.isdecimal()) + [rest] * (prefix in _SEVERITY_PREFIXES)
        return next(filter(None, (severity_named(name, self._rules) for name in names if name)), None)

    def layer(self, issue: Described) -> str | None:
        components, labels = issue.components or [], issue.labels or []
        if self._layers:
            return next(filter(None, (self._layers.get(squeezed(name)) for name in components + labels)), None)
        prefixed = (
            match[2]
            for label in labels
            if (match := _PREFIXED.fullmatch(label)) and squeezed(match[1]) in _LAYER_PREFIXES
        )
        return components[0] if components else next(prefixed, None)

    @staticmethod
    def _any_label(labels: Iterable[str], wanted: set[str]) -> bool:
        return any(squeezed(label) in wanted or _split(label)[1] in wanted for label in labels)
