"""The constants that were chosen on real data. `benchmarks/forecast_selection.py` repeats the choice."""

from dataclasses import dataclass

from relcast.deprecation import accept_old_fields


@accept_old_fields
@dataclass(frozen=True)
class Constants:
    # Before seeing the failures: the age by which half of all faults will have been found. Teams tend to ask for a
    # forecast when discovery is past its middle.
    halfway_age: float = 0.8
    # Before seeing the failures: the chance that the rate follows no curve and only drifts.
    steady_share: float = 0.35
    # Likelihood tempering: its power. Below 1 because every member is wrong in ways that a lull or a burst exposes.
    tempering: float = 0.7
    # Drift to come beyond what the data has shown: testing changes pace in ways that its past does not announce.
    surprise: float = 0.6


CHOSEN = Constants()
