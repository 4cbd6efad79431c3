"""The analysis of a file."""

from datetime import timedelta

from relcast.analysis.analyse import analyse
from relcast.analysis.ranges import limit_request
from relcast.errors import InputError
from relcast.ingest.series.assembly import Series
from relcast.ingest.uploads import read_series
from relcast.schemas.analysis import Analysis, AnalysisRequest
from relcast.schemas.context import TrackerContext
from relcast.schemas.observation import Observation
from relcast.schemas.reading import ReadOptions
from relcast.schemas.upload import UploadRequest

# One release is seldom spread over more versions, or tested for longer.
MOST_VERSIONS_OF_A_RELEASE = 2
LONGEST_TEST = timedelta(days=730)


def analyse_file(content: bytes, upload: UploadRequest) -> tuple[AnalysisRequest, Analysis]:
    shortcuts = {
        "period": upload.period or upload.rules.period,
        "count_all": upload.count_all or upload.rules.count_all,
    }
    options = ReadOptions.of(upload, upload.time_zone, upload.rules.model_copy(update=shortcuts))
    series, source = read_series(content, options, upload.started_at)
    # Where the file has dates, they say what its times mean.
    observation = Observation.model_construct(
        data=series.data,
        time_unit=series.time_unit if series.started_at else upload.time_unit or series.time_unit,
        started_at=series.started_at or upload.started_at,
        phase=upload.phase,
        software_type=upload.software_type,
    )
    request = AnalysisRequest.of(observation, upload)
    analysis = analyse(request, context=_find_project_context(series, upload, request))
    analysis.source = source
    analysis.warnings[:0] = source.warnings
    return limit_request(request), analysis


def _find_project_context(series: Series, upload: UploadRequest, request: AnalysisRequest) -> TrackerContext | None:
    """Give the context of a whole project if the file is the export of one, rather than of one release."""
    if not series.reported_at:
        if upload.whole_project:
            raise InputError(
                "whole_project is for a tracker's export, and this is a table of failures; leave it out.",
                "whole_project",
            )
        return None
    is_long = not series.versions and max(series.reported_at) - min(series.reported_at) > LONGEST_TEST
    by_default = series.versions > MOST_VERSIONS_OF_A_RELEASE or is_long
    if not (by_default if upload.whole_project is None else upload.whole_project):
        return None
    # The last defect is at the data's very end, and a forecast sees only what came before its moment.
    end = (request.calendar.date(request.data.end) or max(series.reported_at)) + timedelta(seconds=1)
    severities = {name: round(sum(counts)) for name, counts in (request.data.severities or {}).items()}
    reported = [int(moment.timestamp()) for moment in series.reported_at]
    return TrackerContext(known_until=end, as_of=end, unassigned=reported, severities=severities)
