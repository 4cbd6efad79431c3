"""A release plan: what is asked, and the answer."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relcast.domain.clocks import CLOCK_CURVES, TIME
from relcast.domain.curves import CURVES
from relcast.domain.curves.definition import POSITIVE
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.models.registry import MODELS
from relcast.domain.planning.tradeoff import Constraint
from relcast.schemas.base import (
    Estimate,
    Figure,
    Label,
    Level,
    Moment,
    NonNegative,
    Positive,
    Request,
    Response,
    Share,
    limit_size,
)
from relcast.schemas.choice import ParameterValues, check_complete, check_values
from relcast.schemas.codes import Sentence, WithWarningCodes
from relcast.schemas.data import PerPeriod
from relcast.schemas.forecast import TimeEstimate
from relcast.schemas.measures import MOST_TIMES, FitSelector

MOST_REPLICATES = 2_000
Probability = Annotated[float, Field(ge=0, le=1, strict=True)]


class PlanModel(FitSelector):
    """Give `project` and `release` for a plan on the recommended forecast.

    For a plan on one curve, give `fit_id`; or `multi_release_fit_id` and `release`; or `model` and `parameters`.
    """

    project: Label | None = Field(None, description="The project's key. No fit is needed.")
    fit_id: Label | None = Field(
        None, description="A stored fit. `model`, `clock` and `covariates` may pick one of its models."
    )
    multi_release_fit_id: Label | None = None
    release: Label | None = Field(
        None, description="Of the project, or of the multi-release fit, where it defaults to the last."
    )
    parameters: ParameterValues | None = Field(None, description="For `three_tier`: a1, b1, a2, b2 and so on.")
    clock_parameters: ParameterValues = {}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = (self.project, self.fit_id, self.multi_release_fit_id, self.parameters)
        if sum(source is not None for source in sources) != 1:
            raise ValueError(
                "Give exactly one of project with release, fit_id, multi_release_fit_id, or model with parameters"
            )
        if self.project is not None and self.release is None:
            raise ValueError("project needs release; name the release to plan")
        if self.project is not None and (self.model or self.clock):
            raise ValueError("A plan on the forecast has no single model; leave model and clock out, or give fit_id")
        if self.release is not None and self.multi_release_fit_id is None and self.project is None:
            raise ValueError("release goes with project or multi_release_fit_id; give one too, or leave it out")
        if self.multi_release_fit_id is not None and (self.model or self.clock):
            raise ValueError("A multi-release fit has only one model; leave model and clock out")
        if self.covariates is not None and self.fit_id is None:
            raise ValueError("covariates picks one model of a stored fit; give fit_id, or leave it out")
        if self.parameters is not None:
            self._check_outright(self.parameters)
        elif self.clock_parameters:
            raise ValueError("clock_parameters goes with parameters; leave it out")
        return self

    def _check_outright(self, parameters: dict[str, float]) -> None:
        if self.model is None:
            raise ValueError("parameters needs model; name the curve that they belong to")
        if not MODELS[self.model].abilities.given_parameters:
            raise ValueError(f"{self.model} is not defined without its data; fit it and give fit_id, or name a curve")
        if CURVES[self.model] is THREE_TIER:
            names = [f"{letter}{layer + 1}" for layer in range(max(1, (len(parameters) + 1) // 2)) for letter in "ab"]
            check_values(parameters, dict.fromkeys(names, POSITIVE), "parameters", self.model)
            if len(parameters) != len(names):
                raise ValueError(f"parameters must be {', '.join(names)}; give each layer both its values")
        else:
            check_complete(parameters, CURVES[self.model], "parameters")
        if self.clock in CLOCK_CURVES:
            check_complete(self.clock_parameters, CLOCK_CURVES[self.clock], "clock_parameters", amplitude=False)
        elif self.clock not in (None, TIME):
            raise ValueError(
                f"clock {self.clock} needs recorded effort; plan from a stored fit, or name an effort curve"
            )
        elif self.clock_parameters:
            raise ValueError("The time clock has no clock_parameters; leave them out, or name a clock")


class Costs(Request):
    fix_in_test: NonNegative = Field(0, description="For each fault fixed before the release.")
    fix_in_field: NonNegative = Field(0, description="For each fault fixed after it.")
    per_time: NonNegative = Field(0, description="For each time unit of testing, from time 0.")
    per_effort: NonNegative = Field(0, description="For each unit of effort, on an effort clock.")
    already_spent: NonNegative = Field(0, description="Before time 0.")


class Weights(Request):
    cost: NonNegative = 0
    reliability: NonNegative = 0

    @model_validator(mode="after")
    def _weigh_something(self) -> Self:
        if not self.cost and not self.reliability:
            raise ValueError("Both weights are 0; make cost or reliability positive")
        return self


class GeneticSettings(Request):
    population: Annotated[int, Field(ge=4, strict=True), limit_size("max_population", "members", "ask for fewer")] = 50
    generations: Annotated[
        int, Field(ge=1, strict=True), limit_size("max_generations", "generations", "ask for fewer")
    ] = 25
    crossover_probability: Probability = 0.9
    mutation_probability: Probability = 0.1


class PlanRequest(Request):
    model: PlanModel
    costs: Costs = Costs()
    budget: Positive | None = None
    mission_time: Positive = Field(1, description="Reliability is the chance of no failure in this long.")
    min_reliability: Share | None = Field(None, description="Must hold from the release onward.")
    min_fraction_removed: Share | None = None
    weights: Weights = Field(Weights(cost=0.5, reliability=0.5), description="A weight left out is 0.")
    earliest: NonNegative | None = Field(None, description="No release before this, nor before the data's end.")
    latest: Positive | None = Field(None, description="A deadline.")
    end_of_life: Positive | None = Field(
        None, description="Count only failures up to then. Needed with no finite total."
    )
    support_life: Positive | None = Field(
        None,
        description="On the forecast, in place of `end_of_life`: count failures for this long after the release. "
        "Defaults to twice the data's length, or to two years where the forecast follows the release cycle.",
    )
    planned_effort: PerPeriod = Field([], description="For an effort clock: each coming period's. The last goes on.")
    evaluate_at: list[NonNegative] = Field([], max_length=MOST_TIMES, description="Other release times to compare.")
    time_unit: Label | None = Field(None, description="For a model given outright; a stored fit has its own.")
    started_at: Moment | None = Field(None, description="Likewise.")
    genetic_algorithm: GeneticSettings = GeneticSettings()
    seed: int = Field(0, ge=0, lt=2**32, strict=True)
    bootstrap: int = Field(200, ge=0, le=MOST_REPLICATES, strict=True, description="Replicates, for a stored model.")
    level: Level = Field(0.9, description="Of the interval for the cost, or on one curve for the best time.")

    @model_validator(mode="after")
    def _has_an_objective(self) -> Self:
        if not self.weights.reliability and not any(dict(self.costs).values()):
            raise ValueError("Only cost has weight, but every cost is 0; give costs")
        if self.support_life is not None and (self.end_of_life is not None or self.model.project is None):
            raise ValueError("support_life is for a plan on a project's release with no end_of_life; leave one out")
        return self


class PlanPoint(Response):
    release_time: float
    release_date: datetime | None
    cost: Figure
    reliability: Figure = Field(description="R(mission_time | release_time).")
    lasting_reliability: Figure = Field(description="The lowest reliability from then on, which the plan goes by.")
    fraction_removed: Figure
    remaining_faults: Figure
    objective: Figure
    feasible: bool
    chances: dict[str, float] = Field(
        {},
        description="On the forecast: the chance that each constraint holds in the future that comes. The other "
        "figures, and `feasible`, are of what is expected over all the futures.",
    )


class BestPoint(PlanPoint):
    time_to_go: float = Field(description="From the data's end, or from `earliest` for a model given outright.")
    cost_breakdown: dict[str, Figure]
    cost_interval: Estimate | None = Field(None, description="On the forecast: the cost's median and interval.")
    cost_level: float | None = Field(None, description="The probability that this interval holds.")


class TimeRange(Response):
    start: float
    end: Figure = Field(description="Null when it never ends.")


class Generation(Response):
    generation: int
    release_time: float = Field(description="Of the fittest member.")
    objective: Figure
    feasible: bool
    mean_fitness: Figure = Field(description="The population's mean objective, with penalties.")


class GeneticResult(Response):
    best: PlanPoint
    objective_gap: Figure = Field(description="How much the deterministic search improved on it.")
    searched: TimeRange
    settings: GeneticSettings
    seed: int
    history: list[Generation]


class BestTimeInterval(TimeEstimate):
    level: float
    replicates: int
    infeasible_share: float = Field(description="Of the replicates: those with no feasible plan, which are left out.")
    unbounded_share: float = Field(description="Those with no finite total or no finite best time.")


class Infeasibility(Response):
    conflicts: list[list[Constraint]] = Field(description="The smallest sets of constraints that cannot hold together.")
    least_budget: Figure = Field(description="That would meet the other constraints. Null if none would.")
    least_budget_at: PlanPoint | None
    best_reliability: Figure = Field(description="Within the budget. Null if no time is within it.")
    best_reliability_at: PlanPoint | None


class ReleasePlan(Response, WithWarningCodes):
    status: Literal["optimal", "infeasible", "unbounded"] = Field(description="`unbounded`: later is always better.")
    summary: str
    warnings: list[Sentence]
    model: str = Field(description="The curve, or `forecast`.")
    clock: str
    support_life: Figure = Field(None, description="On the forecast: how long after the release failures count.")
    total_faults: float = Field(
        description="A in the cost: the model's total, or the failures expected by the end of life or of support."
    )
    cost_scale: float = Field(description="What the objective divides cost by: the budget, or else the least cost.")
    best: BestPoint | None
    best_time_interval: BestTimeInterval | None
    binding_constraints: list[str]
    feasible_range: TimeRange | None = Field(description="The feasible stretch that holds the best time.")
    other_feasible_ranges: list[TimeRange]
    near_optimal_range: TimeRange | None = Field(description="Feasible, with an objective within 1% of the best.")
    infeasibility: Infeasibility | None
    evaluations: list[PlanPoint]
    frontier: list[PlanPoint] = Field(description="Times at which no other is both cheaper and more reliable.")
    genetic_algorithm: GeneticResult
