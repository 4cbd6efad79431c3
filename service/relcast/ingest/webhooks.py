"""A webhook's delivery, read into the issue that it reports."""

import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs

from relcast.errors import InputError
from relcast.ingest.formats.json_documents import DEPTH_ALLOWANCE, check_shape, records_to_grid
from relcast.ingest.tables.headers import find_table
from relcast.ingest.tables.issues import find_issue_columns, read_issues
from relcast.limits import limits
from relcast.schemas.reading import CountingRules, ReadOptions
from relcast.text import about_defects
from relcast.text.messages import Message
from relcast.trackers import TRACKERS
from relcast.trackers.issue import Issue

# Within one step, the report with more labels is taken to be the later.
_SEQUENCES_IN_A_STEP = 1000


def is_genuine(tracker: str, secret: str, headers: Mapping[str, str], body: bytes) -> bool:
    """`headers` has lower-case names."""
    return TRACKERS[tracker].verify_delivery(secret, headers, body)


def read_delivery(
    tracker: str, headers: Mapping[str, str], body: bytes, rules: CountingRules | None = None
) -> Issue | str:
    """Give the issue reported, or the reason why the delivery is of no interest."""
    event = TRACKERS[tracker].read_event(_parse_payload(body), headers)
    if isinstance(event, Message):
        return event
    try:
        table = find_table(records_to_grid([event.record]), ReadOptions(rules=rules or CountingRules()))
        columns = find_issue_columns(table)
        issues = read_issues(table, columns)
    except InputError:
        return about_defects.EVENT_WITHOUT_DATE()
    if not issues or "id" not in columns or not table.filled(columns["id"][0]):
        return about_defects.EVENT_WITHOUT_ISSUE()
    issue = issues[0][1]
    issue.deleted = event.deleted
    issue.sequence = event.step * _SEQUENCES_IN_A_STEP + len(issue.labels or ())
    # Sequence 0 is left to the issues that earlier versions stored from files.
    issue.sequence = issue.sequence or 1
    return issue


def _parse_payload(body: bytes) -> dict[str, Any]:
    """Read JSON, alone or as the field `payload` of a form."""
    if not body.lstrip().startswith(b"{"):
        body = parse_qs(body.decode(errors="replace")).get("payload", [""])[0].encode()
    check_shape(body, limits().max_json_values, depth_allowance=DEPTH_ALLOWANCE)
    try:
        payload = json.loads(body)
    except ValueError:
        payload = None
    if not isinstance(payload, dict):
        raise InputError("The body is not a JSON object; set the webhook to send JSON.")
    return payload
