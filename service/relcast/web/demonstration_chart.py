"""Musa's demonstration chart: the path of the failures among the regions of the three verdicts."""

import numpy as np

from relcast.calendar import Calendar
from relcast.domain.data import Array
from relcast.schemas.demonstration import ChartLine, Demonstration
from relcast.text.formatting import format_number
from relcast.web.axes import make_number_axis
from relcast.web.canvas import BLUE, GREEN, INK, ORANGE, Canvas, shorten_label

# How far the axes run on, as a multiple of what they must show.
MARGIN = 1.25


def draw_demonstration(answer: Demonstration) -> str:
    acceptance = answer.accept_line.intercept + answer.failures * answer.accept_line.time_per_failure
    # After a rejection by far, the time of acceptance would squeeze the path against the axis.
    end = MARGIN * max(answer.test_time, answer.accept_line.intercept if answer.verdict == "reject" else acceptance)
    top = MARGIN * max(answer.failures, 1, float(_count_failures_on(answer.reject_line, np.array(answer.test_time))))
    # Test time leaves out idle periods, so its ticks have no dates.
    time_title = f"Test time since the start ({shorten_label(Calendar(answer.time_unit).plural)})"
    canvas = Canvas(make_number_axis(0, end, time_title), make_number_axis(0, top, "Failures", whole=True))
    _draw_region(canvas, answer.reject_line, end, top, top, ORANGE, "Reject")
    _draw_region(canvas, answer.accept_line, end, top, 0, GREEN, "Accept")
    _draw_path(canvas, answer)
    return canvas.to_svg(answer.summary)


def _count_failures_on(line: ChartLine, times: Array) -> Array:
    return (times - line.intercept) / line.time_per_failure


def _draw_region(canvas: Canvas, line: ChartLine, end: float, top: float, edge: float, colour: str, name: str) -> None:
    """Shade from a line to the height `edge`, within a plot that reaches to `end` and `top`."""
    enters, leaves = np.clip([line.intercept, line.intercept + top * line.time_per_failure], 0, end)
    times = np.array([0, enters, leaves, end])
    heights = np.clip(_count_failures_on(line, times), 0, top)
    canvas.draw_band(times, heights, [edge] * len(times), colour, 0.18, name)
    canvas.draw_line(times[1:3], heights[1:3], colour, width=1.3)


def _draw_path(canvas: Canvas, answer: Demonstration) -> None:
    times, totals = [point.test_time for point in answer.path], [point.failures for point in answer.path]
    canvas.draw_line(times, totals, INK, f"Verdict: {answer.verdict}")
    canvas.draw_dots(times[-1:], totals[-1:], {"accept": GREEN, "reject": ORANGE, "continue": BLUE}[answer.verdict])
    if quiet := answer.quiet_time_needed:
        label = f"Quiet time needed: {format_number(quiet)}"
        canvas.draw_line([times[-1], times[-1] + quiet], [totals[-1]] * 2, BLUE, label, dashed=True)
