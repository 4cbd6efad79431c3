"""Musa's demonstration chart: the path of the failures among the regions of the three verdicts.

It is drawn with matplotlib, which has a font of its own and so can make a PNG on any machine.
"""

import io
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relcast.calendar import Calendar
from relcast.domain.data import Array
from relcast.schemas.demonstration import ChartLine, Demonstration, PictureFormat
from relcast.text.formatting import format_number
from relcast.web.canvas import BLUE, GREEN, GREY, INK, ORANGE

INCHES, DOTS_PER_INCH = (5.2, 3.5), 200
# How far the axes run on, as a multiple of what they must show.
MARGIN = 1.25
LONGEST_UNIT = 26
_STYLE: Any = {
    "svg.fonttype": "none",
    "font.size": 9,
    # A time unit with dollar signs in it is not a formula.
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
}


def draw_demonstration(answer: Demonstration, picture_format: PictureFormat) -> bytes:
    picture = io.BytesIO()
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # A PNG shows a box for a letter of the time unit that the font lacks.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(INCHES, DOTS_PER_INCH, layout="constrained")
        axes = figure.add_subplot()
        _draw_regions(axes, answer)
        _draw_path(axes, answer)
        _label_axes(axes, Calendar(answer.time_unit).plural)
        figure.legend(loc="outside upper left", ncols=2, frameon=False)
        figure.savefig(picture, format=picture_format, metadata={"Title": f"Demonstration test: {answer.verdict}"})
    return picture.getvalue()


def _label_axes(axes: Axes, units: str) -> None:
    """Test time leaves out idle periods, so its ticks have no dates."""
    printable = "".join(filter(str.isprintable, units))[:LONGEST_UNIT]
    axes.set(xlabel=f"Test time since the start ({printable})", ylabel="Failures since the start")
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda time, _: format_number(time))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))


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
