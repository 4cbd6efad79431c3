"""Numbers, times and lists as a person would write them in a sentence."""

import math
from collections.abc import Sequence
from decimal import Decimal

from relcast.calendar import Calendar


def format_number(value: float) -> str:
    """Write a number whole from 100 up, and otherwise to three significant digits, with no exponent if it is small."""
    if abs(value) >= 1e12:
        return f"{value:.3g}"
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{Decimal(f'{value:.3g}'):f}" if abs(value) >= 1e-12 else "0"


def format_count(count: float, noun: str) -> str:
    """'1 failure', '1,204 failures'."""
    return f"{count:,.0f} {noun}" + ("" if round(count) == 1 else "s")


def format_percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 1e-4 else f"{100 * share:.3g}%"


def format_duration(span: float, calendar: Calendar) -> str:
    """'1 week', '9.5 weeks'."""
    return f"{format_number(span)} {calendar.singular if math.isclose(span, 1) else calendar.plural}"


def format_moment(time: float, calendar: Calendar) -> str:
    """'week 19 (2026-05-11)', or 'time 19' when the unit is unknown."""
    date = calendar.date(time)
    return f"{calendar.singular if calendar.unit else 'time'} {format_number(time)}" + (
        f" ({date:%Y-%m-%d})" if date else ""
    )


def format_list(items: Sequence[str], joint: str = "and") -> str:
    """'a, b and c'."""
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {joint} {items[-1]}"


def format_rough(value: float) -> str:
    """Two significant digits, which is all that a forecast rate or chance has, and more only near a chance of 1."""
    if value >= 100 or value < 1e-9 or 0.95 < value < 1:
        return format_number(value)
    return f"{float(f'{value:.2g}'):.10f}".rstrip("0").rstrip(".")


def format_figure(value: float | None, otherwise: str = "\N{EN DASH}") -> str:
    """A count of faults or failures, to no more digits than it could mean."""
    if value is None:
        return otherwise
    return f"{value:,.0f}" if value >= 10 or round(value, 1) == round(value) else f"{value:.1f}"


def format_chance(probability: float) -> str:
    """Round down, so that a probability just short of the confidence does not read as reaching it."""
    if probability < 0.01:
        return "under 1%"
    return "over 99.9%" if probability > 0.999 else format_percent(math.floor(probability * 1000) / 1000)


def format_first(names: Sequence[str], most: int) -> str:
    """List the first names, and show that there are more."""
    return ", ".join([*names[:most], "..."] if len(names) > most else names)
