"""The charts of a project's page."""

import numpy as np

from relcast.calendar import Calendar
from relcast.domain.data import FailureCounts, FailureTimes
from relcast.domain.numerics.thinning import thin_rows
from relcast.schemas.context import TrackerContext
from relcast.schemas.data import CountsData
from relcast.schemas.report import ProjectRate, ProjectTrends, ReleaseOverview
from relcast.text.formatting import format_percent
from relcast.web.axes import make_number_axis, make_time_axis
from relcast.web.canvas import BLUE, INK, PALETTE, SMALL_SIZE, Canvas
from relcast.web.charts import (
    MOST_POINTS,
    RELEASE_DAY,
    Chart,
    draw_forecast,
    find_release_time,
    list_running_totals,
    make_count_axis,
)


def draw_release_card(row: ReleaseOverview, context: TrackerContext | None) -> str:
    """Draw a release's running total and its forecast, small."""
    if row.observation is None or row.forecast is None or not row.forecast.path:
        return ""
    data, calendar, last = row.observation.data, row.observation.calendar, row.forecast.path[-1]
    if isinstance(data, CountsData):
        times, totals = list_running_totals(FailureCounts(np.array(data.period_ends), np.array(data.counts)))
    else:
        times, totals = list_running_totals(FailureTimes(np.array(data.failure_times), data.end))
    time_axis = make_time_axis(0, last.time, calendar, most=4)
    canvas = Canvas(time_axis, make_count_axis(data.failures + last.upper, most=4), SMALL_SIZE)
    draw_forecast(canvas, data.failures, row.forecast, labelled=False)
    canvas.draw_line(times, totals, INK)
    canvas.mark_time(find_release_time(row.release, context, calendar), RELEASE_DAY)
    return canvas.to_svg(f"The running total of release {row.release.name}, and its forecast.")


def draw_overlay(trends: ProjectTrends, time_unit: str) -> Chart | None:
    lines = trends.overlay
    if not lines:
        return None
    # From just before the first failure of any of them.
    start = min(line.times[max(int(np.argmax(line.values > 0)) - 1, 0)] for line in lines)
    end = max(line.times[-1] for line in lines)
    if trends.is_on_release_days:
        caption = "Each release's defects, lined up on its release day. Lower is better."
        across, title = (
            make_number_axis(min(start, -1), max(end, 1), "Weeks from the release day", most=8),
            "Defects in all",
        )
    else:
        caption = "Each release's failures from the start of its testing."
        across, title = make_time_axis(0, end, Calendar(time_unit)), "Failures in all"
    canvas = Canvas(across, make_count_axis(max(line.values[-1] for line in lines), title))
    for line, colour in reversed(list(zip(lines, (INK, *PALETTE), strict=False))):
        times, totals = thin_rows(np.column_stack([line.times, line.values]), MOST_POINTS).T
        canvas.draw_line(times, totals, colour, line.title, width=3 if colour == INK else 1.7)
        canvas.draw_dots(times[-1:], totals[-1:], colour)
    canvas.mark_time(0 if trends.is_on_release_days else None, RELEASE_DAY)
    return Chart("The releases side by side", caption, canvas.to_svg(caption))


def draw_project_rate(rate: ProjectRate) -> Chart:
    coming, ahead = rate.coming, (rate.edges[-1], rate.edges[-1] + rate.weeks)
    median, lower, upper = ((value or 0) / rate.weeks for value in (coming.estimate, coming.lower, coming.upper))
    top = 1.1 * max(float(rate.rates.max()), upper)
    canvas = Canvas(make_time_axis(0, ahead[1], rate.calendar), make_number_axis(0, top, "Defects per week"))
    canvas.draw_bars(rate.edges, rate.rates, "Reported")
    canvas.draw_line(ahead, (median, median), BLUE, "Forecast average")
    canvas.draw_band(ahead, (lower, lower), (upper, upper), BLUE, 0.14, f"{format_percent(rate.level)} interval")
    caption = "All the project's defects per week, whatever their release."
    return Chart("The whole project's rate", caption, canvas.to_svg(caption))
