"""Tests of a model: whether it fits at all, and whether the process has changed."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from relcast.schemas.base import Estimate, Figure, Response
from relcast.schemas.codes import Sentence, WithReasonCode


class ProcessChange(Response, WithReasonCode):
    """The test of one lasting step in the detection rate, against a smooth curve with bursts."""

    significant: bool | None = Field(description="At 5%. Null where the data is too short to test.")
    p_value: Figure = Field(None, description="By simulation, and so never below 0.0025.")
    time: Figure = Field(None, description="The time that was given, or the best at which a change would have lasted.")
    date: datetime | None = None
    rate_ratio: Figure = Field(None, description="The detection rate per fault after that time, over the one before.")
    dispersion: Figure = Field(None, description="The variance over the mean of the simulated counts, as measured.")
    simulations: int = 0
    reason: Sentence = Field(description="The outcome in words.")


class CrowAmsaa(Response):
    """The customary figures of the power law `m = a t^b`."""

    b: Estimate = Field(description="Crow's beta, with its exact interval. Below 1 reliability grows.")
    unbiased_b: Figure
    growth_rate: Figure = Field(description="1 - b: Duane's alpha.")
    present_mtbf: Estimate = Field(description="At the data's end, with Crow's interval.")
    cumulative_mtbf: Figure = Field(description="The data's length over its failures.")
    critical_value: Figure = Field(description="Of the Cramer-von Mises statistic, at 5%.")


class GoodnessOfFit(Response, WithReasonCode):
    test: Literal["cramer_von_mises", "pearson"] = Field(
        description="The first for failure times, the second for counts."
    )
    rejected: bool | None = Field(description="At 5%. Null where there is no test, and `reason` says why.")
    statistic: Figure = None
    degrees_of_freedom: int | None = Field(None, description="Of Pearson's statistic.")
    p_value: Figure = None
    simulations: int = Field(0, description="How many the p-value rests on; 0 where it needed none.")
    reason: Sentence | None = None
    crow_amsaa: CrowAmsaa | None = Field(None, description="For `power_law` on time, with nothing fixed.")
