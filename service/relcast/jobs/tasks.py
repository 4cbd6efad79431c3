"""What pool processes run. Large answers go back as JSON, which is quicker to pass than the objects."""

from functools import partial

from relcast.analysis.analyse import analyse
from relcast.analysis.multi_release import fit_releases
from relcast.analysis.plan import plan_release
from relcast.analysis.progress import Progress, unreported
from relcast.analysis.upload import analyse_file
from relcast.jobs.pool import report_progress
from relcast.schemas.analysis import Analysis, AnalysisRequest
from relcast.schemas.base import STORED
from relcast.schemas.jobs import JobKind, MultiReleaseInput, PlanInput
from relcast.schemas.multi_release import MultiReleaseFit
from relcast.schemas.plan import ReleasePlan
from relcast.schemas.upload import UploadRequest


def analysis_json(request: AnalysisRequest) -> str:
    return analyse(request).model_dump_json()


def upload_json(content: bytes, request: UploadRequest) -> str:
    return analyse_file(content, request)[1].model_dump_json()


def run_job(kind: JobKind, text: str, slot: int) -> tuple[str, str]:
    return compute(kind, text, partial(report_progress, slot))


def compute(kind: JobKind, text: str, progress: Progress = unreported) -> tuple[str, str]:
    """The result's summary, and its JSON."""
    result: Analysis | MultiReleaseFit | ReleasePlan
    if kind == "fit":
        result = analyse(AnalysisRequest.model_validate_json(text, context=STORED), progress)
    elif kind == "multi_release_fit":
        chain = MultiReleaseInput.model_validate_json(text, context=STORED)
        result = fit_releases(chain.request, chain.releases, progress)
    else:
        plan = PlanInput.model_validate_json(text, context=STORED)
        result = plan_release(plan.request, plan.stored, progress)
    return result.summary, result.model_dump_json()
