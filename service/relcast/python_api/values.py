"""Python, numpy and pandas values as the plain values of a JSON request.

pandas is recognised by what its objects can do, so that it need not be installed.
"""

import math
from collections.abc import Collection, Mapping, Set
from datetime import date, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BaseModel

from relcast.errors import InputError

_MOMENTS = (date, np.datetime64)
_DURATIONS = (timedelta, np.timedelta64)
_TRUTH_VALUES = (bool, np.bool_)
_TO_TIME_UNITS = "as in `/ numpy.timedelta64(1, 'D')` for days"


def to_plain(value: object, place: str) -> Any:
    """Converts a value with all that it holds. `place` is its name in an error."""
    value = _unwrap_scalar(value)
    if value is None:
        return None
    if missing := _describe_missing(value):
        raise InputError(f"{place} is {missing}; give a value, or leave it out.", place)
    if isinstance(value, str | ZoneInfo):
        return str(value)
    if isinstance(value, _TRUTH_VALUES):
        return bool(value)
    if isinstance(value, _MOMENTS):
        return value.isoformat() if isinstance(value, date) else str(value.astype("datetime64[us]"))
    if isinstance(value, BaseModel):
        # The service tells a field that was left out from one that was set to its default.
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, Mapping):
        return {str(name): to_plain(item, f"{place}.{name}") for name, item in value.items()}
    if isinstance(value, (Real, Decimal, *_DURATIONS)):
        return _to_number(value, place)
    if _is_collection(value):
        return [to_plain(item, f"{place}[{index}]") for index, item in enumerate(_list_items(value, place))]
    raise InputError(f"{place} is of type {type(value).__name__}; give a number, text, a list or a dict.", place)


def to_numbers(values: object, place: str) -> list[float]:
    """Converts one number for each period or failure."""
    values = _unwrap_scalar(values)
    if isinstance(values, Mapping | Set) or not _is_collection(values):
        kind = type(values).__name__
        raise InputError(f"{place} is of type {kind}; give a list, an array or a column of numbers, in order.", place)
    return [_to_number(item, f"{place}[{index}]") for index, item in enumerate(_list_items(values, place))]


def _unwrap_scalar(value: object) -> object:
    return value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value


def _is_collection(value: object) -> bool:
    if isinstance(value, str | bytes | bytearray | np.generic) or value is np.ma.masked:
        return False
    return isinstance(value, Collection) or hasattr(value, "__array__")


def _list_items(values: Any, place: str) -> list[object]:
    if not hasattr(values, "__array__"):
        return list(values)
    # Unlike asarray, this keeps a mask.
    array = np.asanyarray(values)
    if array.ndim != 1:
        cure = 'give one column, as in table["name"] or array[:, 0]'
        raise InputError(f"{place} has {array.ndim} dimensions, with shape {array.shape}; {cure}.", place)
    return list(array)


def _describe_missing(value: object) -> str | None:
    if value is np.ma.masked:
        return "masked"
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return f"missing ({value})"
    if isinstance(value, np.datetime64 | np.timedelta64) and np.isnat(value):
        return "missing (NaT)"
    if value.is_nan() if isinstance(value, Decimal) else isinstance(value, float | np.floating) and np.isnan(value):
        return "missing (NaN or NA)"
    return None


def _to_number(value: Any, place: str) -> float:
    if reason := _why_not_a_number(value):
        raise InputError(f"{place} is {reason}.", place)
    if isinstance(value, Integral):
        return int(value)
    number = float(value)
    if math.isinf(number):
        raise InputError(f"{place} is infinite; give a finite number.", place)
    # Widened bit for bit, a float32 of 10.1 would come after an `observed_until` of 10.1.
    if isinstance(value, np.float16 | np.float32) and not number.is_integer():
        return float(str(value))
    return number


def _why_not_a_number(value: object) -> str | None:
    if missing := _describe_missing(value):
        return f"{missing}; give its number, 0 only if there truly was none, or leave its row out"
    # Python takes a truth value for an integer, and numpy a duration, so these come before the test for a number.
    if isinstance(value, _TRUTH_VALUES):
        return f"{value}, a boolean; give a number, as with .astype(int) if each True is one failure"
    if isinstance(value, _DURATIONS):
        return f"a duration; divide it by the time unit, {_TO_TIME_UNITS}"
    if isinstance(value, _MOMENTS):
        return f"a date; subtract the start, which goes in started_at, and divide by the time unit, {_TO_TIME_UNITS}"
    if isinstance(value, str):
        return f"the text {str(value)[:60]!r}; give a number, as with float() or pandas.to_numeric()"
    if isinstance(value, Real | Decimal):
        return None
    if _is_collection(value):
        return "itself a collection; give one flat list of numbers"
    return f"of type {type(value).__name__}; give a real number"
