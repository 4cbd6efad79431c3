"""How an uploaded file was read."""

from typing import Literal

from pydantic import Field

from relcast.schemas.base import Response
from relcast.schemas.codes import Sentence, WithNoteCodes, WithReasonCode, WithWarningCodes

Layout = Literal["counts", "cumulative_counts", "gaps", "times", "defects", "release_dates"]


class Skipped(Response, WithReasonCode):
    reason: Sentence
    count: int
    rows: list[int] = Field(description="The first few, numbered as in the file.")


class Source(Response, WithNoteCodes, WithWarningCodes):
    format: str = Field(description="`text`, `workbook`, `json` or `json_lines`.")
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
