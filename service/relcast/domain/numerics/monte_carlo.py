"""P-values by simulation."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

# With so many draws as extreme as the data, the p-value is known to about a fifth of itself.
ENOUGH_EXTREME = 20


class SimulatedPValue(NamedTuple):
    p_value: float
    draws: int


def simulate_p_value(are_extreme: Iterable[bool], most: int) -> SimulatedPValue:
    """Count the draws that are as extreme as the data, and stop early once that is clearly common.

    This is the sequential test of Besag and Clifford (1991), which has the exact size of the full one.
    """
    extreme = draws = 0
    for draws, is_extreme in enumerate(islice(are_extreme, most), 1):
        extreme += bool(is_extreme)
        if extreme == ENOUGH_EXTREME:
            return SimulatedPValue(extreme / draws, draws)
    return SimulatedPValue((extreme + 1) / (draws + 1), draws)
