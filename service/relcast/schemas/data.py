"""FailureData: failure counts or failure times, optionally split by layer and by severity."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from relcast.schemas.base import (
    LARGEST_NUMBER,
    SMALLEST_SPAN,
    Label,
    NonNegative,
    Positive,
    Request,
    Severity,
    limit_size,
)

MOST_LAYERS = 100
MOST_COVARIATES = 20
LONGEST_COVARIATE_NAME = 100
MOST_FAILURES_IN_A_PERIOD = 10**9


FEW_ENOUGH_PERIODS = limit_size("max_periods", "periods", "merge them into longer periods")
FEW_ENOUGH_TIMES = limit_size("max_failure_times", "failure times", "send counts per period")


def _whole_counts(values: Any) -> Any:
    """Spreadsheets write 3 as 3.0, which a strict integer would refuse."""
    if not isinstance(values, list):
        return values
    return [int(value) if isinstance(value, float) and value.is_integer() else value for value in values]


def _fits_in_a_header(name: str) -> str:
    """A download must give the name back as it was."""
    if name != name.strip() or len(name) > LONGEST_COVARIATE_NAME:
        raise ValueError(
            f"A covariate's name has at most {LONGEST_COVARIATE_NAME} characters, and no space at either end; change it"
        )
    return name


CovariateName = Annotated[Label, AfterValidator(_fits_in_a_header)]
# fail_fast keeps a long list of bad values from becoming an equally long list of errors.
Count = Annotated[int, Field(ge=0, le=MOST_FAILURES_IN_A_PERIOD, strict=True)]
Counts = Annotated[list[Count], Field(fail_fast=True), BeforeValidator(_whole_counts), FEW_ENOUGH_PERIODS]
# A covariate may be negative, as a change in coverage can be.
Measurement = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER, strict=True)]
PerPeriod = Annotated[list[NonNegative], Field(fail_fast=True), FEW_ENOUGH_PERIODS]
Measurements = Annotated[list[Measurement], Field(fail_fast=True), FEW_ENOUGH_PERIODS]
PeriodEnds = Annotated[list[Positive], Field(fail_fast=True), FEW_ENOUGH_PERIODS]
Times = Annotated[list[NonNegative], Field(fail_fast=True), FEW_ENOUGH_TIMES]
_TIMES: TypeAdapter[list[float]] = TypeAdapter(Times)


class Layer(Request):
    """One tier or component, and the window in which it was tested."""

    name: Label
    tested_from: NonNegative = Field(0, description="When this layer's testing began.")
    tested_until: Positive | None = Field(None, description="When it ended. Leave out while it goes on.")

    @model_validator(mode="after")
    def _window_is_ordered(self) -> Self:
        if self.tested_until is not None and self.tested_until <= self.tested_from:
            raise ValueError("tested_until must be later than tested_from; correct the window")
        return self


class LayerCounts(Layer):
    counts: Counts = Field(description="This layer's failures in each period of the whole data.")
    severities: dict[Severity, Counts] | None = Field(None, description="This layer's counts by severity.")


class LayerTimes(Layer):
    failure_times: Times = Field(description="This layer's failure times, on the clock of the whole data.")
    severities: dict[Severity, Times] | None = Field(None, description="This layer's failure times by severity.")


class CountsData(Request):
    """Failures in each of consecutive periods. Time starts at 0."""

    kind: Literal["counts"]
    period_ends: PeriodEnds = Field([], description="When each period ends. Defaults to 1, 2, 3...")
    counts: Counts = Field(
        [], description="Failures in each period, not cumulative. Defaults to the sum of the layers."
    )
    effort: PerPeriod | None = Field(None, description="Testing effort spent in each period, not cumulative.")
    usage: PerPeriod | None = Field(None, description="Field use in each period, not cumulative.")
    layers: list[LayerCounts] | None = Field(None, max_length=MOST_LAYERS)
    severities: dict[Severity, Counts] | None = Field(None, description="The counts of each severity.")
    covariates: dict[CovariateName, Measurements] | None = Field(
        None,
        max_length=MOST_COVARIATES,
        # Stored fits hold a digest of their data's JSON, and would all turn stale if it gained a null.
        exclude_if=lambda covariates: not covariates,
        description="Activities measured in each period, such as test cases run or staff hours, by name.",
    )

    @property
    def failures(self) -> int:
        return sum(self.counts)

    @property
    def end(self) -> float:
        return self.period_ends[-1] if self.period_ends else 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        layers = self.layers or []
        _check_names(layers)
        if "counts" not in self.model_fields_set:
            if not layers:
                raise ValueError("counts is missing; give the number of failures in each period")
            self.counts = _sum_by_period([layer.counts for layer in layers], len(layers[0].counts), "layers")
        periods = len(self.counts)
        if "period_ends" not in self.model_fields_set:
            self.period_ends = [float(number) for number in range(1, periods + 1)]
            # An append must know that these are not the caller's own.
            self.model_fields_set.discard("period_ends")
        for name, values in (("period_ends", self.period_ends), ("effort", self.effort), ("usage", self.usage)):
            if values is not None:
                _check_length(values, periods, name)
        self.covariates = self.covariates or None
        for name, values in (self.covariates or {}).items():
            _check_length(values, periods, f"covariates[{name!r}]")
        for index, (before, after) in enumerate(pairwise(self.period_ends), 1):
            if after <= before:
                raise ValueError(
                    f"period_ends[{index}] is {after:g}, not later than the {before:g} before it; "
                    "list the periods in order, each once"
                )
        _check_parts_of_counts([layer.counts for layer in layers], self.counts, "layers")
        for index, layer in enumerate(layers):
            self._check_window(layer, f"layers[{index}]")
            parts = list((layer.severities or {}).values())
            _check_parts_of_counts(parts, layer.counts, f"layers[{index}].severities")
        if self.severities is None and (labelled := _severities_of(layers)):
            self.severities = {name: _sum_by_period(parts, periods, "layers") for name, parts in labelled.items()}
        _check_parts_of_counts(list((self.severities or {}).values()), self.counts, "severities")
        return self

    def _check_window(self, layer: LayerCounts, place: str) -> None:
        for index, (start, end) in enumerate(pairwise([0.0, *self.period_ends])):
            if layer.counts[index] and (end <= layer.tested_from or start >= (layer.tested_until or end)):
                raise ValueError(f"{place}.counts[{index}] has failures outside the layer's window; widen the window")


class TimesData(Request):
    """The time of each failure. Time starts at 0."""

    kind: Literal["times"]
    failure_times: Times = Field([], description="Times since the start, in order; not gaps. Defaults to the layers'.")
    observed_until: NonNegative = Field(0, description="The end of observation. Defaults to the last failure.")
    layers: list[LayerTimes] | None = Field(None, max_length=MOST_LAYERS)
    severities: dict[Severity, Times] | None = Field(None, description="The failure times of each severity.")

    @property
    def failures(self) -> int:
        return len(self.failure_times)

    @property
    def end(self) -> float:
        return self.observed_until

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        layers = self.layers or []
        _check_names(layers)
        if "failure_times" not in self.model_fields_set:
            if not layers:
                raise ValueError("failure_times is missing; give the time of each failure, or [] if there was none")
            self.failure_times = _TIMES.validate_python(sorted(chain(*(layer.failure_times for layer in layers))))
        _check_order(self.failure_times, "failure_times")
        last = self.failure_times[-1] if self.failure_times else 0.0
        if "observed_until" not in self.model_fields_set:
            self.observed_until = last
        if self.observed_until < last:
            raise ValueError(
                f"observed_until is {self.observed_until:g}, before the last failure at {last:g}; "
                "give the time at which observation ended, or leave it out"
            )
        if 0 < self.observed_until < SMALLEST_SPAN:
            raise ValueError(f"observed_until is below {SMALLEST_SPAN:g}; use a smaller time unit")
        _check_parts_of_times([layer.failure_times for layer in layers], self.failure_times, "layers")
        for index, layer in enumerate(layers):
            times = layer.failure_times
            if times and (times[0] < layer.tested_from or times[-1] > (layer.tested_until or times[-1])):
                raise ValueError(f"layers[{index}] has failures outside the layer's window; widen the window")
            _check_parts_of_times(list((layer.severities or {}).values()), times, f"layers[{index}].severities")
        if self.severities is None and (labelled := _severities_of(layers)):
            self.severities = {name: sorted(chain(*parts)) for name, parts in labelled.items()}
        _check_parts_of_times(list((self.severities or {}).values()), self.failure_times, "severities")
        return self


FailureData: TypeAlias = Annotated[CountsData | TimesData, Field(discriminator="kind")]
FAILURE_DATA: TypeAdapter[FailureData] = TypeAdapter(FailureData)


def _severities_of(layers: Sequence[LayerCounts | LayerTimes]) -> dict[Severity, list[Any]]:
    parts: dict[Severity, list[Any]] = {}
    for layer in layers:
        for name, values in (layer.severities or {}).items():
            parts.setdefault(name, []).append(values)
    return parts


def _check_names(layers: Sequence[Layer]) -> None:
    for name, uses in Counter(layer.name for layer in layers).items():
        if uses > 1:
            raise ValueError(f"layers has {uses} named {name!r}; give each layer its own name")


def _check_length(values: Sequence[float], periods: int, place: str) -> None:
    if len(values) != periods:
        raise ValueError(f"{place} has {len(values)} values but counts has {periods}; give one value for each period")


def _check_order(times: list[float], place: str) -> None:
    for index, (before, after) in enumerate(pairwise(times), 1):
        if after < before:
            raise ValueError(
                f"{place}[{index}] is {after:g}, earlier than the {before:g} before it; "
                "sort the times, or add them up if they are gaps between failures"
            )


def _sum_by_period(parts: list[list[int]], periods: int, place: str) -> list[int]:
    for part in parts:
        _check_length(part, periods, f"A list in {place}")
    return [sum(column) for column in zip(*parts, strict=True)]


def _check_parts_of_counts(parts: list[list[int]], whole: list[int], place: str) -> None:
    """Parts may fall short of the whole, since some failures have no label, but may not exceed it."""
    for index, total in enumerate(_sum_by_period(parts, len(whole), place)):
        if total > whole[index]:
            raise ValueError(
                f"{place} add up to {total} failures at counts[{index}], which has only {whole[index]}; "
                "correct one of them"
            )


def _check_parts_of_times(parts: list[list[float]], whole: list[float], place: str) -> None:
    if not parts:
        return
    for part in parts:
        _check_order(part, f"In {place}, a time at ")
    if extra := Counter(chain(*parts)) - Counter(whole):
        raise ValueError(f"{place} hold a failure at {min(extra):g} that failure_times lacks; correct one of them")
