"""The analysis of a file."""

from relcast.analysis.analyse import analyse
from relcast.ingest.uploads import read_series
from relcast.schemas.analysis import Analysis, AnalysisRequest
from relcast.schemas.observation import Observation
from relcast.schemas.reading import ReadOptions
from relcast.schemas.upload import UploadRequest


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
    analysis = analyse(request)
    analysis.source = source
    analysis.warnings[:0] = source.warnings
    return request, analysis
