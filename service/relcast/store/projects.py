"""Projects."""

import base64
import secrets
from collections.abc import Collection
from zoneinfo import ZoneInfo

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from relcast.errors import ConflictError, NotFoundError
from relcast.schemas.defects import Tracker
from relcast.schemas.projects import NewProject, Project, ProjectSettings
from relcast.schemas.reading import CountingRules
from relcast.store.database import insert_if_absent
from relcast.store.tables import ProjectRow


def find(session: Session, key: str, *, lock: bool = False) -> ProjectRow:
    """Every change to a project, its releases, its data or its defects begins by locking it, so they take turns."""
    query = select(ProjectRow).where(ProjectRow.key == key)
    project = session.scalar(
        query.with_for_update(key_share=True).execution_options(populate_existing=True) if lock else query
    )
    if project is None:
        raise NotFoundError(
            f"There is no project {key!r}; list them with GET /v1/projects, or create it there with POST."
        )
    return project


def listing(keys: Collection[str] | None) -> Select[ProjectRow]:
    """All of them, or those with these keys."""
    query = select(ProjectRow).order_by(ProjectRow.id)
    return query if keys is None else query.where(ProjectRow.key.in_(keys))


def create(session: Session, new: NewProject) -> ProjectRow:
    if not insert_if_absent(session, ProjectRow, **new.model_dump(mode="json") | {"name": new.name or new.key}):
        raise ConflictError(
            f"A project with the key {new.key!r} exists already; choose another, or change it with PATCH.", "key"
        )
    return find(session, new.key, lock=True)


def change(project: ProjectRow, settings: ProjectSettings) -> None:
    changes = settings.model_dump(mode="json", exclude_unset=True)
    changes["counting_rules"] = project.counting_rules | changes.get("counting_rules", {})
    for name, value in changes.items():
        setattr(project, name, value or project.key if name == "name" else value)


def set_secret(project: ProjectRow, tracker: Tracker, secret: str | None) -> str:
    """One that is made here has the form that GitLab's signatures need, which the other trackers take too."""
    secret = secret or "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    project.webhook_secrets = project.webhook_secrets | {tracker: secret}
    return secret


def secret_of(session: Session, key: str, tracker: Tracker) -> str | None:
    return (session.scalar(select(ProjectRow.webhook_secrets).where(ProjectRow.key == key)) or {}).get(tracker)


def remove_secret(project: ProjectRow, tracker: Tracker) -> None:
    if tracker not in project.webhook_secrets:
        raise NotFoundError(f"Project {project.key!r} has no {tracker} webhook, so there is nothing to remove.")
    project.webhook_secrets = {name: secret for name, secret in project.webhook_secrets.items() if name != tracker}


def rules_of(project: ProjectRow) -> CountingRules:
    return CountingRules.model_validate(project.counting_rules)


def zone_of(project: ProjectRow) -> ZoneInfo:
    return ZoneInfo(project.time_zone)


def shown(project: ProjectRow) -> Project:
    stored = {name: getattr(project, name) for name in Project.model_fields if name != "webhooks"}
    return Project(**stored, webhooks=sorted(project.webhook_secrets))
