"""One model through a project's releases."""

import math
from collections.abc import Sequence

from relcast.analysis.data_checks import warn_if_unsupported
from relcast.analysis.failure_data import filter_severities
from relcast.analysis.progress import Progress, ignore_progress
from relcast.analysis.single_curve.responses import FitDetail, to_failed_response, to_fit_response
from relcast.analysis.single_curve.selection import make_estimator, to_specification
from relcast.analysis.single_curve.stored_fits import to_model_choice
from relcast.domain.inference.carry_over import HELD, ReleaseBalance, fit_release_chain
from relcast.domain.inference.estimator import Estimator
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisOptions, AnalysisRequest
from relcast.schemas.choice import ModelChoice
from relcast.schemas.fit import Fit
from relcast.schemas.jobs import MultiReleaseInput, StoredModel
from relcast.schemas.multi_release import MultiReleaseFit, MultiReleaseRequest, ReleaseFit, ReleaseInput
from relcast.text import about_fits
from relcast.text.formatting import format_list


def fit_releases(
    request: MultiReleaseRequest,
    releases: Sequence[ReleaseInput],
    progress: Progress = ignore_progress,
    *,
    with_intervals: bool = True,
) -> MultiReleaseFit:
    specification = to_specification(ModelChoice(model=request.model, clock=request.clock))
    estimators = [_make_release_estimator(release, request) for release in releases]
    results = []
    for release, estimator, link in zip(
        releases, estimators, fit_release_chain(estimators, specification, request.carry_over), strict=True
    ):
        fit = None
        if link.fit:
            fit = to_fit_response(link.fit, FitDetail(request.level, with_intervals))
        elif estimator and link.refusal:
            fit = to_failed_response(specification, request.method, link.refusal)
        results.append(
            ReleaseFit(
                release=release.name,
                new_faults=link.new_faults,
                carried_in=link.carried_in,
                left_over=link.left_over,
                faults_to_be_introduced=link.to_be_introduced,
                carried_out=link.carried_out,
                reason=_explain_balance(link),
                fit=fit,
            )
        )
        progress(len(results) / len(releases))
    return MultiReleaseFit(
        summary=_summarize_releases(results),
        warnings=[
            about_fits.OF_RELEASE.around(result.reason, release=result.release) for result in results if result.reason
        ],
        model=request.model,
        clock=request.clock,
        method=request.method,
        carry_over=request.carry_over,
        releases=results,
    )


def _make_release_estimator(release: ReleaseInput, request: MultiReleaseRequest) -> Estimator | None:
    if release.observation is None or (request.severities and release.observation.data.severities is None):
        return None
    return make_estimator(filter_severities(release.observation.data, request.severities), request.method)


def _explain_balance(balance: ReleaseBalance) -> str | None:
    if balance.fit is None:
        return about_fits.RELEASE_NOT_FITTED(cause=balance.refusal)
    if math.isinf(balance.left_over):
        return about_fits.LEFT_OVER_UNBOUNDED()
    if math.isinf(balance.carried_in):
        return about_fits.CARRIED_IN_UNBOUNDED()
    if balance.carried_in and balance.new_faults < HELD * balance.carried_in:
        return about_fits.TOTAL_HELD()
    if unsupported := warn_if_unsupported(balance.fit.data):
        return unsupported[0]
    if math.isnan(balance.to_be_introduced):
        return about_fits.GENERATION_UNKNOWN()
    return about_fits.GENERATION_ENDLESS() if math.isinf(balance.to_be_introduced) else None


def _summarize_releases(results: Sequence[ReleaseFit]) -> str:
    known = [result for result in results if result.left_over is not None]
    sentences = [about_fits.RELEASES_FITTED(fitted=len(known), releases=len(results))]
    if known:
        last = known[-1]
        carried = about_fits.CARRIED_IN(carried=last.carried_in) if last.carried_in else ""
        sentences.append(
            about_fits.RELEASE_BALANCE(
                release=last.release, new=last.new_faults or 0, carried=carried, left=last.left_over
            )
        )
        if last.reason:
            sentences.append(last.reason)
    return " ".join(sentences)


def select_release_model(
    given: MultiReleaseInput, result: MultiReleaseFit, name: str | None
) -> tuple[StoredModel, Fit, str]:
    """One release of a stored result, by name or else the last: its model, its fit and its name."""
    pairs = [pair for pair in zip(given.releases, result.releases, strict=True) if name in (None, pair[0].name)]
    if not pairs:
        held = format_list([release.name for release in given.releases])
        raise InputError(
            f"model.release is not in that multi-release fit, which holds {held}; name one.", "model.release"
        )
    release, found = pairs[-1]
    if release.observation is None or found.fit is None or found.fit.status == "failed":
        raise InputError(
            f"Release {release.name} has no fit to plan from; name another. {found.reason}", "model.release"
        )
    options = AnalysisOptions(method=result.method, severities=given.request.severities, level=given.request.level)
    request = AnalysisRequest.of(release.observation, options)
    return (
        StoredModel(request=request, choice=to_model_choice(found.fit), least_total=found.carried_in or 0),
        found.fit,
        release.name,
    )
