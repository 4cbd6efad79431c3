"""The report's charts. Each gives None where the release has nothing for it to show."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.calendar import Calendar
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.numerics.thinning import thin_rows
from relcast.schemas.analysis import Analysis
from relcast.schemas.context import TrackerContext
from relcast.schemas.forecast import Forecast
from relcast.schemas.projects import Release
from relcast.schemas.report import ChartData, ChartName, Report
from relcast.text.formatting import format_duration, format_number, format_percent
from relcast.web.axes import Axis, make_number_axis, make_time_axis
from relcast.web.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALETTE, Canvas, shorten_label

MOST_POINTS, MOST_BARS, BARS_FOR_TIMES = 400, 60, 20
SIGNIFICANT_LAPLACE = 1.96
RELEASE_DAY = "Release day"


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    svg: str
    name: str = ""


def draw_chart(report: Report, name: ChartName) -> Chart | None:
    if report.analysis is None or report.calendar is None or report.chart_data is None:
        return None
    return _Charts(report, report.analysis, report.calendar, report.chart_data).draw(name)


def find_release_time(release: Release | None, context: TrackerContext | None, calendar: Calendar) -> float | None:
    """The context knows whether a planned date still holds."""
    dated = context.release if context and context.release else release
    return calendar.find_time(dated.released_at) if dated and dated.released_at else None


def draw_forecast(canvas: Canvas, failures: int, forecast: Forecast, *, labelled: bool = True) -> None:
    """Draw the running total's future, from the `failures` so far."""
    times = [point.time for point in forecast.path]

    def list_totals(name: str) -> list[float]:
        return [failures + getattr(point, name) for point in forecast.path]

    names = ("Forecast", f"{format_percent(forecast.level)} interval", "50% interval") if labelled else ("",) * 3
    canvas.draw_band(times, list_totals("lower"), list_totals("upper"), BLUE, 0.14, names[1])
    canvas.draw_band(times, list_totals("lower_quartile"), list_totals("upper_quartile"), BLUE, 0.26, names[2])
    canvas.draw_line(times, list_totals("estimate"), BLUE, names[0])


def make_count_axis(top: float, title: str = "", most: int = 6) -> Axis:
    return make_number_axis(0, 1.08 * max(top, 1), title, most=most, whole=True)


def _make_percent_axis(title: str) -> Axis:
    return Axis(0, 1.08, [(share, format_percent(share)) for share in (0, 0.25, 0.5, 0.75, 1)], title)


