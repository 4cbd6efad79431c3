"""Arithmetic in which zero, infinity and NaN are ordinary values."""

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_IS_IGNORING = ContextVar("is_ignoring_float_errors", default=False)


def ignore_float_errors(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Silence numpy's warnings, for a limit of a family, a clock that has stopped or effort not yet planned.

    Only the outermost call changes numpy's state. A fit nests some twenty, and a change costs more than most formulas.
    """
    ignoring = np.errstate(all="ignore")(function)

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if _IS_IGNORING.get():
            return function(*arguments, **keywords)
        token = _IS_IGNORING.set(True)
        try:
            return ignoring(*arguments, **keywords)
        finally:
            _IS_IGNORING.reset(token)

    return call
