"""Numbers as a person would write them in a sentence."""

import math
from collections.abc import Sequence

from relcast.domain.calendar import Calendar


def number(value: float) -> str:
    """Whole from 100 up, otherwise three significant digits."""
    if abs(value) >= 1e12:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def counted(count: float, noun: str) -> str:
    """'1 failure', '1,204 failures'."""
    return f"{count:,.0f} {noun}" + ("" if round(count) == 1 else "s")


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def duration(span: float, calendar: Calendar) -> str:
    """'1 week', '9.5 weeks'."""
    return f"{number(span)} {calendar.singular if math.isclose(span, 1) else calendar.plural}"


def moment(time: float, calendar: Calendar) -> str:
    """'week 19 (2026-05-11)', or 'time 19' when the unit is unknown."""
    date = calendar.date(time)
    return f"{calendar.singular if calendar.unit else 'time'} {number(time)}" + (f" ({date:%Y-%m-%d})" if date else "")


def listed(items: Sequence[str], joint: str = "and") -> str:
    """'a, b and c'."""
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {joint} {items[-1]}"


def missing(reason: str | None) -> str:
    """The word that stands in a table for a null with this reason."""
    return "unbounded" if (reason or "").startswith("Unbounded") else "unknown"


def rough(value: float) -> str:
    """Two significant digits, which is all that a forecast rate or chance has, and more only near a chance of 1."""
    if value >= 100 or value < 1e-9 or 0.95 < value < 1:
        return number(value)
    return f"{float(f'{value:.2g}'):.10f}".rstrip("0").rstrip(".")
