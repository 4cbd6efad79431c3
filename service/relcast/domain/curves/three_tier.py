"""The sum of three Goel-Okumoto curves, for data whose failures carry no layer.

    m = sum of a_i (1 - exp(-b_i x_i)),   a_i = a (1 - r_i)

with `x_i` the clock's reading within layer i's test window. The search runs on each layer's share of the failures seen,
not of the total, since that stays finite when one layer's total does not.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relcast.domain.curves.definition import (
    BELOW_ONE,
    LINE,
    NEAR_ZERO,
    Abilities,
    Axis,
    Curve,
    Parameter,
    Values,
    log1p_of,
    make_rate_axis,
)

LAYER_NAMES = ("presentation", "business", "database")
CONCURRENT = ((0.0, math.inf),) * 3
EMPTY_LAYER = "a sum of fewer than three layers"


def layer_shares(share1: Values, share2: Values) -> tuple[Values, Values, Values]:
    """Each layer's part of the total, from the first's part and the second's part of the rest."""
    return share1, (1 - share1) * share2, (1 - share1) * (1 - share2)


def make_three_tier_curve(windows: Sequence[tuple[float, float]] = CONCURRENT) -> Curve:
    """The curve for layers tested in these windows of the clock."""

    def found(x: Values, layer: int, rate: Values) -> Values:
        start, end = windows[layer]
        return -np.expm1(-rate * np.clip(x - start, 0, end - start))

    def log_cdf(x: Values, b3: Values, b2: Values, b1: Values, share2: Values, share1: Values) -> Values:
        parts = zip(layer_shares(share1, share2), (b1, b2, b3), strict=True)
        return np.log(sum(share * found(x, layer, rate) for layer, (share, rate) in enumerate(parts)))

    def log_density(x: Values, b3: Values, b2: Values, b1: Values, share2: Values, share1: Values) -> Values:
        total = 0
        for (start, end), share, rate in zip(windows, layer_shares(share1, share2), (b1, b2, b3), strict=True):
            active = ((x > start) | (start == 0)) & (x <= end)
            total = total + active * share * rate * np.exp(-rate * np.maximum(x - start, 0))
        return np.log(total)

    def second_share(seen: Values, span: Values, b3: Values, b2: Values, b1: Values) -> Values:
        return 1 / (1 + (1 - seen) / seen * found(span, 1, b2) / found(span, 2, b3))

    def first_share(seen: Values, span: Values, b3: Values, b2: Values, b1: Values, share2: Values) -> Values:
        others = share2 * found(span, 1, b2) + (1 - share2) * found(span, 2, b3)
        return 1 / (1 + (1 - seen) / seen * found(span, 0, b1) / others)

    def share_axis(value: Values) -> Axis:
        return Axis(value, NEAR_ZERO, 1 - NEAR_ZERO, (0.02, 0.2, 0.6), EMPTY_LAYER, EMPTY_LAYER)

    faster = Axis(
        lambda position, span, *slower: slower[-1] + np.expm1(position) / span,
        low=0,
        high=math.log1p(1e6),
        starts=log1p_of(0, 3, 15, 100, 5000),
        at_low="layers with the same rate",
    )
    return Curve(
        name="three_tier",
        title="Three-tier",
        formula="m = a sum((1 - r_i) (1 - exp(-b_i x_i)))",
        assumptions="Each layer is a Goel-Okumoto process in its own test window. Data shows only a_i = a (1 - r_i).",
        source="Kumar and Singh",
        parameters=(
            Parameter("b3", "Database rate", replace(make_rate_axis(LINE), starts=log1p_of(0.1, 1, 2.5, 6, 20))),
            Parameter("b2", "Business rate", faster),
            Parameter("b1", "Presentation rate", faster),
            Parameter("share2", "a2 / (a2 + a3)", share_axis(second_share), BELOW_ONE),
            Parameter("share1", "a1 / (a1 + a2 + a3)", share_axis(first_share), BELOW_ONE),
        ),
        log_cdf=log_cdf,
        log_density=log_density,
        amplitude="total",
        constraint=("b1 >= b2 >= b3 must hold", lambda b3, b2, b1, *shares: (b1 >= b2) & (b2 >= b3)),
        abilities=Abilities(covariates=False),
    )


THREE_TIER = make_three_tier_curve()
