"""The analysis in the caller's own process, with no server. `relcast` exports these names."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Unpack

from pydantic import ValidationError

from relcast.analysis.analyse import analyse
from relcast.analysis.upload import analyse_file
from relcast.errors import InputError, TooLargeError
from relcast.limits import MEGABYTE, Limits, limits
from relcast.python_api.arguments import (
    build_analysis_options,
    build_analysis_request,
    name_errors_after,
    read_file,
    to_form,
)
from relcast.python_api.keywords import AnalysisKeywords, File, UploadKeywords
from relcast.schemas.analysis import Analysis, AnalysisRequest, DataSummary, Trend
from relcast.schemas.base import Estimate
from relcast.schemas.data import CountsData, TimesData
from relcast.schemas.fit import Fit
from relcast.schemas.forecast import Forecast, TimeEstimate
from relcast.schemas.measures import Measures
from relcast.schemas.problems import explain_errors
from relcast.schemas.source import Source
from relcast.schemas.upload import UploadRequest, parse_form
from relcast.schemas.warranty import Warranty

__all__ = [
    "Analysis",
    "CountsData",
    "DataSummary",
    "Estimate",
    "Fit",
    "Forecast",
    "Measures",
    "Source",
    "TimeEstimate",
    "TimesData",
    "Trend",
    "Warranty",
    "analyze",
    "analyze_file",
]


def analyze(**arguments: Unpack[AnalysisKeywords]) -> Analysis:
    """Forecasts the failures to come, tests for a trend, and ranks the models that suit the data.

    The answer is that of `POST /v1/analyses`. Give `counts` or `failure_times`; all else is optional, and None means
    the default. A series of numbers may be a list, a tuple, a range, a numpy array or a pandas column.

    Args:
        counts: Failures in each period, not cumulative.
        period_ends: When each period ends. Defaults to 1, 2, 3...
        effort, usage: Testing effort, or use in the field, in each period.
        covariates: Activities measured in each period, such as test cases run: a dict by name, or a pandas table.
        failure_times: The time of each failure since the start, in order; not the gaps between them.
        observed_until: The end of observation. Defaults to the last failure.
        layers: A dict for each tier or component, with its `name` and its `counts` or `failure_times`.
        severities: A dict of each severity's counts or failure times. A list of names acts as `only_severities`.
        data: In place of all the above, a CountsData or TimesData, such as a client's `get_data` returns.
        time_unit, started_at: What a time of 1 means, and the date of time 0. With both, answers get dates.
        phase, software_type: "operation" for failures in the field, of a "project" or a "product".
        models: Names such as "weibull" or "weibull:auto_effort", or dicts with `model`, `clock` and `fixed`.
        method, weights: "mle", "lse" or "wlse", and the weights for the last.
        include: Any of "intervals", "forecast" and "validation". Defaults to the first two.
        level: The probability that the fits' intervals hold. The forecast has its own.
        only_severities: Analyse only the failures of these severities.
        eventual_total: The total found in the end, to score each fit against.
        forecast: A dict with any of `until`, `level`, `target_failure_rate`, `planned_effort` and `track_record`.
        measures, warranty: Dicts of further questions to the fits, as in the HTTP API.

    Raises:
        InputError: An argument is malformed or contradicts another. `field` names it.

    Examples:
        >>> import relcast
        >>> weekly = [15, 29, 22, 37, 2, 5, 36, 29, 4, 27, 27, 22, 21, 22, 6, 7, 9, 5, 3]
        >>> analysis = relcast.analyze(counts=weekly, time_unit="week", forecast={"until": 30})
        >>> analysis.data.failures, analysis.trend.has_grown, analysis.forecast.until
        (328, True, 30.0)

        >>> hours = [3, 9, 14, 22, 27, 41, 55, 63, 88, 104, 139, 190]
        >>> fit = relcast.analyze(failure_times=hours, observed_until=260, models=["goel_okumoto"]).fits[0]
        >>> fit.status, round(fit.total_faults.estimate)
        ('converged', 12)

        >>> relcast.analyze(counts=[4, -1, 2])
        Traceback (most recent call last):
        relcast.errors.InputError: counts[1] is -1; give 0 or more.
    """
    _check_keywords(arguments, AnalysisKeywords)
    _load_limits()
    fields = build_analysis_request(arguments)
    with name_errors_after(arguments):
        try:
            request = AnalysisRequest.model_validate(fields)
        except ValidationError as error:
            first = explain_errors(error.errors())[0]
            raise InputError(first.detail, first.field) from None
        return analyse(request)


def analyze_file(path: File, **options: Unpack[UploadKeywords]) -> Analysis:
    """Analyses a spreadsheet, another tool's data or a tracker's export. `source` in the answer says how it was read.

    The answer is that of `POST /v1/analyses/upload`. It takes the options of `analyze`, from `time_unit` on. Those
    below are needed only for an ambiguous file, and then the error names the one to give.

    Args:
        path: CSV, text, xlsx, xls, ods or JSON. An open file serves too.
        sheet: A workbook's sheet, by name or number.
        layout: "counts", "cumulative_counts", "gaps", "times" or "defects".
        columns: Each meaning with its column's name or number, as in {"count": "Bugs found"}.
        covariates: The columns to read as covariates, by name or number; [] for none.
        date_order, decimal, separator, encoding: As in "dmy", "comma", "semicolon" and "cp1252".
        release: One of the file's releases or versions.
        period, time_zone: Count defects by "day", "week" or "month", with days that begin in this zone.
        count_all, rules: Count every issue as a defect, or give counting rules as a project has them.

    Raises:
        InputError: The file cannot be read or understood, or an option is malformed.
        TooLargeError: The file is larger than RELCAST_MAX_REQUEST_BYTES allows.

    Examples:
        >>> import pathlib, relcast
        >>> _ = pathlib.Path("weekly.csv").write_text("Week,Failures\\n1,9\\n2,6\\n3,7\\n4,2\\n")
        >>> analysis = relcast.analyze_file("weekly.csv", models=["goel_okumoto"])
        >>> analysis.source.layout, analysis.data.failures, analysis.data.time_unit
        ('counts', 24, 'week')
    """
    _check_keywords(options, UploadKeywords)
    most_bytes = _load_limits().max_request_bytes
    content = read_file(path, most_bytes + 1)
    if len(content) > most_bytes:
        cure = "split it, or raise RELCAST_MAX_REQUEST_BYTES"
        raise TooLargeError(f"The file is larger than {most_bytes / MEGABYTE:g} MB; {cure}.", "path")
    form = to_form(build_analysis_options(options))
    with name_errors_after(options):
        return analyse_file(content, parse_form(UploadRequest, form))[1]


def _check_keywords(arguments: Mapping[str, object], keywords: type) -> None:
    known = keywords.__annotations__
    for name in arguments:
        if name not in known:
            nearest = get_close_matches(name, known, n=1)
            cure = f"did you mean {nearest[0]}?" if nearest else f"use any of {', '.join(known)}."
            raise InputError(f"{name} is not a known argument; {cure}", name)


def _load_limits() -> Limits:
    """Otherwise a bad setting would be blamed on the first argument that is held to a limit."""
    try:
        return limits()
    except ValidationError as error:
        first = explain_errors(error.errors())[0]
        variable = f"RELCAST_{first.field.upper()}"
        raise InputError(first.detail.replace(first.field, variable, 1), variable) from None
