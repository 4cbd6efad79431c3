"""The keyword arguments of the library and the client, for editors and type checkers.

Each has the name and meaning of a field of the HTTP API, whose schemas hold the defaults and do the checking.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import IO, Any, Protocol, TypeAlias, TypedDict
from zoneinfo import ZoneInfo

import numpy as np

from relcast.domain.fitting.objectives import Method
from relcast.schemas.base import Phase, Severity, SoftwareType
from relcast.schemas.data import CountsData, TimesData
from relcast.schemas.readiness import Targets
from relcast.schemas.reading import CountingRules, Period
from relcast.schemas.source import Layout


class Column(Protocol):
    """A numpy array, a pandas column, or anything else that numpy can read."""

    def __array__(self) -> Any: ...


class ColumnTable(Protocol):
    """A pandas table, or any other that lists its columns and gives each by name."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, name: Any, /) -> Any: ...


Number: TypeAlias = float | np.integer[Any] | np.floating[Any]
Numbers: TypeAlias = Sequence[Number] | Column
Moment: TypeAlias = date | np.datetime64 | str
Fields: TypeAlias = Mapping[str, Any]
File: TypeAlias = str | PathLike[str] | IO[bytes] | IO[str]


class SeriesKeywords(TypedDict, total=False):
    counts: Numbers | None
    period_ends: Numbers | None
    effort: Numbers | None
    usage: Numbers | None
    covariates: Mapping[str, Numbers] | ColumnTable | None
    failure_times: Numbers | None
    observed_until: Number | None
    layers: Sequence[Fields] | None
    data: CountsData | TimesData | Fields | None


class DataKeywords(SeriesKeywords, total=False):
    severities: Mapping[str, Numbers] | None


class FitKeywords(TypedDict, total=False):
    models: str | Sequence[str | Fields] | None
    method: Method | None
    weights: Numbers | None
    include: Collection[str] | None
    level: Number | None
    severities: Mapping[str, Numbers] | Collection[str] | None
    only_severities: Collection[str] | None
    eventual_total: Number | None
    forecast: Fields | None
    measures: Fields | None
    warranty: Fields | None
    range: Fields | None
    planned_covariates: Mapping[str, Numbers] | None


class SettingKeywords(TypedDict, total=False):
    time_unit: str | None
    started_at: Moment | None
    phase: Phase | None
    software_type: SoftwareType | None


class AnalysisKeywords(SeriesKeywords, SettingKeywords, FitKeywords):
    pass


class UploadKeywords(SettingKeywords, FitKeywords, total=False):
    sheet: str | int | None
    layout: Layout | None
    date_order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    columns: Mapping[str, str | int] | None
    covariates: str | Sequence[str | int] | None
    release: str | None
    period: Period | None
    time_zone: str | ZoneInfo | None
    count_all: bool | None
    whole_project: bool | None
    rules: CountingRules | Fields | None


class TermsKeywords(TypedDict, total=False):
    objective: Number | None
    ratio: Number | None
    supplier_risk: Number | None
    consumer_risk: Number | None
    start: Number | None
    start_date: Moment | None


class DemonstrationKeywords(DataKeywords, TermsKeywords, total=False):
    time_unit: str | None
    started_at: Moment | None


class AllocationKeywords(SeriesKeywords, total=False):
    model: str | Fields | None
    activities: Mapping[str, Fields] | None
    capped: bool | None
    budget: Number | None
    target_faults: Number | None
    level: Number | None


class ReleaseDemonstrationKeywords(TermsKeywords, total=False):
    phase: Phase | None
    as_of: Moment | None


class ProjectKeywords(TypedDict, total=False):
    name: str | None
    time_unit: str
    software_type: SoftwareType | None
    time_zone: str | ZoneInfo
    counting_rules: CountingRules | Fields
    auto_refit: bool
    max_data_age_days: Number
    complete_until: Moment | None


class ReleaseKeywords(TypedDict, total=False):
    position: int | None
    started_at: Moment | None
    released_at: Moment | None
    retired_at: Moment | None
    aliases: Collection[str]
    targets: Targets | Fields | None


class DefectKeywords(TypedDict, total=False):
    release: str | None
    unassigned: bool | None
    counted: bool | None
    phase: Phase | None
    layer: str | None
    severity: Severity | None
    created_from: Moment | None
    created_before: Moment | None
