"""An analysis as text for a terminal."""

import textwrap
from collections.abc import Iterator
from itertools import groupby

from relcast.schemas.analysis import Analysis
from relcast.schemas.fit import Fit
from relcast.schemas.source import Source
from relcast.text.formatting import format_count, format_figure, format_percent
from relcast.text.messages import name_missing_value
from relcast.web.rendering import format_interval

WIDTH = 100


def format_analysis(analysis: Analysis) -> str:
    blocks = [
        textwrap.fill(analysis.summary, WIDTH),
        _bullets("Warnings", analysis.warnings),
        textwrap.fill(analysis.warranty.summary, WIDTH) if analysis.warranty else "",
        _table(analysis) if analysis.fits else "",
        _bullets("Not fitted", [f"{fit.model}: {fit.reason}" for fit in analysis.fits if fit.status == "failed"]),
        _bullets("How the file was read", list(_reading(analysis, analysis.source))) if analysis.source else "",
    ]
    return "\n\n".join(filter(None, blocks))


def _bullets(heading: str, items: list[str]) -> str:
    lines = [textwrap.fill(item, WIDTH, initial_indent="  - ", subsequent_indent="    ") for item in items]
    return "\n".join([f"{heading}:", *lines]) if items else ""


def _table(analysis: Analysis) -> str:
    by_likelihood = analysis.fits[0].method == "mle"
    rows: list[tuple[str, ...]] = [
        (
            "Model",
            "Clock",
            "Status",
            "AICc" if by_likelihood else "MSE",
            "Faults left",
            f"{format_percent(analysis.level)} interval",
        )
    ]
    rows += [_row(fit, by_likelihood) for fit in analysis.fits if fit.status != "failed"]
    if analysis.judgement and not analysis.judgement.supports_faults_left:
        rows = [row[:-2] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if at < 3 else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(lines) if rows[1:] else ""


def _row(fit: Fit, by_likelihood: bool) -> tuple[str, str, str, str, str, str]:
    score = fit.criteria and (fit.criteria.aicc if by_likelihood else fit.criteria.mse)
    left = format_figure(fit.faults_left.estimate, name_missing_value(fit.faults_left.reason))
    return (
        " + ".join([fit.model, *fit.covariates]),
        fit.clock,
        fit.status,
        "" if score is None else f"{score:,.2f}",
        left,
        format_interval(fit.faults_left),
    )


def _reading(analysis: Analysis, source: Source) -> Iterator[str]:
    kind = ", ".join(
        filter(
            None, (source.format, source.encoding, source.separator and f"separator {source.separator}", source.sheet)
        )
    )
    rows, failures = format_count(source.rows_used, "row"), format_count(analysis.data.failures, "failure")
    yield f"{rows} of {source.layout.replace('_', ' ')} ({kind}): {failures}."
    if source.columns:
        yield "Columns: " + ", ".join(f"{role} from {name}" for role, name in source.columns.items()) + "."
    yield from (f"Skipped {format_count(each.count, 'row')}: {each.reason}." for each in source.skipped)
    for field, words in groupby(source.words, lambda each: each.field):
        listed = (f"{each.word} ({each.count:,}, {each.meaning.replace('_', ' ')})" for each in words)
        yield f"{field.capitalize()}: {', '.join(listed)}."
    yield from source.notes
