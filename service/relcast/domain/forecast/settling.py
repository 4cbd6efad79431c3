"""When the failure rate will be under a limit for good.

The chance of being under the limit is followed forward in time. The median time is the one from which that chance
stays at a half or more, and the ends of an interval likewise. A rate that is low now but still rising does not count.
"""

import numpy as np

from relcast.domain.data import Array
from relcast.domain.forecast.futures import Futures

# How far ahead a date is given, in lengths of the data. Further out it would come from the curves' tails alone.
SIGHT = 10
# The times searched, as multiples of the data's end. Each lies about a fifth further ahead than the one before.
SEARCHED = 1 + np.concatenate(([0.0], np.geomspace(1e-3, SIGHT, 48)))


def find_settling_times(
    outlook: Futures, limit: float, probabilities: Array, ages: Array = SEARCHED, searched: Array = SEARCHED
) -> Array:
    """Give multiples of the data's end, infinite when out of sight.

    `limit` is in failures per unit of age, and `ages` is the futures' clock at each of the `searched` times.
    """
    return find_lasting_times((outlook.rates(ages) <= limit) @ outlook.weights, searched, probabilities)


def find_lasting_times(chances: Array, times: Array, probabilities: Array) -> Array:
    """Find the time from which the chances stay at each probability or more; infinite if they never do."""
    lasting = np.minimum.accumulate(chances[::-1])[::-1]
    found = np.full(len(probabilities), np.inf)
    for index, reached in enumerate(np.searchsorted(lasting, probabilities)):
        if reached < len(times):
            step = slice(max(reached - 1, 0), reached + 1)
            found[index] = np.interp(probabilities[index], lasting[step], times[step])
    return found
