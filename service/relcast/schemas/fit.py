"""One fitted model."""

from typing import Literal

from pydantic import Field

from relcast.domain.fitting.objectives import Method
from relcast.schemas.base import Estimate, Figure, Response
from relcast.schemas.codes import Sentence, WithNoteCodes, WithReasonCode
from relcast.schemas.measures import Debugging, Measures, NoiseBand
from relcast.schemas.model_tests import GoodnessOfFit, ProcessChange

FitStatus = Literal["converged", "at_boundary", "failed"]


class Criteria(Response):
    """Errors are of cumulative values, with PE = observed - fitted. Null where the data is too short to define one."""

    log_likelihood: Figure
    aic: Figure
    aicc: Figure
    bic: Figure
    parameters: int = Field(description="How many the data identifies.")
    sse: Figure
    mse: Figure = Field(description="SSE / n.")
    rmse: Figure
    residual_variance: Figure = Field(description="SSE / (n - parameters).")
    r2: Figure
    adjusted_r2: Figure
    bias: Figure = Field(description="The mean of PE.")
    variation: Figure = Field(description="The standard deviation of PE.")
    rmspe: Figure
    pe_at_end: Figure
    mre_at_end: Figure = Field(description="|PE| / observed at the last point.")
    bmmre: Figure = Field(description="The mean of |PE| / min(observed, fitted).")


class FitCriteria(Criteria):
    dispersion: Figure = Field(description="Pearson's statistic per degree of freedom. Near 1 when the model holds.")
    accuracy_of_estimate: Figure = Field(description="|eventual total - fitted total| / eventual total.")


class ClockFit(Response, WithReasonCode):
    """An effort or usage curve fitted to what was recorded."""

    clock: str
    status: FitStatus
    reason: Sentence | None
    parameters: dict[str, Figure]
    criteria: Criteria
    f_statistic: Figure
    f_p_value: Figure


class Refit(Response):
    time: float = Field(description="The model was fitted to the data up to here.")
    share_of_time: float
    relative_error: Figure = Field(description="(predicted - observed) / observed, for the count at the data's end.")
    psse: Figure = Field(description="The squared error of the cumulative counts that followed.")
    total_faults: Figure


class UPlot(Response):
    values: list[Figure] = Field(description="Evenly spaced quantiles of u. They rise evenly when the model is right.")
    distance: Figure = Field(description="The Kolmogorov distance from the diagonal.")
    p_value: Figure


class Validation(Response, WithReasonCode):
    predictive_validity: list[Refit]
    held_out_from: float
    psse: Figure = Field(description="Of the fit to the data up to `held_out_from`.")
    scored_from: float
    prequential_log_likelihood: Figure = Field(description="Of the data after `scored_from`. Higher is better.")
    u_plot: UPlot | None = Field(description="For failure times.")
    reason: Sentence | None


class LayerFit(Response, WithReasonCode):
    name: str
    status: FitStatus
    reason: Sentence | None
    failures: int | None = Field(description="Null when the data does not label its layers.")
    tested_from: float
    tested_until: Figure
    rate: Figure = Field(description="b_i.")
    total_faults: Estimate = Field(description="a (1 - r_i).")
    remaining_faults: Estimate
    faults_left: Estimate | None = Field(None, description="As in the fit. The layers' estimates sum to the fit's.")
    failure_rate: Figure = Field(
        description="At the data's end, from when all layers run. A layer whose test window has closed goes on at "
        "the rate that its testing left."
    )
    criteria: FitCriteria | None = Field(None, description="On its own failures in its own window. Needs labels.")


class Tiers(Response):
    layers: list[LayerFit]
    most_failures_to_come: str | None = Field(description="Null when the data cannot tell the layers apart.")
    rates_descend: bool | None = Field(description="Whether b_1 > b_2 > b_3 holds. Null where a rate is undetermined.")
    labelled_log_likelihood: Figure = Field(
        description="Over all labelled layers. The fit's own criteria are of the summed data, so that models compare."
    )


class CovariateSubset(Response):
    """The same model with one subset of the covariates."""

    covariates: list[str]
    status: FitStatus
    log_likelihood: Figure = None
    aicc: Figure = None
    residual_variance: Figure = None
    coefficients: dict[str, Figure] = {}
    faults_left: Estimate = Field(description="Without an interval. Its `reason` says why a subset failed.")


class Fit(Response, WithReasonCode, WithNoteCodes):
    model: str
    clock: str
    method: Method
    status: FitStatus = Field(
        description="`at_boundary`: the best fit is a limit of the family, and `reason` says which."
    )
    reason: Sentence | None = None
    notes: list[Sentence] = []
    parameters: dict[str, Figure] = Field({}, description="Null where the data leaves a parameter unbounded or open.")
    clock_parameters: dict[str, Figure] = {}
    fixed: dict[str, float] = Field({}, description="What the caller held fixed.")
    phase_ends: list[float] | None = None
    criteria: FitCriteria | None = None
    total_faults: Estimate
    faults_left: Estimate = Field(
        description="All that are in the software now: remaining plus unreached, less any yet to be introduced. Its "
        "interval is for the count, not its mean."
    )
    faults_to_be_introduced: Estimate | None = Field(
        None,
        description="For `imperfect_debugging`: the part of `remaining_faults` that later fixes will add. Its "
        "interval is for the count.",
    )
    remaining_faults: Estimate = Field(description="m(infinity) - m(end): faults that are still expected to show.")
    unreached_faults: Figure = Field(None, description="Further faults that a bounded effort or usage never reaches.")
    failure_rate: Figure = Field(None, description="Failures per time unit at the data's end.")
    projected_failures: Figure = Field(None, description="New failures by the forecast's horizon, by this model alone.")
    interval_method: Literal["profile_likelihood", "wald"] | None = None
    parameter_intervals: dict[str, Estimate] | None = Field(
        None, description="Of each parameter that was estimated, by `interval_method`. A null end has a `reason`."
    )
    clock_fit: ClockFit | None = None
    clock_comparison: list[ClockFit] | None = Field(None, description="Under `auto_effort`: every curve, best first.")
    debugging: list[Debugging] | None = Field(None, description="For `imperfect_debugging`, over the data's span.")
    noise: list[NoiseBand] | None = Field(None, description="For `sde_logistic`, over the data's span.")
    tiers: Tiers | None = Field(None, description="For `three_tier`.")
    validation: Validation | None = None
    measures: Measures | None = None
    covariates: list[str] = Field([], description="Those that scale its hazard.")
    coefficients: dict[str, Estimate] = Field(
        {}, description="By covariate. One more unit of it multiplies a period's hazard by exp(coefficient)."
    )
    covariate_comparison: list[CovariateSubset] | None = Field(
        None, description="Under `best`: every subset that was tried, best first."
    )
    needs_planned_covariates: bool = Field(False, description="Whether it stops at the data's end for want of them.")
    change_test: ProcessChange | None = Field(None, description="For `change_point`.")
    goodness_of_fit: GoodnessOfFit | None = None
