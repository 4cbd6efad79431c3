"""When the failure rate will be under a limit for good.

The chance of being under the limit is followed forward in time. The median time is the one from which that chance
stays at a half or more, and the ends of an interval likewise. A rate that is low now but still rising does not count.
"""

import numpy as np

from relcast.domain.data import Array
from relcast.domain.forecast.outlook import Outlook

# How far ahead a date is given, in lengths of the data. Further out it would come from the curves' tails alone.
SIGHT = 10
# The times searched, as multiples of the data's end. Each lies about a fifth further ahead than the one before.
SEARCHED = 1 + np.concatenate(([0.0], np.geomspace(1e-3, SIGHT, 48)))


def find_settling_times(outlook: Outlook, limit: float, probabilities: Array, ages: Array = SEARCHED) -> Array:
    """Multiples of the data's end, infinite when out of sight.

    `limit` is in failures per unit of age, and `ages` is the outlook's clock at each of SEARCHED.
    """
    chances = (outlook.rates(ages) <= limit) @ outlook.weights
    lasting = np.minimum.accumulate(chances[::-1])[::-1]
    times = np.full(len(probabilities), np.inf)
    for index, reached in enumerate(np.searchsorted(lasting, probabilities)):
        if reached < len(SEARCHED):
            step = slice(max(reached - 1, 0), reached + 1)
            times[index] = np.interp(probabilities[index], lasting[step], SEARCHED[step])
    return times
