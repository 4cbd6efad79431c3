"""Queries on projects."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Select, bindparam, select
from sqlalchemy.orm import Session

from relcast.errors import NotFoundError
from relcast.store.tables import ProjectRow

# Nearly every request runs these, and building a statement takes longer than running it.
IS_NAMED = ProjectRow.key == bindparam("key")
_PROJECT = select(ProjectRow).where(IS_NAMED)
_LOCKED_PROJECT = _PROJECT.with_for_update(key_share=True).execution_options(populate_existing=True)
_SECRETS, _RULES = select(ProjectRow.webhook_secrets).where(IS_NAMED), select(ProjectRow.counting_rules).where(IS_NAMED)


def find_project(session: Session, key: str, *, lock: bool = False) -> ProjectRow:
    project = session.scalar(_LOCKED_PROJECT if lock else _PROJECT, {"key": key})
    if project is None:
        raise NotFoundError(
            f"There is no project {key!r}; list them with GET /v1/projects, or create it there with POST."
        )
    return project


def select_projects(keys: Collection[str] | None) -> Select[ProjectRow]:
    """All of them, or those with these keys."""
    query = select(ProjectRow).order_by(ProjectRow.id)
    return query if keys is None else query.where(ProjectRow.key.in_(keys))


def get_webhook_secret(session: Session, key: str, tracker: str) -> str | None:
    return (session.scalar(_SECRETS, {"key": key}) or {}).get(tracker)


def get_counting_rules(session: Session, key: str) -> dict[str, Any]:
    return session.scalar(_RULES, {"key": key}) or {}
