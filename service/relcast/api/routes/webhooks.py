"""Deliveries from trackers, which prove themselves with a project's secret instead of a key."""

import hashlib
import hmac
import json
from typing import Annotated, Any

from fastapi import Query, Request
from starlette.concurrency import run_in_threadpool

from relcast.api.context import TheService, Writer
from relcast.api.parameters import Key, KnownTracker, TrackerName, body, examples
from relcast.api.responses import make_path
from relcast.api.routing import OpenRoute, router
from relcast.api.service import Service
from relcast.errors import UnidentifiedError
from relcast.ingest.webhooks import is_genuine, read_delivery
from relcast.schemas import defects as schemas
from relcast.schemas.defects import Delivery, SecretRequest
from relcast.schemas.reading import IdPrefix
from relcast.services import deliveries, projects
from relcast.store.projects import get_counting_rules, get_webhook_secret
from relcast.trackers import TRACKERS

routes = router("Webhooks")
_deliveries = router(None, OpenRoute)

WEBHOOK = "/v1/projects/{key}/webhooks/{tracker}"
_EXAMPLE_SECRET = "only-for-trying-the-example"
_EXAMPLE_EVENT = {
    "action": "opened",
    "issue": {
        "number": 7,
        "created_at": "2025-06-04T10:00:00Z",
        "labels": [{"name": "bug"}],
        "milestone": {"title": "2.0"},
    },
}


class WebhookSecret(schemas.WebhookSecret):
    tracker: KnownTracker


def _document_delivery() -> dict[str, Any]:
    """The signature is that of the example as Swagger UI sends it."""
    signature = hmac.new(
        _EXAMPLE_SECRET.encode(), json.dumps(_EXAMPLE_EVENT, indent=2).encode(), hashlib.sha256
    ).hexdigest()
    values = {"X-Hub-Signature-256": f"sha256={signature}", "X-GitHub-Event": "issues"}
    headers = {name: meaning for tracker in TRACKERS.values() for name, meaning in tracker.webhook_headers.items()}
    return {
        "parameters": [
            {"name": name, "in": "header", "description": description, "schema": {"type": "string"}}
            | ({"examples": examples(github=values[name])} if name in values else {})
            for name, description in headers.items()
        ],
        "requestBody": {
            "content": {"application/json": {"schema": {"type": "object"}, "examples": examples(github=_EXAMPLE_EVENT)}}
        },
    }


@routes.put(WEBHOOK)
def set_webhook_secret(
    key: Key,
    tracker: TrackerName,
    context: Writer,
    request: Annotated[
        SecretRequest | None, body(for_the_next_example={"secret": _EXAMPLE_SECRET}, make_one={})
    ] = None,
) -> WebhookSecret:
    """Sets the secret that this tracker's deliveries must be signed with, replacing any before it."""
    with context.writing() as session:
        secret = projects.set_secret(
            projects.find(session, key, lock=True), tracker, request.secret if request else None
        )
    return WebhookSecret(tracker=tracker, secret=secret, path=f"{make_path(key)}/webhooks/{tracker}")


@_deliveries.post(WEBHOOK, openapi_extra=_document_delivery())
async def receive_webhook(
    key: Key,
    tracker: TrackerName,
    request: Request,
    service: TheService,
    id_prefix: Annotated[
        IdPrefix, Query(description="As for an import, where several repositories feed one project.")
    ] = "",
) -> Delivery:
    """Where the tracker posts. A genuine event is answered 200 once it is stored, or with `ignored` if it is of no
    interest.
    """
    content = await request.body()
    async with service.admit_delivery(key):
        return await run_in_threadpool(_receive, service, key, tracker, dict(request.headers), content, id_prefix)


def _receive(
    service: Service, key: str, tracker: str, headers: dict[str, str], content: bytes, prefix: str
) -> Delivery:
    with service.database.reading() as session:
        secret = get_webhook_secret(session, key, tracker)
        rules = get_counting_rules(session, key)
    # The same answer whatever is missing, so that it does not tell a stranger which projects exist.
    if secret is None or not is_genuine(tracker, secret, headers, content):
        raise UnidentifiedError(
            "The delivery is not signed with this project's secret; set one with PUT on this address, and "
            "give the tracker the same."
        )
    issue = read_delivery(tracker, headers, content, projects.load_rules(rules))
    # A ping or another kind of event does not show that issues are being sent, so it leaves `complete_until` alone.
    if isinstance(issue, str):
        return Delivery(outcome="ignored", reason=issue)
    issue.add_prefix(prefix)
    return deliveries.receive_delivery(service.database, key, issue, prefix)


routes.include_router(_deliveries)
