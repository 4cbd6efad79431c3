"""How an uploaded file was read."""

from typing import Literal

from pydantic import Field

from relcast.schemas.base import Response, Severity
from relcast.schemas.codes import Sentence, WithNoteCodes, WithReasonCode, WithWarningCodes

Layout = Literal["counts", "cumulative_counts", "gaps", "times", "defects", "release_dates"]
WordField = Literal["type", "resolution", "status", "severity", "priority"]
WordMeaning = Literal["counted", "not_counted", Severity, "no_severity"]


class WordCount(Response):
    field: WordField
    word: str
    count: int = Field(description="The issues in which it had a say. The resolution of a task has none.")
    meaning: WordMeaning = Field(description="What was made of it.")
    known: bool = Field(description="False if neither the rules nor the usual words have it.")


class Skipped(Response, WithReasonCode):
    reason: Sentence
    count: int
    rows: list[int] = Field(description="The first few, numbered as in the file.")


class Source(Response, WithNoteCodes, WithWarningCodes):
    format: str = Field(description="`text`, `workbook`, `json`, `json_lines`, `html` or `xml`.")
    encoding: str | None
    separator: str | None
    sheet: str | None
    header_row: int | None
    layout: Layout
    columns: dict[str, str] = Field(description="What was read from where: each meaning, and its column.")
    date_order: str | None = Field(description="`dmy` or `mdy`, where the dates needed one.")
    rows_used: int
    skipped: list[Skipped]
    notes: list[Sentence] = Field(description="Choices that were made in reading it.")
    warnings: list[Sentence] = Field(description="Those that could well be wrong.")
    unused_columns: list[str] = Field([], description="The columns that hold something and were not read; up to 100.")
    words: list[WordCount] = Field(
        [], description="For issues: the whole file's types, resolutions and severities; up to 100 of each field."
    )
    covariates: list[str] = Field([], description="The covariates that were read, each named after its column.")
