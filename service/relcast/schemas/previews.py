"""What the forms show of a file and of a tracker's words, so that a person can choose."""

from dataclasses import dataclass, field
from typing import Any, Literal

from relcast.schemas.base import Severity


@dataclass(frozen=True)
class Reading:
    """One way to read a file that was refused."""

    # Fields of the reading options, with their values.
    choice: dict[str, Any]
    # What that gives, and its first values. None where it leads to another question.
    outcome: str | None
    sample: list[str] = field(default_factory=list)


@dataclass
class FilePreview:
    # The top of the table: how the option `columns` refers to each column with its name, and a few rows.
    columns: dict[str, str] = field(default_factory=dict)
    rows: list[list[str]] = field(default_factory=list)
    # Why the file needs a choice, and the choices that were tried and work.
    question: str | None = None
    readings: list[Reading] = field(default_factory=list)
    untried: int = 0
    # These two are known if it can be read as it is.
    layout: str | None = None
    releases: list[str] = field(default_factory=list)


WordKind = Literal["type", "label", "outcome", "severity"]


@dataclass(frozen=True)
class MetWord:
    """A word in a project's issues, and what its rules make of it."""

    kind: WordKind
    word: str
    issues: int
    # For a type or a label, whether it marks a defect; for an outcome, whether such a defect counts.
    counts: bool = True
    severity: Severity | None = None
    # False if neither the rules nor the usual words have it.
    is_known: bool = True

    @property
    def field(self) -> str:
        """Name its field in the form."""
        return f"{self.kind}-{self.word.encode().hex()}"
