"""Bases for responses whose reasons, notes and warnings are each given with a code.

A sentence carries its code while it is in memory, so the two cannot come apart when a list is joined or sorted. In JSON
the codes stand in a field of their own, in the same order.
"""

from typing import Annotated, Any

from pydantic import BaseModel, ValidatorFunctionWrapHandler, WrapValidator, computed_field, model_validator

from relcast.text.messages import Message, get_code

_CODE_FIELDS = {"reason": "reason_code", "reasons": "reason_codes", "notes": "note_codes", "warnings": "warning_codes"}


def _keep_code(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """Pydantic would copy a message into a plain string."""
    return value if isinstance(value, Message) else validate(value)


Sentence = Annotated[str, WrapValidator(_keep_code)]


def attach_codes(fields: Any) -> Any:
    """Put the codes of a response that was read from JSON back on its sentences."""
    if not isinstance(fields, dict):
        return fields
    for name, code_name in _CODE_FIELDS.items():
        sentences, codes = fields.get(name), fields.get(code_name)
        if isinstance(sentences, str) and isinstance(codes, str):
            fields = fields | {name: _attach_code(sentences, codes)}
        elif isinstance(sentences, list) and isinstance(codes, list) and len(sentences) == len(codes):
            fields = fields | {name: list(map(_attach_code, sentences, codes))}
    return fields


def _attach_code(sentence: object, code: str) -> object:
    return Message(sentence, code) if type(sentence) is str else sentence


class _Coded(BaseModel):
    _attach_codes = model_validator(mode="before")(attach_codes)

    def _list_codes(self, name: str) -> list[str]:
        return [get_code(sentence) for sentence in getattr(self, name)]


class WithReasonCode(_Coded):
    @computed_field(description="A stable code for `reason`.")  # type: ignore[prop-decorator]
    @property
    def reason_code(self) -> str | None:
        reason = vars(self)["reason"]
        return None if reason is None else get_code(reason)


class WithReasonCodes(_Coded):
    @computed_field(description="A stable code for each of `reasons`.")  # type: ignore[prop-decorator]
    @property
    def reason_codes(self) -> list[str]:
        return self._list_codes("reasons")


class WithNoteCodes(_Coded):
    @computed_field(description="A stable code for each of `notes`.")  # type: ignore[prop-decorator]
    @property
    def note_codes(self) -> list[str]:
        return self._list_codes("notes")


class WithWarningCodes(_Coded):
    @computed_field(description="A stable code for each of `warnings`.")  # type: ignore[prop-decorator]
    @property
    def warning_codes(self) -> list[str]:
        return self._list_codes("warnings")
