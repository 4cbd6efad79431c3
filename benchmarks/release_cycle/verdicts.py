"""The chance that a verdict would have stated, against what happened."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from benchmarks.release_cycle.questions import Question
from benchmarks.release_cycle.scoring import forecast_question
from relcast.domain.forecast.counts import chance_of_at_most
from relcast.domain.release_cycle.constants import Constants

# The targets are "at most LIMIT defects within 4, 13 or 26 weeks", on the release day and these weeks after it.
HORIZONS_BY_OFFSET = dict.fromkeys((0, 4, 13, 26), (4, 13, 26))
LIMITS = np.array([0.0, 1, 2, 5, 10, 20, 50])
BAND_EDGES = (0.0, 0.2, 0.5, 0.8, 0.95, 1.0)
HEADINGS = ("Targets", "Mean stated", "Met")


def calibrate_verdicts(questions: Sequence[Question], constants_by_project: dict[str, Constants]) -> list[list[str]]:
    """For each band of stated chances, the cells under HEADINGS."""
    stated, met = [], []
    for question in questions:
        futures = forecast_question(question, constants_by_project[question.project])
        chances = chance_of_at_most(LIMITS[:, None, None], futures.expected(question.horizons), futures.dispersion)
        stated.extend((chances @ futures.weights).ravel())
        met.extend((question.counts <= LIMITS[:, None]).ravel())
    bands = np.searchsorted(BAND_EDGES[1:-1], stated)
    rows = []
    for band in range(len(BAND_EDGES) - 1):
        chances, outcomes = np.array(stated)[bands == band], np.array(met)[bands == band]
        rows.append(
            [f"{len(chances):,}", f"{chances.mean():.1%}", f"{outcomes.mean():.1%}"] if len(chances) else ["0", "", ""]
        )
    return rows


def name_bands() -> list[str]:
    return [f"{100 * low:.0f} to {high:.0%}" for low, high in pairwise(BAND_EDGES)]
