"""Successive releases: each runs on its own clock, and holds its new faults plus those carried in.

    A_n = new_n + carried_n,    new_n >= 0

Rule `previous` carries on only the unfound part of the last release's new faults; rule `all` carries all that it left.
Under error generation, a release's new faults include those that its fixes have added so far, and no later ones.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel, Specification
from relcast.domain.models.measures import count_faults_left, count_faults_to_be_introduced
from relcast.text import about_fits

CarryOver: TypeAlias = Literal["previous", "all"]
# With a smaller share of new faults, the total is being held at those carried in.
HELD = 1e-6


@dataclass(frozen=True)
class ReleaseBalance:
    """The faults that came into one release and that it left. NaN is unknown, and infinity unbounded.

    Without a fit, `refusal` says why.
    """

    carried_in: float
    new_faults: float
    left_over: float
    carried_out: float
    fit: FittedModel | None = None
    refusal: str | None = None
    # What further fixes would add if its testing went on. These are not in the software, so they are not carried.
    to_be_introduced: float = math.nan


def fit_release_chain(
    releases: Sequence[Estimator | None], specification: Specification, rule: CarryOver
) -> Iterator[ReleaseBalance]:
    carried = 0.0
    for estimator in releases:
        link = _fit_release(estimator, specification, rule, carried)
        carried = link.carried_out
        yield link


def _fit_release(
    estimator: Estimator | None, specification: Specification, rule: CarryOver, carried: float
) -> ReleaseBalance:
    known = carried if math.isfinite(carried) else 0.0
    try:
        if estimator is None:
            raise UnfittableError(about_fits.RELEASE_HAS_NO_DATA())
        fit = estimator.fit(replace(specification, least_total=known))
    except UnfittableError as refusal:
        # Nothing is known to have been removed, so what came in goes on.
        return ReleaseBalance(carried, math.nan, math.nan, carried, refusal=refusal.reason)
    end = fit.data.end
    left, to_be_introduced = count_faults_left(fit.model, end), count_faults_to_be_introduced(fit.model, end)
    if math.isinf(left):
        return ReleaseBalance(carried, math.inf, math.inf, math.inf, fit, to_be_introduced=to_be_introduced)
    total = left + float(fit.model.mean(end))
    new = max(total - known, 0)
    if new < HELD * total:
        # Held up to what came in, the curve claims more removals than were seen.
        left = max(left, total - fit.data.failures)
    carried_out = left if rule == "all" else new * left / total
    return ReleaseBalance(carried, new, left, carried_out, fit, to_be_introduced=to_be_introduced)
