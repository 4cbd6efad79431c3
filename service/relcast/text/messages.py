"""Sentence templates, and the stable codes that reasons and warnings carry."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC
from string import Formatter
from typing import Any, Self

from relcast.calendar import Calendar
from relcast.text import formatting

# The code of a sentence in a result that was stored without codes.
UNRECORDED = "unrecorded"


class Message(str):
    """A reason, a note or a warning: a sentence for people, with a `code` for programs."""

    code: str

    def __new__(cls, sentence: str, code: str) -> Self:
        message = super().__new__(cls, sentence)
        message.code = code
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (str(self), self.code)

    def followed_by(self, *sentences: str) -> "Message":
        """Add detail, and keep the code."""
        return Message(" ".join([self, *sentences]), self.code)


_STYLES: dict[str, Callable[[Any], str]] = {
    "number": formatting.format_number,
    "rough": formatting.format_rough,
    "percent": formatting.format_percent,
    "chance": formatting.format_chance,
    "list": formatting.format_list,
    "alternatives": lambda items: formatting.format_list(items, "or"),
    "minute": lambda moment: f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC",
    "date": lambda moment: f"{moment:%Y-%m-%d}",
}


class _Styled(Formatter):
    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar

    def format_field(self, value: Any, style: str) -> str:
        if style.startswith("count "):
            return formatting.format_count(value, style.removeprefix("count "))
        if style == "moment":
            return formatting.format_moment(value, self._calendar)
        if style == "duration":
            return formatting.format_duration(value, self._calendar)
        return _STYLES[style](value) if style in _STYLES else format(value, style)


@dataclass(frozen=True)
class Wording:
    """A template for `str.format`, with the styles above too. `moment` and `duration` need a `calendar`.

    >>> Wording("{failures:count failure} in {span:duration}")(failures=1204, span=9.5, calendar=Calendar("week"))
    '1,204 failures in 9.5 weeks'
    """

    template: str

    def __call__(self, **values: Any) -> str:
        if "{" not in self.template:
            return self.template
        return _Styled(values.get("calendar") or Calendar()).vformat(self.template, (), values)

    def around(self, message: str, **values: Any) -> Message:
        """Set another message in this wording, as `{message}`, and keep its code."""
        return Message(self(message=message, **values), get_code(message))


# Every reason, by its code.
REASONS: dict[str, "Reason"] = {}


class Reason:
    """A wording with a code. Pipelines act on codes, so one that has been released is never changed or reused.

    >>> from relcast.text.about_data import TOO_FEW_FAILURES
    >>> TOO_FEW_FAILURES(failures=3).code
    'too_few_failures'
    """

    def __init__(self, code: str, template: str, *, unbounded: bool = False) -> None:
        """`unbounded` marks the reason for a null that stands for infinity rather than for an unknown."""
        if REASONS.setdefault(code, self) is not self:
            raise ValueError(f"The code {code} is taken.")
        self.code, self.wording, self.unbounded = code, Wording(template), unbounded

    def __call__(self, **values: Any) -> Message:
        return Message(self.wording(**values), self.code)

    def made(self, message: str | None) -> bool:
        """Tell whether a message has this reason's code."""
        return message is not None and get_code(message) == self.code


def get_code(message: str) -> str:
    """Give a message's code. Bare text, as in a result stored without codes, has one if it is a fixed sentence."""
    if isinstance(message, Message):
        return message.code
    return next((code for code, reason in REASONS.items() if reason.wording.template == message), UNRECORDED)


def name_missing_value(reason: str | None) -> str:
    """Give the word that stands in a table for a null with this reason."""
    return "unbounded" if is_unbounded(reason) else "unknown"


def is_unbounded(reason: str | None) -> bool:
    known = REASONS.get(get_code(reason)) if reason else None
    return known is not None and known.unbounded
