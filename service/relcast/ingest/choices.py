"""A refusal that some option may settle. The options are tried before any is offered."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from relcast.errors import InputError

# Fields of the reading options, with the values to try.
Choice: TypeAlias = Mapping[str, Any]


class ChoiceNeededError(InputError):
    """`message` gives the cause, and any cure that is not an option."""

    def __init__(self, message: str, field: str | None = None, choices: Sequence[Choice] = ()) -> None:
        super().__init__(message, field)
        self.choices = choices


def list_choices(option: str, *values: Any) -> list[Choice]:
    return [{option: value} for value in values]
