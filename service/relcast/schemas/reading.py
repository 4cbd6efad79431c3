"""Options that settle how a file is read, and the rules that decide what counts as a defect."""

from functools import cache
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from relcast.schemas.base import Label, PathName, Request, Severity
from relcast.schemas.data import MOST_COVARIATES
from relcast.schemas.source import Layout

Period = Literal["day", "week", "month"]
TableRole = Literal[
    "number",
    "period",
    "time",
    "length",
    "date",
    "gap",
    "failure_time",
    "indicator",
    "count",
    "cumulative_count",
    "effort",
    "cumulative_effort",
    "usage",
    "cumulative_usage",
    "layer",
    "tested_from",
    "tested_until",
    "severity",
    "release",
]
IssueRole = Literal[
    "id",
    "tracker_id",
    "created",
    "updated",
    "type",
    "labels",
    "status",
    "resolution",
    "versions",
    "fix_versions",
    "milestone",
    "milestone_id",
    "components",
    "priority",
    "severity",
    "pinned_release",
    "presumed_defect",
    "pull_request",
    "url",
]
ReleaseRole = Literal["release", "released", "planned", "started", "status"]


@cache
def _known_zones() -> set[str]:
    return available_timezones()


def _is_a_zone(name: str) -> str:
    if name != "UTC" and name not in _known_zones():
        raise ValueError("This is not a known time zone; give a name such as UTC or Europe/Berlin")
    return name


TimeZone = Annotated[Label, AfterValidator(_is_a_zone)]
IdPrefix = Annotated[str, Field(pattern=r"^[A-Za-z0-9._#-]{0,40}$")]
Words = Annotated[list[Label], Field(max_length=200)]


class CountingRules(Request):
    """Names are compared without regard to case, spaces or punctuation.

    While `defect_types` or `excluded_resolutions` holds all its defaults, it also takes the usual words for them in
    ten languages, such as `Recurring bug`, `Anomalie`, `By Design` and `Doublon`.
    """

    defect_types: Words = Field(
        ["Bug", "Defect", "Incident"], description="An issue with a type counts if it is one of these."
    )
    defect_labels: Words = Field(
        ["bug"], description="One with no type counts if it has such a label, alone or after a prefix such as `type:`."
    )
    count_all: bool = Field(False, strict=True, description="Count every issue, whatever its type and labels.")
    excluded_resolutions: Words = Field(
        [
            "duplicate",
            "invalid",
            "not a bug",
            "not a problem",
            "works for me",
            "cannot reproduce",
            "can't reproduce",
            "unable to reproduce",
            "works as designed",
            "as designed",
            "rejected",
        ],
        description="An issue with such a resolution, status or label does not count.",
    )
    layers: dict[Label, Label] = Field(
        {}, max_length=1000, description="Component or label to layer. When empty, each component is its own layer."
    )
    severities: dict[Label, Severity] = Field(
        {}, max_length=200, description="Priority, severity or label to severity. Adds to the usual names."
    )
    period: Period | None = Field(
        None,
        description="What defects are counted by. Defaults to `time_unit` if that is one of these, else to `week`.",
    )
    fold_versions: bool = Field(
        False, strict=True, description="Count patch and pre-release versions in their minor line: 2.7.3 in 2.7."
    )
    use_fix_versions: bool = Field(
        False, strict=True, description="Place a defect with no affected version by its earliest fix version."
    )
    severity_fields: Words = Field(
        [],
        description="The custom field that holds the severity: its id in Jira's JSON and webhooks, such as "
        "`customfield_10050`, and its name in a CSV.",
    )
    exact_words: bool = Field(
        False,
        strict=True,
        description="Take only the types and resolutions listed, and none of the usual words for them. True in a "
        "project that was stored before this rule existed, so that its counts stay as they were.",
    )


class FileOptions(Request):
    """None is needed unless the file is ambiguous, and then the refusal names the one to give."""

    sheet: Label | None = Field(None, description="A workbook's sheet, by name or number.")
    layout: Layout | None = Field(None, description="What the values are.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="For dates such as 3/1/2026.")
    decimal: Literal["point", "comma"] | None = Field(None, description="For numbers such as 1,234.")
    separator: Literal["comma", "semicolon", "tab", "pipe", "spaces"] | None = Field(None, description="Between cells.")
    encoding: Label | None = Field(None, description="Such as `cp1252`.")
    columns: dict[Literal[TableRole, IssueRole, ReleaseRole], Label | int] = Field(
        {}, description='Each meaning with its column\'s name or number, in JSON: `{"count": "Bugs found"}`.'
    )
    release: PathName | None = Field(None, description="Picks one of the file's releases, or names the one it is for.")
    covariates: list[Label | int] | None = Field(
        None,
        max_length=MOST_COVARIATES,
        # An import's idempotency key is tied to the JSON of its options.
        exclude_if=lambda covariates: covariates is None,
        description="The columns to read as covariates, by name or number; `[]` for none. Defaults to those of "
        "C-SFRAT's layout, and those named like test cases, coverage, staff hours or churn.",
    )


class ReadOptions(FileOptions):
    time_zone: TimeZone = "UTC"
    rules: CountingRules = CountingRules()
    # Whether `time_zone` was given for this very file, rather than being a default.
    is_zone_stated: bool = False

    @classmethod
    def of(cls, given: FileOptions, time_zone: str, rules: CountingRules) -> "ReadOptions":
        return cls(**given.model_dump(include=set(FileOptions.model_fields)), time_zone=time_zone, rules=rules)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)
