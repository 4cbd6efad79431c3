"""What pool processes run. Large answers go back as JSON, which is quicker to pass than the objects."""

from functools import partial

from relcast.analysis.analyse import analyse
from relcast.analysis.planning.search import plan_release
from relcast.analysis.progress import Progress, ignore_progress
from relcast.analysis.reports import build_project_overview, build_report, build_report_for_chart
from relcast.analysis.single_curve.multi_release import fit_releases
from relcast.analysis.upload import analyse_file
from relcast.jobs.processes import report_progress
from relcast.schemas.analysis import Analysis, AnalysisRequest
from relcast.schemas.base import STORED
from relcast.schemas.jobs import FitInput, JobKind, MultiReleaseInput, PlanInput
from relcast.schemas.multi_release import MultiReleaseFit
from relcast.schemas.plan import ReleasePlan
from relcast.schemas.report import ChartName, ProjectInput, ReleaseOverview, Report, ReportInput
from relcast.schemas.upload import UploadRequest
from relcast.web.release_report import render_chart, render_report


def compute_analysis_json(request: AnalysisRequest) -> str:
    return analyse(request).model_dump_json()


def compute_upload_json(content: bytes, request: UploadRequest) -> str:
    return analyse_file(content, request)[1].model_dump_json()


def run_job(kind: JobKind, text: str, slot: int) -> tuple[str, str]:
    return compute(kind, text, partial(report_progress, slot))


def compute(kind: JobKind, text: str, progress: Progress = ignore_progress) -> tuple[str, str]:
    """The result's summary, and its JSON."""
    result: Analysis | MultiReleaseFit | ReleasePlan
    if kind == "fit":
        given = FitInput.model_validate_json(text, context=STORED)
        result = analyse(given, progress, given.context)
    elif kind == "multi_release_fit":
        chain = MultiReleaseInput.model_validate_json(text, context=STORED)
        result = fit_releases(chain.request, chain.releases, progress)
    else:
        plan = PlanInput.model_validate_json(text, context=STORED)
        result = plan_release(plan.request, plan.stored, progress, plan.release)
    return result.summary, result.model_dump_json()


def make_report_html(given: ReportInput) -> str:
    return render_report(build_report(given))


def make_chart_svg(given: ReportInput, name: ChartName) -> str:
    return render_chart(build_report(given) if name == "verdict" else build_report_for_chart(given), name)


def make_file_report(file_name: str, content: bytes, upload: UploadRequest) -> Report:
    request, analysis = analyse_file(content, upload)
    title = file_name + (f", release {upload.release}" if upload.release else "")
    return build_report(ReportInput(title, request), (request, analysis))


def judge_project_releases(given: ProjectInput) -> tuple[list[ReleaseOverview], list[str]]:
    """Give an overview's rows and warnings, without the reports that it was made from."""
    overview = build_project_overview(given)
    return overview.rows, overview.warnings
