"""Successive releases: each runs on its own clock, and holds its new faults plus those carried in.

    A_n = new_n + carried_n,    new_n >= 0

Rule `previous` carries on only the unfound part of the last release's new faults; rule `all` carries all that it left.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel, Specification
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
    total = fit.model.total
    if math.isinf(total):
        return ReleaseBalance(carried, math.inf, math.inf, math.inf, fit)
    new, left = max(total - known, 0), max(total - float(fit.model.mean(fit.data.end)), 0)
    if new < HELD * total:
        # Held up to what came in, the curve claims more removals than were seen.
        left = max(left, total - fit.data.failures)
    return ReleaseBalance(carried, new, left, left if rule == "all" else new * left / total, fit)
