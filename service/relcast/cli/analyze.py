"""Analysing a file with no server."""

from pathlib import Path
from typing import Annotated

import typer

from relcast.errors import InputError, TooLargeError
from relcast.limits import MEGABYTE, limits

Text = str | None


def analyze(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="CSV, text, xlsx, xls, ods or JSON.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole analysis as JSON.")] = False,
    report: Annotated[Path | None, typer.Option(dir_okay=False, help="Also write the HTML report here.")] = None,
    targets: Annotated[Text, typer.Option(help='For a verdict in the report, as in {"max_failure_rate": 1}.')] = None,
    sheet: Annotated[Text, typer.Option(help="A workbook's sheet.")] = None,
    layout: Annotated[Text, typer.Option(help="counts, cumulative_counts, gaps, times or defects.")] = None,
    date_order: Annotated[Text, typer.Option(help="dmy or mdy.")] = None,
    period: Annotated[Text, typer.Option(help="Count defects by day, week or month.")] = None,
    release: Annotated[Text, typer.Option(help="One of the file's releases or versions.")] = None,
    columns: Annotated[Text, typer.Option(help='As in {"count": "Bugs found"}.')] = None,
    models: Annotated[Text, typer.Option(help="As in goel_okumoto,weibull:auto_effort.")] = None,
    method: Annotated[Text, typer.Option(help="mle, lse or wlse.")] = None,
    time_unit: Annotated[Text, typer.Option(help="What a time of 1 means.")] = None,
    option: Annotated[
        list[str] | None, typer.Option("--option", "-o", help="Any other field of an upload, as NAME=VALUE.")
    ] = None,
    covariates: Annotated[Text, typer.Option(help="The columns of activities, as in Tests,Churn; [] for none.")] = None,
) -> None:
    """Print the analysis that an upload of this file would get."""
    from relcast.analysis.reports import build_report
    from relcast.analysis.upload import analyse_file
    from relcast.cli.terminal import format_analysis
    from relcast.schemas.readiness import Targets
    from relcast.schemas.report import ReportInput
    from relcast.schemas.upload import UploadRequest, parse_form, parse_json_option
    from relcast.web.release_report import render_report

    flags = {"sheet": sheet, "layout": layout, "date_order": date_order, "period": period, "release": release}
    flags |= {"columns": columns, "models": models, "method": method, "time_unit": time_unit, "covariates": covariates}
    fields = {name: value or "" for name, value in flags.items()} | dict(map(_pair, option or ()))
    upload, wanted = (
        parse_form(UploadRequest, fields),
        parse_json_option(Targets, targets, "--targets") if targets else None,
    )
    request, analysis = analyse_file(_content(file), upload)
    if report:
        given = ReportInput(file.name + (f", release {release}" if release else ""), request, wanted)
        page = render_report(build_report(given, (request, analysis)))
        try:
            report.write_text(page, encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(f"{report} cannot be written ({error.strerror}); give --report another path.") from None
    print(analysis.model_dump_json(indent=1) if as_json else format_analysis(analysis))


def _pair(text: str) -> tuple[str, str]:
    name, found, value = text.partition("=")
    if not found:
        raise InputError(f"--option {text} has no value; write it as NAME=VALUE.")
    return name.replace("-", "_"), value


def _content(file: Path) -> bytes:
    most = limits().max_request_bytes
    with file.open("rb") as stream:
        content = stream.read(most + 1)
    if len(content) > most:
        raise TooLargeError(
            f"{file} is larger than {most / MEGABYTE:g} MB; split it, or raise RELCAST_MAX_REQUEST_BYTES."
        )
    return content
