"""Draws one chart as plain SVG. A plotting library would take longer than the forecasts that the pages show."""

import math
import re
from collections.abc import Iterable
from html import escape

from relcast.web.axes import Axis

# Okabe and Ito's colours, which stay apart for colour-blind readers.
INK, BLUE, ORANGE, GREEN, GREY = "#1f2933", "#0072b2", "#d55e00", "#009e73", "#9aa5b1"
PALETTE = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", "#56b4e9")
BAR, _SOFT, _GRID = "#b8c4d0", "#52606d", "#e6eaef"
FONT = "-apple-system, 'Segoe UI', Roboto, Lato, 'Liberation Sans', sans-serif"
# Width and height in pixels. The text is still legible when the chart is as narrow as a phone.
FULL_SIZE, SMALL_SIZE = (460, 250), (290, 135)
_LINE_HEIGHT, _LETTER_WIDTH, _LONGEST_LABEL = 18, 6.6, 26
# XML has no way to write these, not even as references.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_xml_text(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", escape(text))


def shorten_label(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _write(x: float, y: float, text: str, anchor: str = "start", colour: str = _SOFT) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{to_xml_text(text)}</text>'


def _measure_ticks(axis: Axis | None) -> float:
    return 10 + _LETTER_WIDTH * max((len(label) for _, label in axis.ticks), default=1) if axis else 14


class Canvas:
    """Later shapes lie over earlier ones. One with a `label` enters the legend."""

    def __init__(self, x: Axis, y: Axis, size: tuple[int, int] = FULL_SIZE, right: Axis | None = None) -> None:
        self._x, self._y, self._right, self._size = x, y, right, size
        self._left, self._top = _measure_ticks(y), 26 if y.title else 8
        self._width = size[0] - self._left - _measure_ticks(right)
        self._height = size[1] - self._top - (40 if x.title else 22)
        self._shapes: list[str] = []
        self._legend: list[tuple[str, str]] = []

    def draw_line(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        colour: str,
        label: str = "",
        *,
        width: float = 2,
        dashed: bool = False,
        on_right: bool = False,
    ) -> None:
        style = f'fill="none" stroke="{colour}" stroke-width="{width}"' + (' stroke-dasharray="5 4"' if dashed else "")
        points = self._format_points(xs, ys, self._right if on_right else None)
        self._add(f'<polyline points="{points}" {style}/>', label, f'<path d="M0 -4h18" {style}/>')

    def draw_dots(self, xs: Iterable[float], ys: Iterable[float], colour: str) -> None:
        for point in self._format_points(xs, ys).split():
            x, y = point.split(",")
            self._shapes.append(f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}"/>')

    def draw_band(
        self,
        xs: Iterable[float],
        lower: Iterable[float],
        upper: Iterable[float],
        colour: str,
        opacity: float,
        label: str = "",
    ) -> None:
        across = list(xs)
        points = self._format_points([*across, *across[::-1]], [*lower, *list(upper)[::-1]])
        style = f'fill="{colour}" fill-opacity="{opacity}"'
        self._add(f'<polygon points="{points}" {style}/>', label, f'<path d="M0 -9h18v10H0z" {style}/>')

    def draw_bars(self, edges: Iterable[float], heights: Iterable[float], label: str = "") -> None:
        sides, ground = [self._place_x(edge) for edge in edges], f"{self._height:.1f}"
        bars = "".join(
            f"M{left:.1f} {ground}V{self._place_y(height):.1f}h{0.86 * (right - left):.1f}V{ground}z"
            for left, right, height in zip(sides, sides[1:], heights, strict=False)
        )
        self._add(f'<path d="{bars}" fill="{BAR}"/>', label, f'<path d="M0 -9h18v10H0z" fill="{BAR}"/>')

    def mark_time(self, time: float | None, label: str) -> None:
        """Draw a named upright line, if the time lies on the axis."""
        if time is None or not self._x.low <= time <= self._x.high:
            return
        x = self._place_x(time)
        fits_before = x > _LETTER_WIDTH * len(label) + 5
        self._shapes.append(f'<path d="M{x:.1f} 0V{self._height:.1f}" stroke="{INK}" stroke-dasharray="2 3"/>')
        self._shapes.append(_write(x - 5 if fits_before else x + 5, 11, label, "end" if fits_before else "start", INK))

    def to_svg(self, description: str) -> str:
        legend, legend_height = self._draw_legend()
        width, height = self._size[0], self._size[1] + legend_height
        # An inner svg clips its shapes without an id, which would repeat on a page.
        plot = (
            f'<svg x="-4" y="-4" width="{self._width + 8:.1f}" height="{self._height + 8:.1f}">'
            f'<g transform="translate(4 4)" stroke-linejoin="round">{"".join(self._shapes)}</g></svg>'
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{to_xml_text(description)}" '
            f'width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONT}" font-size="12">'
            f'<g transform="translate({self._left:.1f} {self._top})">{self._draw_axes()}{plot}</g>{legend}</svg>'
        )

    def _add(self, shape: str, label: str, sample: str) -> None:
        self._shapes.append(shape)
        if label:
            self._legend.append((shorten_label(label), sample))

    def _place_x(self, value: float) -> float:
        return self._x.to_share(value) * self._width

    def _place_y(self, value: float, axis: Axis | None = None) -> float:
        # Browsers drop a shape that reaches vastly far.
        return (1 - min((axis or self._y).to_share(value), 100)) * self._height

    def _format_points(self, xs: Iterable[float], ys: Iterable[float], axis: Axis | None = None) -> str:
        return " ".join(
            f"{self._place_x(x):.1f},{self._place_y(y, axis):.1f}"
            for x, y in zip(xs, ys, strict=True)
            if math.isfinite(x) and math.isfinite(y)
        )

    def _draw_axes(self) -> str:
        parts, width, height = [], self._width, self._height
        for value, label in self._y.ticks:
            y = self._place_y(value)
            parts += [f'<path d="M0 {y:.1f}h{width:.1f}" stroke="{_GRID}"/>', _write(-6, y + 4, label, "end")]
        for value, label in self._x.ticks:
            x, half = self._place_x(value), _LETTER_WIDTH * len(label) / 2
            inside = min(max(x, half - self._left), self._size[0] - self._left - half)
            parts.append(f'<path d="M{x:.1f} {height:.1f}v4" stroke="{GREY}"/>')
            parts.append(_write(inside, height + 17, label, "middle"))
        parts.append(f'<path d="M0 {height:.1f}h{width:.1f}" stroke="{GREY}"/>')
        parts += [_write(width / 2, height + 35, self._x.title, "middle"), _write(-self._left, -14, self._y.title)]
        if right := self._right:
            parts += [_write(width + 6, self._place_y(value, right) + 4, label) for value, label in right.ticks]
            parts.append(_write(self._size[0] - self._left, -14, right.title, "end"))
        return "".join(parts)

    def _draw_legend(self) -> tuple[str, int]:
        """Give it with its height. The entries flow from line to line."""
        parts, x, lines = [], math.inf, 0
        for label, sample in self._legend:
            width = 36 + _LETTER_WIDTH * len(label)
            if x + width > self._size[0] + 12:
                x, lines = 0, lines + 1
            y = self._size[1] + _LINE_HEIGHT * lines - 3
            parts.append(f'<g transform="translate({x:.1f} {y})">{sample}{_write(23, 0, label, colour=INK)}</g>')
            x += width
        return "".join(parts), _LINE_HEIGHT * lines + 2
