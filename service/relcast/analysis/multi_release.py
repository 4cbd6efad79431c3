"""One model through a project's releases."""

import math
from collections.abc import Sequence

from relcast.analysis import fits, setup, words
from relcast.analysis.doubts import unsupported
from relcast.analysis.failures import only_severities
from relcast.analysis.progress import Progress, unreported
from relcast.analysis.stored import choice_of
from relcast.domain.estimation import Estimator
from relcast.domain.releases import HELD, Link, chain
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisOptions, AnalysisRequest
from relcast.schemas.choice import ModelChoice
from relcast.schemas.fit import Fit
from relcast.schemas.jobs import MultiReleaseInput, StoredModel
from relcast.schemas.multi_release import MultiReleaseFit, MultiReleaseRequest, ReleaseFit, ReleaseInput


def fit_releases(
    request: MultiReleaseRequest,
    releases: Sequence[ReleaseInput],
    progress: Progress = unreported,
    *,
    with_intervals: bool = True,
) -> MultiReleaseFit:
    specification = setup.specification(ModelChoice(model=request.model, clock=request.clock))
    estimators = [_estimator(release, request) for release in releases]
    results = []
    for release, estimator, link in zip(
        releases, estimators, chain(estimators, specification, request.carry_over), strict=True
    ):
        fit = None
        if link.fit:
            fit = fits.described(link.fit, fits.Detail(request.level, with_intervals))
        elif estimator and link.refusal:
            fit = fits.failed(specification, request.method, link.refusal)
        results.append(
            ReleaseFit(
                release=release.name,
                new_faults=link.new_faults,
                carried_in=link.carried_in,
                left_over=link.left_over,
                carried_out=link.carried_out,
                reason=_reason(link),
                fit=fit,
            )
        )
        progress(len(results) / len(releases))
    return MultiReleaseFit(
        summary=_summary(results),
        warnings=[f"Release {result.release}: {result.reason}" for result in results if result.reason],
        model=request.model,
        clock=request.clock,
        method=request.method,
        carry_over=request.carry_over,
        releases=results,
    )


def _estimator(release: ReleaseInput, request: MultiReleaseRequest) -> Estimator | None:
    if release.observation is None or (request.severities and release.observation.data.severities is None):
        return None
    return setup.estimator_for(only_severities(release.observation.data, request.severities), request.method)


def _reason(link: Link) -> str | None:
    if link.fit is None:
        return (
            f"{link.refusal} What was carried into it passes on untouched, "
            "and its own faults count among the next release's new ones."
        )
    if math.isinf(link.left_over):
        return "Its fit has no finite total, so what it leaves is unbounded and the chain starts afresh after it."
    if math.isinf(link.carried_in):
        return "What was carried in is unbounded, so its new faults include whatever came from earlier releases."
    if link.carried_in and link.new_faults < HELD * link.carried_in:
        return "Its own data suggests fewer faults than were carried in, so its total is held at that number."
    return next(iter(unsupported(link.fit.data)), None)


def _summary(results: Sequence[ReleaseFit]) -> str:
    known = [result for result in results if result.left_over is not None]
    text = f"{len(known)} of {words.counted(len(results), 'release')} have a finite fit."
    if not known:
        return text
    last = known[-1]
    carried = f" and {words.number(last.carried_in)} carried in" if last.carried_in else ""
    return (
        f"{text} Release {last.release} has about {words.number(last.new_faults or 0)} new faults{carried}, "
        f"of which its testing leaves {words.number(last.left_over or 0)}. {last.reason or ''}"
    ).strip()


def model_of_release(
    given: MultiReleaseInput, result: MultiReleaseFit, name: str | None
) -> tuple[StoredModel, Fit, str]:
    """One release of a stored result, by name or else the last: its model, its fit and its name."""
    pairs = [pair for pair in zip(given.releases, result.releases, strict=True) if name in (None, pair[0].name)]
    if not pairs:
        held = words.listed([release.name for release in given.releases])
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
        StoredModel(request=request, choice=choice_of(found.fit), least_total=found.carried_in or 0),
        found.fit,
        release.name,
    )
