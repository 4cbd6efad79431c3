"""The report's charts. Each gives None where the release has nothing for it to show."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.calendar import Calendar
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.numerics.thinning import thin_rows
from relcast.schemas.analysis import Analysis
from relcast.schemas.report import ChartData, ChartName, Report, ReportInput
from relcast.text.formatting import format_duration, format_number, format_percent
from relcast.web.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALETTE, open_canvas

MOST_POINTS, MOST_BARS, BARS_FOR_TIMES = 400, 60, 20
LONGEST_LABEL = 26
SIGNIFICANT_LAPLACE = 1.96


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    svg: str


def draw_chart(report: Report, name: ChartName) -> Chart | None:
    if report.analysis is None or report.calendar is None or report.chart_data is None:
        return None
    return _Charts(report.given, report.analysis, report.calendar, report.chart_data).draw(name)


class _Charts:
    def __init__(self, given: ReportInput, analysis: Analysis, calendar: Calendar, series: ChartData) -> None:
        self._analysis, self._targets, self._stored_plan = analysis, given.targets, given.plan
        self._calendar, self._series, self._data = calendar, series, series.data
        self._is_per_effort = bool(analysis.judgement and analysis.judgement.per_effort)

    def draw(self, name: ChartName) -> Chart | None:
        drawers = {"cumulative": self._cumulative, "rate": self._rate, "trend": self._trend}
        drawers |= {"effort": self._effort, "layers": self._layers, "plan": self._plan}
        return drawers[name]() if self._data.end else None

    def _cumulative(self) -> Chart:
        data, forecast = self._data, self._analysis.forecast
        caption = "The failures found so far, and the range in which the total is expected to go on."
        if forecast and forecast.per_effort:
            caption += " The forecast runs on effort, not on time."
        with open_canvas("cumulative", caption, self._calendar, "Failures in all") as drawn:
            axes, top = drawn.axes, float(data.failures)
            axes.plot(*_running_total(data), color=INK, linewidth=1.8, label="Observed", zorder=3)
            end = data.end
            if forecast and forecast.path:
                ahead = np.array([point.time for point in forecast.path])
                bands = (
                    ("lower", "upper", 0.16, format_percent(forecast.level)),
                    ("lower_quartile", "upper_quartile", 0.3, "50%"),
                )
                totals = {
                    name: data.failures + np.array([getattr(point, name) for point in forecast.path])
                    for name in ("estimate", *bands[0][:2], *bands[1][:2])
                }
                axes.plot(ahead, totals["estimate"], color=BLUE, linewidth=1.8, label="Forecast")
                for lower, upper, opacity, label in bands:
                    axes.fill_between(
                        ahead,
                        totals[lower],
                        totals[upper],
                        color=BLUE,
                        alpha=opacity,
                        linewidth=0,
                        label=f"{label} interval",
                    )
                end, top = ahead[-1], max(top, totals["upper"][-1])
            if best := self._series.best_mean:
                axes.plot(
                    best.times,
                    best.values,
                    color=ORANGE,
                    linestyle="--",
                    linewidth=1.3,
                    label="Best single fit",
                )
            axes.set(xlim=(0, end), ylim=(0, 1.08 * max(top, 1)))
        return Chart("Failures so far, and the forecast", caption, drawn.svg)

    def _rate(self) -> Chart:
        edges, counts = _bars(self._data)
        rates, unit = counts / np.diff(edges), self._calendar.singular
        caption = f"Failures per {unit}. Bars that shrink towards the right mean that reliability is growing."
        if self._is_per_effort:
            caption = (
                f"Failures per {unit}, as observed. Effort has wound down, so shrinking bars are no sign of growth."
            )
        with open_canvas("rate", caption, self._calendar, f"Failures per {_short(unit)}") as drawn:
            axes, top = drawn.axes, float(rates.max())
            axes.bar(
                edges[:-1],
                rates,
                np.diff(edges),
                align="edge",
                color="#c3ccd5",
                edgecolor="white",
                linewidth=0.5,
                label="Observed",
            )
            if best := self._series.best_intensity:
                caption += f" The best single fit is {best.title}."
                axes.plot(
                    best.times,
                    best.values,
                    color=ORANGE,
                    linestyle="--",
                    linewidth=1.3,
                    label="Best single fit",
                )
            if (
                self._targets
                and self._targets.max_failure_rate
                and not self._targets.severities
                and not self._is_per_effort
            ):
                axes.axhline(self._targets.max_failure_rate, color=GREEN, linewidth=1.3, label="Target")
                top = max(top, self._targets.max_failure_rate)
            axes.set(xlim=(0, edges[-1]), ylim=(0, 1.1 * top or 1))
        return Chart("The failure rate", caption, drawn.svg)

    def _trend(self) -> Chart | None:
        series = self._analysis.trend.series
        if len(series) < 2 or self._analysis.trend.laplace is None:
            return None
        caption = (
            "The Laplace test on all the data up to each time. Below the band the failure rate has "
            "been falling; above it, rising."
        )
        if self._is_per_effort:
            caption += " It goes by time, so here it shows the fall in effort too."
        with open_canvas("trend", caption, self._calendar, "Laplace factor (standard errors)") as drawn:
            drawn.axes.plot(
                [point.time for point in series], [point.laplace for point in series], color=INK, label="Trend so far"
            )
            drawn.axes.axhspan(
                -SIGNIFICANT_LAPLACE, SIGNIFICANT_LAPLACE, color=GREY, alpha=0.25, linewidth=0, label="No clear trend"
            )
            drawn.axes.set_xlim(0, self._data.end)
        return Chart("Is reliability growing?", caption, drawn.svg)

    def _effort(self) -> Chart | None:
        data = self._data
        what = self._series.recorded_amount
        if what is None:
            return None

        caption = (
            f"The {what} recorded so far. Failures that fall only because {what} does are no sign of a better product."
        )
        with open_canvas("effort", caption, self._calendar, f"{what.capitalize()} in all (as recorded)") as drawn:
            points = thin_rows(
                np.column_stack([np.append(0, data.points), np.append(0, np.cumsum(getattr(data, what)))]), MOST_POINTS
            )
            drawn.axes.plot(*points.T, color=INK, linewidth=1.8, label="Recorded")
            if fitted := self._series.fitted_amount:
                drawn.axes.plot(fitted.times, fitted.values, color=ORANGE, linestyle="--", label=fitted.title)
            drawn.axes.set(xlim=(0, data.end), ylim=(0, None))
        return Chart("Testing effort" if what == "effort" else "Use in the field", caption, drawn.svg)

    def _layers(self) -> Chart | None:
        layers = sorted(self._series.layers, key=lambda layer: -layer[1].failures)
        if not layers:
            return None
        caption = "Each layer's failures so far. A line that is still steep marks a layer that needs more testing."
        if len(layers) > len(PALETTE):
            caption += f" These are the {len(PALETTE)} largest of {len(layers)}."
        with open_canvas("layers", caption, self._calendar, "Failures in all") as drawn:
            for (name, failures), colour in zip(layers, PALETTE, strict=False):
                # A label that begins with an underscore would be left out of the legend.
                drawn.axes.plot(*_running_total(failures), color=colour, label=f"\N{ZERO WIDTH SPACE}{_short(name)}")
            drawn.axes.set(xlim=(0, self._data.end), ylim=(0, None))
        return Chart("Layers", caption, drawn.svg)

    def _plan(self) -> Chart | None:
        plan = self._stored_plan
        if plan is None or len(plan.frontier) < 2:
            return None
        times = [point.release_time for point in plan.frontier]
        mission = format_duration(plan.request.mission_time, self._calendar)
        cost = "expected" if plan.model == "forecast" else "total"
        caption = f"The {cost} cost for each release time, and the chance of {mission} without a failure after it."
        with open_canvas("plan", caption, self._calendar, "Total cost (as given)") as drawn:
            costs, chances = drawn.axes, drawn.axes.twinx()
            costs.plot(times, [point.cost or 0 for point in plan.frontier], color=ORANGE, label="Cost (left)")
            chances.plot(
                times,
                [100 * (point.lasting_reliability or 0) for point in plan.frontier],
                color=BLUE,
                label="Reliability (right)",
            )
            chances.set(ylabel="Reliability (%)", ylim=(0, 103))
            chances.grid(visible=False)
            if span := plan.feasible_range:
                costs.axvspan(
                    span.start,
                    min(span.end or math.inf, times[-1]),
                    color=GREEN,
                    alpha=0.1,
                    linewidth=0,
                    label="Meets the constraints",
                )
            if plan.best:
                costs.axvline(
                    plan.best.release_time,
                    color=INK,
                    linestyle=":",
                    label=f"Best time: {format_number(plan.best.release_time)}",
                )
            costs.set_xlim(times[0] - 0.02 * (times[-1] - times[0]), times[-1])
        return Chart("The release plan", caption, drawn.svg)


def _short(text: str) -> str:
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _running_total(data: Failures) -> Array:
    times, totals = (
        np.concatenate(([0], data.points, [data.end])),
        np.concatenate(([0], data.cumulative, [data.failures])),
    )
    if not isinstance(data, FailureCounts) and len(times) < MOST_POINTS:
        return np.array([times.repeat(2)[1:], totals.repeat(2)[:-1]])
    return thin_rows(np.column_stack([times, totals]), MOST_POINTS).T


def _bars(data: Failures) -> tuple[Array, Array]:
    """Edges and counts. Periods are merged until few enough to see, and a sliver of one joins the bar before it."""
    if not isinstance(data, FailureCounts):
        counts, edges = np.histogram(data.times, BARS_FOR_TIMES, (0, data.end))
        return edges, counts.astype(float)
    kept = np.append(np.arange(0, len(data.counts), math.ceil(len(data.counts) / MOST_BARS)), len(data.counts))
    widths = np.diff(data.edges[kept])
    if len(widths) > 1 and widths[-1] < widths[-2] / 2:
        kept = np.delete(kept, -2)
    return data.edges[kept], np.diff(np.append(0, data.cumulative)[kept])
