"""One chart's axes, in the report's style, and its SVG."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from relcast.calendar import Calendar
from relcast.text.formatting import format_number

# Okabe and Ito's colours, which stay apart for colour-blind readers.
INK, BLUE, ORANGE, GREEN, GREY = "#1f2933", "#0072b2", "#d55e00", "#009e73", "#9aa5b1"
PALETTE = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", "#56b4e9")
# In inches. At this size the text is still legible when the chart is as narrow as a phone.
SIZE = (5.2, 3.5)
# XML has no way to write these, not even as references.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_STYLE: Any = {
    "svg.fonttype": "none",
    "font.size": 9.5,
    "text.parse_math": False,
    "text.color": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9edf1",
    "legend.frameon": False,
}


@dataclass
class Canvas:
    axes: Axes
    svg: str = ""


@contextmanager
def open_canvas(name: str, description: str, calendar: Calendar, y_label: str) -> Iterator[Canvas]:
    """Draw on `axes` within the block; `svg` is set after it."""
    # The salt keeps the ids of clip paths apart when several charts share a page, and the same from run to run.
    with mpl.rc_context(_STYLE | {"svg.hashsalt": name}), warnings.catch_warnings():
        # The browser draws the text, so a letter that the measuring font lacks does no harm.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(SIZE, layout="constrained")
        drawn = Canvas(figure.add_subplot(ylabel=y_label))
        _time_axis(drawn.axes, calendar)
        yield drawn
        lines = [line for axes in figure.axes for line in zip(*axes.get_legend_handles_labels(), strict=True)]
        figure.legend(
            *zip(*lines, strict=True),
            loc="outside upper left",
            ncols=2 if max(len(label) for _, label in lines) > 18 else 3,
            fontsize=9,
            columnspacing=1.2,
        )
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    drawn.svg = _inline(text.getvalue(), description)


def _time_axis(axes: Axes, calendar: Calendar) -> None:
    has_dates = calendar.date(0) is not None

    def tick(time: float, position: int) -> str:
        date = calendar.date(time)
        return format_number(time) + (f"\n{date:%Y-%m-%d}" if date else "")

    axes.xaxis.set_major_locator(MaxNLocator(4 if has_dates else 6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(tick))
    axes.set_xlabel(f"Time ({calendar.plural})" if calendar.unit else "Time (in the data's unit)")


def _inline(document: str, description: str) -> str:
    """Without the prologue, the ids that would repeat on a page, or a font that only this machine has."""
    body = re.sub(r'<g id="[^"]*"', "<g", document[document.index("<svg") :])
    body = re.sub(r"font-family: [^;\"]*", "font-family: system-ui, sans-serif", body)
    body = body.replace("<svg", f'<svg role="img" aria-label="{escape(description)}"', 1)
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", body)
