"""The project's rhythm of releases: how much each one counts, and the gaps between them."""

import math

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory

# A release comes into the evidence over this many days after it ships, so that no forecast jumps on that day.
PHASE_IN_DAYS = 14.0
# A release with this share of a typical release's defects counts as half a release. It is probably a patch, which
# neither ends its predecessor's life nor sets the project's rhythm.
PATCH_SIZE = 0.06
# A release's weight in the typical size falls by a factor of e in this many days.
SIZE_MEMORY_DAYS = 1000.0
# Gaps are averaged as logarithms of the gap plus this, so that two releases on one day do not rule the mean.
GAP_OFFSET = 30.0
# Each gap weighs this much of the next later one.
GAP_DISCOUNT = 0.65


def phase_in(days: Array) -> Array:
    return np.clip(days / PHASE_IN_DAYS, 0.0, 1.0)


def measure_typical_size(release: ReleaseHistory, project: ProjectHistory) -> float:
    """The number of defects in the release that a random recent defect belongs to, which patches hardly lower."""
    sizes = np.append(len(release.report_days), project.sizes)
    weights = sizes * np.exp(np.append(0.0, project.release_days) / SIZE_MEMORY_DAYS)
    return float(weights @ sizes / max(weights.sum(), 1.0))


def weigh_sizes(project: ProjectHistory, typical_size: float) -> Array:
    """How much each dated release counts by its size, from 0 for a patch to 1."""
    sizes, ages = project.sizes, -project.release_days
    # A young release has had time for only a part of its defects.
    relative_sizes = (sizes + 0.5) / (typical_size * (ages + 90) / (ages + 210) + 0.5)
    return relative_sizes**4 / (relative_sizes**4 + PATCH_SIZE**4)


def weigh_releases(release: ReleaseHistory, project: ProjectHistory) -> Array:
    """How much each dated release counts in the project's rhythm, from 0 to 1."""
    return phase_in(-project.release_days) * weigh_sizes(project, measure_typical_size(release, project))


def average_gaps(release_days: Array, weights: Array) -> tuple[float, float]:
    """The discounted mean of ln(gap + GAP_OFFSET) over the gaps between releases, and the weight behind it.

    A release of weight w is treated as being there with probability w, so a gap reaches past patches to the last
    release that counts.
    """
    releases = sorted(zip(release_days.tolist(), weights.tolist(), strict=True))
    total = weight = 0.0
    # The chance that any release came before this one, and the expected day of the last, times that chance.
    chance = last_day = 0.0
    for day, presence in releases:
        if chance > 0:
            discount = GAP_DISCOUNT ** (presence * chance)
            total = discount * total + presence * chance * math.log(max(day - last_day / chance, 0.0) + GAP_OFFSET)
            weight = discount * weight + presence * chance
        chance = presence + (1 - presence) * chance
        last_day = presence * day + (1 - presence) * last_day
    return (float(total / weight), weight) if weight > 0 else (0.0, 0.0)
