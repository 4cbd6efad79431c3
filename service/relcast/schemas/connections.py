"""Connections to trackers, and their syncs."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, SecretStr

from relcast.schemas.base import Label, Request, Response
from relcast.schemas.codes import Sentence, WithReasonCode, WithWarningCodes
from relcast.schemas.reading import IdPrefix

ConnectionStatus = Literal["loading", "ok", "failing"]
SHORTEST_TOKEN, LONGEST_TOKEN = 8, 4096


def _fits_in_a_header(token: SecretStr) -> SecretStr:
    """A token that was read from a file ends in a line break."""
    text = token.get_secret_value().strip()
    if not SHORTEST_TOKEN <= len(text) <= LONGEST_TOKEN or not all("!" <= each <= "~" for each in text):
        raise ValueError("This is too short or too long for a token, or has a character that none has; copy it again")
    return SecretStr(text)


def _has_no_control_characters(jql: str) -> str:
    if not all(each.isprintable() or each in "\t\r\n" for each in jql):
        raise ValueError("Control characters are not allowed; remove them")
    return jql


class ConnectionSettings(Request):
    tracker: str
    url: str = Field(max_length=500, description="The tracker's address, without the project's own path.")
    token: Annotated[SecretStr, AfterValidator(_fits_in_a_header)] = Field(
        description="Stored encrypted, and never shown again. Give it with every change."
    )
    project: Label | None = Field(
        None, description="GitHub's OWNER/NAME, GitLab's path, Jira's key or Redmine's identifier."
    )
    jql: Annotated[str, Field(max_length=2000), AfterValidator(_has_no_control_characters)] | None = Field(
        None, description="For Jira, in place of `project`."
    )
    email: Label | None = Field(None, description="For Jira Cloud: that of the token's account.")
    id_prefix: IdPrefix = Field("", description="Keeps apart the issues of several connections. It cannot be changed.")
    interval_minutes: float = Field(5, ge=1, le=1440, strict=True, description="From one sync's end to the next.")


class SyncRequest(Request):
    full: bool = Field(False, strict=True, description="Read every issue and find deletions, as is done once a day.")
    confirm_deletions: bool = Field(
        False, strict=True, description="As `full`, and delete what the tracker lacks even if that is most issues."
    )


class SyncInput(Request):
    connection_id: int


class SyncCounts(Response):
    read: int = Field(0, description="The issues that the tracker listed.")
    created: int = 0
    updated: int = 0
    deleted: int = 0


class Connection(Response, WithReasonCode, WithWarningCodes):
    name: str
    tracker: str
    url: str
    project: str | None
    jql: str | None
    id_prefix: str
    interval_minutes: float
    status: ConnectionStatus = Field(description="`loading` until the history is in; `failing` if the last sync did.")
    reason: Sentence | None = Field(description="Why it is failing, and what to do.")
    failing_since: datetime | None
    warnings: list[Sentence] = Field(description="Of the last sync that finished.")
    synced_until: datetime | None = Field(description="The stored issues equal the tracker's as of this moment.")
    reconciled_at: datetime | None = Field(description="When deletions were last looked for.")
    next_sync_at: datetime
    counts: SyncCounts = Field(description="Of the sync that is under way, or else of the last.")
    job_id: str | None = Field(description="Of the newest sync. The job has its progress.")