class _Charts:
    def __init__(self, report: Report, analysis: Analysis, calendar: Calendar, series: ChartData) -> None:
        given = report.given
        self._analysis, self._targets, self._stored_plan = analysis, given.targets, given.plan
        self._calendar, self._series, self._data = calendar, series, series.data
        self._probabilities = report.probabilities
        self._is_per_effort = bool(analysis.judgement and analysis.judgement.per_effort)
        # A single curve knows of no launch, so beside a forecast that does it would only mislead.
        self._shows_curves = not analysis.forecast or analysis.forecast.method == "growth_curves"
        # The field's data begins on the release day.
        is_testing = given.phase == "testing"
        self._release_time = find_release_time(given.release, given.context, calendar) if is_testing else None

    def draw(self, name: ChartName) -> Chart | None:
        drawers = {"cumulative": self._cumulative, "rate": self._rate, "trend": self._trend, "verdict": self._verdict}
        drawers |= {"effort": self._effort, "layers": self._layers, "plan": self._plan}
        drawn = drawers[name]() if self._data.end else None
        if drawn is None:
            return None
        title, caption, canvas = drawn
        if name != "plan":
            canvas.mark_time(self._release_time, RELEASE_DAY)
        return Chart(title, caption, canvas.to_svg(f"{title}. {caption}"), name)

    def _open(self, y: Axis, end: float | None = None, start: float = 0, right: Axis | None = None) -> Canvas:
        return Canvas(make_time_axis(start, end or self._data.end, self._calendar), y, right=right)

    def _cumulative(self) -> tuple[str, str, Canvas]:
        data, forecast = self._data, self._analysis.forecast
        caption = "The failures found so far, and the range in which the total is expected to go on."
        if forecast and forecast.per_effort:
            caption += " The forecast runs on effort, not on time."
        last = forecast.path[-1] if forecast and forecast.path else None
        top = data.failures + (last.upper if last else 0)
        canvas = self._open(make_count_axis(top, "Failures in all"), last.time if last else None)
        canvas.draw_line(*list_running_totals(data), INK, "Observed")
        if forecast and last:
            draw_forecast(canvas, data.failures, forecast)
        if self._shows_curves and (best := self._series.best_mean):
            canvas.draw_line(best.times, best.values, ORANGE, "Best single fit", width=1.4, dashed=True)
        return "Failures so far, and the forecast", caption, canvas

    def _verdict(self) -> tuple[str, str, Canvas] | None:
        line = self._probabilities
        if line is None or self._targets is None:
            return None
        caption = "The probability of meeting today's targets, from what was known at each time."
        start, end, release = line.times[0], line.times[-1], self._release_time
        if release and end < release < end + (end - start):
            end = release
        canvas = self._open(_make_percent_axis("Probability"), end + 0.02 * (end - start), start)
        required = self._targets.confidence
        canvas.draw_line(line.times, line.values, BLUE, "Meets the targets")
        canvas.draw_line((start, 2 * end), (required, required), GREEN, f"Required: {format_percent(required)}")
        canvas.draw_dots(line.times, line.values, BLUE)
        return "How the verdict has moved", caption, canvas

    def _rate(self) -> tuple[str, str, Canvas]:
        edges, counts = _group_into_bars(self._data)
        rates, unit, targets = counts / np.diff(edges), self._calendar.singular, self._targets
        caption = f"Failures per {unit}."
        if self._is_per_effort:
            caption += " Effort has wound down, so shrinking bars are no sign of growth."
        elif self._shows_curves:
            caption += " Bars that shrink towards the right mean that reliability is growing."
        target = targets.max_failure_rate if targets and not targets.severities and not self._is_per_effort else None
        top = max(float(rates.max()), target or 0)
        canvas = self._open(make_number_axis(0, 1.1 * top, f"Failures per {shorten_label(unit)}"))
        canvas.draw_bars(edges, rates, "Observed")
        if self._shows_curves and (best := self._series.best_intensity):
            caption += f" The best single fit is {best.title}."
            canvas.draw_line(best.times, best.values, ORANGE, "Best single fit", width=1.4, dashed=True)
        if target:
            canvas.draw_line((0, self._data.end), (target, target), GREEN, "Target")
        return "The failure rate", caption, canvas

    def _trend(self) -> tuple[str, str, Canvas] | None:
        series = self._analysis.trend.series
        if len(series) < 2 or self._analysis.trend.laplace is None:
            return None
        caption = (
            "The Laplace test on all the data up to each time. Below the band the failure rate has "
            "been falling; above it, rising."
        )
        if self._is_per_effort:
            caption += " It goes by time, so here it shows the fall in effort too."
        factors, band = [point.laplace for point in series], SIGNIFICANT_LAPLACE
        low, high = 1.15 * min(-band, *factors), 1.15 * max(band, *factors)
        canvas = self._open(make_number_axis(low, high, "Laplace factor (standard errors)"))
        canvas.draw_band((0, self._data.end), (-band, -band), (band, band), GREY, 0.25, "No clear trend")
        canvas.draw_line([point.time for point in series], factors, INK, "Trend so far")
        return "Is reliability growing?", caption, canvas

    def _effort(self) -> tuple[str, str, Canvas] | None:
        data, what = self._data, self._series.recorded_amount
        if what is None:
            return None
        caption = (
            f"The {what} recorded so far. Failures that fall only because {what} does are no sign of a better product."
        )
        totals = np.append(0, np.cumsum(getattr(data, what)))
        times, amounts = thin_rows(np.column_stack([np.append(0, data.points), totals]), MOST_POINTS).T
        canvas = self._open(make_number_axis(0, 1.1 * totals[-1], f"{what.capitalize()} in all (as recorded)"))
        canvas.draw_line(times, amounts, INK, "Recorded")
        if fitted := self._series.fitted_amount:
            canvas.draw_line(fitted.times, fitted.values, ORANGE, fitted.title, width=1.4, dashed=True)
        return "Testing effort" if what == "effort" else "Use in the field", caption, canvas

    def _layers(self) -> tuple[str, str, Canvas] | None:
        layers = sorted(self._series.layers, key=lambda layer: -layer[1].failures)
        if not layers:
            return None
        caption = "Each layer's failures so far. A line that is still steep marks a layer that needs more testing."
        if len(layers) > len(PALETTE):
            caption += f" These are the {len(PALETTE)} largest of {len(layers)}."
        canvas = self._open(make_count_axis(layers[0][1].failures, "Failures in all"))
        for (name, failures), colour in zip(layers, PALETTE, strict=False):
            canvas.draw_line(*list_running_totals(failures), colour, name)
        return "Layers", caption, canvas

    def _plan(self) -> tuple[str, str, Canvas] | None:
        plan = self._stored_plan
        if plan is None or len(plan.frontier) < 2:
            return None
        times, costs = [point.release_time for point in plan.frontier], [point.cost or 0 for point in plan.frontier]
        mission = format_duration(plan.request.mission_time, self._calendar)
        cost = "expected" if plan.model == "forecast" else "total"
        caption = f"The {cost} cost for each release time, and the chance of {mission} without a failure after it."
        margin, start = 0.08 * (max(costs) - min(costs)), times[0] - 0.02 * (times[-1] - times[0])
        axis = make_number_axis(max(min(costs) - margin, 0), max(costs) + margin, "Total cost (as given)")
        canvas = self._open(axis, times[-1], start, _make_percent_axis("Reliability (%)"))
        canvas.draw_line(times, costs, ORANGE, "Cost (left)")
        chances = [point.lasting_reliability or 0 for point in plan.frontier]
        canvas.draw_line(times, chances, BLUE, "Reliability (right)", on_right=True)
        if span := plan.feasible_range:
            ends = span.start, min(span.end or math.inf, times[-1])
            canvas.draw_band(ends, [axis.low] * 2, [axis.high] * 2, GREEN, 0.1, "Meets the constraints")
        if best := plan.best:
            when = f"{best.release_date:%Y-%m-%d}" if best.release_date else format_number(best.release_time)
            canvas.mark_time(best.release_time, f"Best time: {when}")
        return "Cost against reliability", caption, canvas


def list_running_totals(data: Failures) -> tuple[Array, Array]:
    times = np.concatenate(([0], data.points, [data.end]))
    totals = np.concatenate(([0], data.cumulative, [data.failures]))
    if not isinstance(data, FailureCounts) and len(times) < MOST_POINTS:
        return times.repeat(2)[1:], totals.repeat(2)[:-1]
    times, totals = thin_rows(np.column_stack([times, totals]), MOST_POINTS).T
    return times, totals


def _group_into_bars(data: Failures) -> tuple[Array, Array]:
    """Edges and counts. Periods are merged until few enough to see, and a sliver of one joins the bar before it."""
    if not isinstance(data, FailureCounts):
        counts, edges = np.histogram(data.times, BARS_FOR_TIMES, (0, data.end))
        return edges, counts.astype(float)
    kept = np.append(np.arange(0, len(data.counts), math.ceil(len(data.counts) / MOST_BARS)), len(data.counts))
    widths = np.diff(data.edges[kept])
    if len(widths) > 1 and widths[-1] < widths[-2] / 2:
        kept = np.delete(kept, -2)
    return data.edges[kept], np.diff(np.append(0, data.cumulative)[kept])
