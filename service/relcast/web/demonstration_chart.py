"""Musa's demonstration chart: the path of the failures among the regions of the three verdicts."""

import io
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relcast.calendar import Calendar
from relcast.domain.data import Array
from relcast.schemas.demonstration import ChartLine, Demonstration, PictureFormat
from relcast.text.formatting import format_number
from relcast.web.canvas import BLUE, GREEN, GREY, INK, ORANGE, open_canvas

DOTS_PER_INCH = 200
# How far the axes run on, as a multiple of what they must show.
MARGIN = 1.25
LONGEST_UNIT = 26


def draw_demonstration(answer: Demonstration, picture_format: PictureFormat) -> bytes:
    # With no start, since test time leaves out idle periods and so has no dates.
    calendar = Calendar(answer.time_unit and answer.time_unit[:LONGEST_UNIT])
    with open_canvas("demonstration", answer.summary, calendar, "Failures since the start") as drawn:
        _draw_regions(drawn.axes, answer)
        _draw_path(drawn.axes, answer)
        drawn.axes.set_xlabel(f"Test time since the start ({calendar.plural})")
        drawn.axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if picture_format == "svg":
        return drawn.svg.encode()
    figure, picture = drawn.axes.figure, io.BytesIO()
    assert isinstance(figure, Figure)
    with warnings.catch_warnings():
        # A letter of the time unit that the font lacks is drawn as a box.
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(picture, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    return picture.getvalue()


def _count_failures_on(line: ChartLine, times: Array) -> Array:
    return (times - line.intercept) / line.time_per_failure


def _draw_regions(axes: Axes, answer: Demonstration) -> None:
    acceptance = answer.accept_line.intercept + answer.failures * answer.accept_line.time_per_failure
    # After a rejection by far, the time of acceptance would squeeze the path against the axis.
    reach = max(answer.test_time, answer.accept_line.intercept if answer.verdict == "reject" else acceptance)
    times = np.array([0, MARGIN * reach])
    accepts, rejects = _count_failures_on(answer.accept_line, times), _count_failures_on(answer.reject_line, times)
    top = MARGIN * max(answer.failures, 1, float(np.interp(answer.test_time, times, rejects)))
    regions = (
        (rejects, np.maximum(rejects, top), ORANGE, f"Reject: rate above {format_number(answer.objective)}"),
        (accepts, np.minimum(accepts, -top), GREEN, f"Accept: rate under {format_number(answer.unacceptable_rate)}"),
    )
    for line, beyond, colour, label in regions:
        axes.fill_between(times, line, beyond, color=colour, alpha=0.18, linewidth=0, label=label)
        axes.plot(times, line, color=colour, linewidth=1.3)
    axes.fill_between(times, accepts, rejects, facecolor="none", edgecolor=GREY, linewidth=0.5, label="Continue")
    axes.set(xlim=times, ylim=(0, top))


def _draw_path(axes: Axes, answer: Demonstration) -> None:
    times, totals = [point.test_time for point in answer.path], [point.failures for point in answer.path]
    # Unclipped, so that a stretch without failures does not vanish into the axis.
    axes.plot(times, totals, color=INK, linewidth=1.8, label="Observed", clip_on=False, zorder=3)
    colour = {"accept": GREEN, "reject": ORANGE, "continue": BLUE}[answer.verdict]
    axes.plot(times[-1], totals[-1], "o", color=colour, label=f"Verdict: {answer.verdict}", clip_on=False, zorder=4)
    if quiet := answer.quiet_time_needed:
        label = f"Quiet time needed: {format_number(quiet)}"
        ahead = [times[-1], times[-1] + quiet]
        axes.plot(ahead, [totals[-1]] * 2, color=BLUE, linestyle="--", label=label, clip_on=False, zorder=3)
