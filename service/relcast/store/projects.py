"""Queries on projects."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from relcast.store.tables import ProjectRow


def select_projects(keys: Collection[str] | None) -> Select[ProjectRow]:
    """All of them, or those with these keys."""
    query = select(ProjectRow).order_by(ProjectRow.id)
    return query if keys is None else query.where(ProjectRow.key.in_(keys))


def get_webhook_secret(session: Session, key: str, tracker: str) -> str | None:
    return (session.scalar(select(ProjectRow.webhook_secrets).where(ProjectRow.key == key)) or {}).get(tracker)


def get_counting_rules(session: Session, key: str) -> dict[str, Any]:
    return session.scalar(select(ProjectRow.counting_rules).where(ProjectRow.key == key)) or {}
