"""The questions on which the forecast is fitted and scored: a moment, some horizons, and what followed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from benchmarks.release_cycle.histories import Tracker, rewind_reports, rewind_tracker, thin_tracker
from relcast.domain.data import Array
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory

WEEK = 7
# A broad question is asked on one random day between each two of these weeks from the release day (so once on the day
# itself), for one random horizon between each two of the weeks that follow.
OFFSET_EDGES = (-52, -26, -13, -6, -2, 0, 0, 3, 8, 16, 26, 40, 65, 104, 156)
HORIZON_EDGES = (1, 3, 7, 14, 28, 60, 156)
# The standard questions are only scored: weeks from the release day, and the horizons asked then.
STANDARD = {-8: (26,), 0: (4, 26, 104), 13: (13,), 26: (26,)}
# The standard questions, and the tables unless they say otherwise, need this many of the release's defects so far.
FEWEST_DEFECTS = 5
# The share of broad questions that is asked again with less to go on, and the share of defects that thinning keeps.
DEGRADED_SHARE = 0.3
THINNED_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Question:
    """For a whole project, `release` holds all its defects and `others` is None."""

    project: str
    release: ReleaseHistory
    others: ProjectHistory | None
    horizons: Array
    counts: Array
    variant: str = "as recorded"


def ask_about_releases(trackers: Sequence[Tracker], horizons_by_offset: dict[int, Sequence[int]]) -> list[Question]:
    """Each scored release at fixed weeks from its release day."""
    questions = [
        _ask_about_release(tracker, index, WEEK * offset, WEEK * np.array(horizons, dtype=np.float64))
        for tracker in trackers
        for index in tracker.scored
        for offset, horizons in horizons_by_offset.items()
    ]
    return [question for question in questions if question]


def ask_broadly(trackers: Sequence[Tracker], seed: int) -> list[Question]:
    """Each scored release on random days, some of them again as a poorer tracker would have shown them."""
    generator = np.random.default_rng(seed)
    questions = []
    for tracker in (each for each in trackers if each.scored):
        thinned = thin_tracker(tracker, THINNED_SHARE, generator)
        for index in tracker.scored:
            for first, last in pairwise(OFFSET_EDGES):
                offset, horizons = generator.integers(WEEK * first, WEEK * last + 1), _draw_horizons(generator)
                if not (question := _ask_about_release(tracker, index, offset, horizons)):
                    continue
                questions.append(question)
                if generator.random() < DEGRADED_SHARE:
                    variants = list(_degrade(question, _ask_about_release(thinned, index, offset, horizons)))
                    questions.append(variants[generator.integers(len(variants))])
    return questions


def ask_about_projects(trackers: Sequence[Tracker]) -> list[Question]:
    """Each project without releases, 13 weeks ahead, twice a year from its second year on."""
    questions = [
        _ask_about_project(tracker, now, np.array([13.0 * WEEK]))
        for tracker in trackers
        if not tracker.releases
        for now in np.arange(np.floor(tracker.report_days[0]) + 52 * WEEK, tracker.end, 26 * WEEK)
    ]
    return [question for question in questions if question]


def ask_broadly_about_projects(trackers: Sequence[Tracker], seed: int) -> list[Question]:
    """Every tracker's whole stream on random days, closest together while it is young."""
    generator = np.random.default_rng(seed)
    questions = []
    for tracker in trackers:
        first = np.floor(tracker.report_days[0])
        edges = first + WEEK * np.concatenate(([1, 3, 6], np.arange(13, (tracker.end - first) / WEEK, 13)))
        for start, end in pairwise(edges):
            questions.append(_ask_about_project(tracker, generator.integers(start, end), _draw_horizons(generator)))
    return [question for question in questions if question]


def move_release_day(question: Question, day: float | None) -> Question:
    return replace(question, release=replace(question.release, release_day=day))


def keep_well_seen(questions: Sequence[Question]) -> list[Question]:
    return [question for question in questions if len(question.release.report_days) >= FEWEST_DEFECTS]


def _draw_horizons(generator: np.random.Generator) -> Array:
    edges = np.log(WEEK * np.array(HORIZON_EDGES))
    return np.round(np.exp(generator.uniform(edges[:-1], edges[1:])))


def _ask_about_release(tracker: Tracker, index: int, offset: float, horizons: Array) -> Question | None:
    now = tracker.releases[index].release_day + float(offset)
    horizons = horizons[now + horizons <= tracker.end]
    if not len(horizons) or not len(rewind_reports(tracker.report_days, now)):
        return None
    counts = _count_ahead(tracker.releases[index].report_days, now, horizons)
    return Question(tracker.project, *rewind_tracker(tracker, index, now), horizons, counts)


def _ask_about_project(tracker: Tracker, now: float, horizons: Array) -> Question | None:
    horizons = horizons[now + horizons <= tracker.end]
    if not len(horizons):
        return None
    stream = ReleaseHistory(tracker.name, None, rewind_reports(tracker.report_days, now))
    return Question(tracker.project, stream, None, horizons, _count_ahead(tracker.report_days, now, horizons))


def _count_ahead(report_days: Array, now: float, horizons: Array) -> Array:
    return (np.searchsorted(report_days, now + horizons) - np.searchsorted(report_days, now)).astype(np.float64)


def _degrade(question: Question, thinned: Question | None) -> Iterator[Question]:
    undated = [replace(each, release_day=None) for each in question.others.releases]
    yield replace(question, others=ProjectHistory(undated, np.empty(0)), variant="other releases undated")
    if len(question.release.report_days):
        yield replace(question, others=ProjectHistory([], np.empty(0)), variant="no other releases")
    if thinned:
        yield replace(thinned, variant="a fifth of the defects")
