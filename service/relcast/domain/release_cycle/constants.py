"""The constants that are fitted to real histories. `benchmarks/release_cycle` writes their values to constants.json.

A name that ends in `_days` or `_count` is positive. A *memory* is the time in which a report's weight falls by a
factor of e. A `_count` is a pseudo-count: the evidence that is needed to move an estimate half way.
"""

import json
from dataclasses import dataclass
from pathlib import Path

FILE = Path(__file__).with_name("constants.json")


@dataclass(frozen=True)
class LifeCycleConstants:
    # The logarithm of a release's share of the project's rate, before any successor, at each of PRIOR_AGES.
    share_2_years_before: float
    share_4_months_before: float
    share_3_weeks_before: float
    share_before_launch: float
    share_at_launch: float
    share_6_weeks_after: float
    share_4_months_after: float
    share_1_year_after: float
    share_5_years_after: float
    project_memory_days: float
    # The gap between releases that is assumed without any, and how many observed gaps that is worth.
    prior_gap_days: float
    prior_gap_count: float
    # The share grows as this power of the gap.
    gap_power: float
    # With s successors the share is multiplied by (1 + (s / fade_count)^2)^(-fade_power / 2).
    fade_power: float
    fade_count: float
    # An earlier release's counts are scaled to today by this power of the change in the project's rate.
    level_power: float
    # How fast an earlier release loses weight as later ones add evidence, and as its start differs from this one's.
    recency_power: float
    similarity_power: float
    # The number of earlier releases that the prior life cycle is worth.
    prior_release_count: float


@dataclass(frozen=True)
class AdjustmentConstants:
    # The release's own reports against those expected, over a long memory. The power on that ratio is the logistic
    # function of the terms that follow.
    long_memory_days: float
    long_count: float
    long_base: float
    long_by_lead: float
    long_by_maturity: float
    long_by_launch: float
    long_by_own_share: float
    # The same over a short memory, against what the long one expects.
    short_memory_days: float
    short_count: float
    short_base: float
    short_by_lead: float
    short_by_own_share: float
    # Effects on the log rate of where the project's recent defects went.
    successor_share: float
    newer_share: float
    undated_share: float
    older_concentration: float


@dataclass(frozen=True)
class SpreadConstants:
    # Terms of the logarithm of the scale of the log rate's error.
    base: float
    by_lead: float
    by_wait: float
    by_launch: float
    by_sparsity: float
    by_history: float
    by_inconsistency: float
    by_newer_share: float
    by_concentration: float
    # The variance of a count over its mean, less the Poisson's 1.
    burst_count: float


@dataclass(frozen=True)
class ProjectConstants:
    # A long-run rate, moved towards the rates over two shorter memories by powers that are logistic in the lead.
    long_memory_days: float
    middle_memory_days: float
    middle_count: float
    middle_base: float
    middle_by_lead: float
    short_memory_days: float
    short_count: float
    short_base: float
    short_by_lead: float
    # The logarithm of the median rate over that estimate.
    offset: float
    # As in SpreadConstants.
    spread_base: float
    spread_by_lead: float
    spread_by_sparsity: float
    spread_by_youth: float
    spread_by_volatility: float
    burst_count: float


@dataclass(frozen=True)
class DatingConstants:
    # An unknown release day grows less likely by a factor of e with each such span after now, and before the
    # release's first report.
    wait_days: float
    silence_days: float
    # The most independent reports that a release's history is worth, because no release follows the prior exactly.
    report_count: float


@dataclass(frozen=True)
class Constants:
    life_cycle: LifeCycleConstants
    adjustment: AdjustmentConstants
    spread: SpreadConstants
    project: ProjectConstants
    dating: DatingConstants


def build_constants(values: dict[str, dict[str, float]]) -> Constants:
    return Constants(
        LifeCycleConstants(**values["life_cycle"]),
        AdjustmentConstants(**values["adjustment"]),
        SpreadConstants(**values["spread"]),
        ProjectConstants(**values["project"]),
        DatingConstants(**values["dating"]),
    )


FITTED = build_constants(json.loads(FILE.read_text()))
