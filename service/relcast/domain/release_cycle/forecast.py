"""The forecasts of one release and of a whole project."""

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.constants import FITTED, Constants
from relcast.domain.release_cycle.dating import infer_release_days
from relcast.domain.release_cycle.evidence import Records
from relcast.domain.release_cycle.futures import CycleFutures, build_futures, mix_futures
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory
from relcast.domain.release_cycle.intensity import Intensity, estimate_intensity
from relcast.domain.release_cycle.life_cycle import estimate_life_cycle
from relcast.domain.release_cycle.whole_project import estimate_project_intensity, gather_project_evidence

# An unknown release day is stood in for by these quantiles of it, each with this many futures.
DAY_PROBABILITIES = (np.arange(7) + 0.5) / 7
FUTURES_PER_DAY = 200


def can_use_cycle(release: ReleaseHistory, project: ProjectHistory) -> bool:
    """Whether the release has a date, or the project has a dated release with defects to learn from."""
    return release.release_day is not None or any(len(each.report_days) for each in project.dated_releases)


def forecast_release(release: ReleaseHistory, project: ProjectHistory, constants: Constants = FITTED) -> CycleFutures:
    """The futures of the release's defects, in test and in the field.

    A release day of 0 asks what follows if it ships now. Without one, the futures mix over the likely days.
    """
    records = Records(release, project)
    if release.release_day is not None:
        return forecast_for_day(records, release.release_day, constants)
    days = infer_release_days(release, project, DAY_PROBABILITIES, constants)
    intensities = [_estimate_release_intensity(records, day, constants) for day in days.tolist()]
    return mix_futures([build_futures(each, fades=True, count=FUTURES_PER_DAY) for each in intensities])


def forecast_for_day(records: Records, release_day: float, constants: Constants = FITTED) -> CycleFutures:
    """The futures of a release's defects if it ships, or shipped, on this day."""
    return build_futures(_estimate_release_intensity(records, release_day, constants), fades=True)


def forecast_project(report_days: Array, constants: Constants = FITTED) -> CycleFutures:
    """The futures of all the defects of a project under continuous development. They never run out."""
    intensity = estimate_project_intensity(gather_project_evidence(report_days), constants.project)
    return build_futures(intensity, fades=False)


def _estimate_release_intensity(records: Records, release_day: float, constants: Constants) -> Intensity:
    evidence = records.gather_evidence(release_day)
    cycle = estimate_life_cycle(evidence, constants.life_cycle)
    return estimate_intensity(evidence, cycle, constants.adjustment, constants.spread)
