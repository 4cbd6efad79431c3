"""Projects."""

import base64
import secrets
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from relcast.errors import ConflictError, NotFoundError
from relcast.schemas.projects import Gap, NewProject, Project, ProjectSettings
from relcast.schemas.reading import CountingRules
from relcast.services import completeness, connection_states
from relcast.store.database import insert_if_absent
from relcast.store.defect_sets import create_set
from relcast.store.project_turns import has_draft, refuse_as_busy
from relcast.store.projects import find_project
from relcast.store.tables import ProjectRow


def find(session: Session, key: str, *, lock: bool = False) -> ProjectRow:
    """Every change to a project, its releases, its data or its defects begins by locking it, so they take turns."""
    project = find_project(session, key, lock=lock)
    # A writer that came through `writing_project` has waited for the draft to end.
    if lock and has_draft(session, key):
        raise refuse_as_busy(key)
    return project


def create(session: Session, new: NewProject) -> ProjectRow:
    settings = new.model_dump(mode="json", exclude={"complete_until"}) | {"name": new.name or new.key}
    if not insert_if_absent(session, ProjectRow, **settings, defect_set_id=create_set(session)):
        raise ConflictError(
            f"A project with the key {new.key!r} exists already; choose another, or change it with PATCH.", "key"
        )
    project = find(session, new.key, lock=True)
    if new.complete_until:
        completeness.state_moment(project, new.complete_until)
    return project


def change(project: ProjectRow, settings: ProjectSettings) -> None:
    changes = settings.model_dump(mode="json", exclude_unset=True, exclude={"complete_until"})
    changes["counting_rules"] = project.counting_rules | changes.get("counting_rules", {})
    for name, value in changes.items():
        setattr(project, name, value or project.key if name == "name" else value)
    if settings.complete_until:
        completeness.state_moment(project, settings.complete_until)


def set_secret(project: ProjectRow, tracker: str, secret: str | None) -> str:
    """One that is made here has the form that GitLab's signatures need, which the other trackers take too."""
    secret = secret or "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    project.webhook_secrets = project.webhook_secrets | {tracker: secret}
    return secret


def remove_secret(project: ProjectRow, tracker: str) -> None:
    if tracker not in project.webhook_secrets:
        raise NotFoundError(f"Project {project.key!r} has no {tracker} webhook, so there is nothing to remove.")
    project.webhook_secrets = {name: secret for name, secret in project.webhook_secrets.items() if name != tracker}


def get_rules(project: ProjectRow) -> CountingRules:
    return load_rules(project.counting_rules)


def load_rules(stored: dict[str, Any]) -> CountingRules:
    """Rules that were stored without `exact_words` were matched exactly, and go on meaning what they meant."""
    return CountingRules.model_validate({"exact_words": True} | stored)


def get_zone(project: ProjectRow) -> ZoneInfo:
    return ZoneInfo(project.time_zone)


def to_gap(project: ProjectRow) -> Gap | None:
    gap = completeness.get_gap(project)
    return Gap(start=gap.start, end=gap.end) if gap else None


def to_response(project: ProjectRow) -> Project:
    derived: dict[str, Any] = {
        "webhooks": sorted(project.webhook_secrets),
        "unverified_gap": to_gap(project),
        "counting_rules": get_rules(project),
        "connections": list(map(connection_states.to_response, project.connections)),
    }
    return Project(**{name: getattr(project, name) for name in Project.model_fields if name not in derived}, **derived)
