"""API keys and browser sign-ins. Both are long random tokens, so a plain hash keeps them as safe
as a slow one would.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, TypeAlias

from sqlalchemy import Connection, Row, bindparam, delete, select
from sqlalchemy.orm import Session

from relcast.errors import ForbiddenError, InputError, NotFoundError
from relcast.store.database import digest
from relcast.store.tables import KeyRow, SignInRow, Work, now

Role: TypeAlias = Literal["read", "write", "admin"]
SIGN_IN_LASTS = timedelta(hours=12)
_RANK = {"read": 0, "write": 1, "admin": 2}
# Every request asks one of these. Made once, and run with no session, they take a third of the time.
_ANY_KEY = select(KeyRow.id).limit(1)
_LIVE_KEYS = select(KeyRow.id, KeyRow.role, KeyRow.projects).where(KeyRow.revoked_at.is_(None))
_KEY_BY_DIGEST = _LIVE_KEYS.where(KeyRow.digest == bindparam("digest"))


@dataclass(frozen=True)
class Caller:
    """`projects` is None for all of them."""

    key_id: str | None
    role: str
    projects: frozenset[str] | None

    def require(self, role: Role, project: str | None = None) -> None:
        if project is not None and self.projects is not None and project not in self.projects:
            raise ForbiddenError("This key is not for that project; use one that is.")
        if _RANK[self.role] < _RANK[role]:
            raise ForbiddenError(f"This needs the {role} role, and this key has {self.role}; use another key.")

    def require_for(self, role: Role, work: Work, project: str | None) -> None:
        if project is None and self.projects is not None and work.owner != self.key_id:
            raise ForbiddenError(
                "This belongs to no project, and another key asked for it; use that key, or an admin's."
            )
        self.require(role, project)


# Whoever reaches a service that has never had a key.
ANYONE = Caller(None, "admin", None)


def create(session: Session, name: str, role: Role, projects: Sequence[str]) -> tuple[KeyRow, str]:
    if (role == "admin") == bool(projects):
        raise InputError(
            "An admin key is for all projects, and any other needs at least one; give --project accordingly."
        )
    key_id = secrets.token_hex(4)
    token = f"relcast_{key_id}_{secrets.token_urlsafe(32)}"
    row = KeyRow(id=key_id, digest=digest(token), name=name, role=role, projects=list(projects))
    session.add(row)
    return row, token


def list_keys(session: Session) -> Sequence[KeyRow]:
    return session.scalars(select(KeyRow).order_by(KeyRow.created_at)).all()


def revoke(session: Session, key_id: str) -> None:
    if (row := session.get(KeyRow, key_id)) is None:
        raise NotFoundError("There is no key with that id; see `relcast keys list`.")
    row.revoked_at = row.revoked_at or now()


def any_was_made(connection: Connection) -> bool:
    return connection.scalar(_ANY_KEY) is not None


def identify_by_key(connection: Connection, token: str) -> Caller | None:
    return _to_caller(connection.execute(_KEY_BY_DIGEST, {"digest": digest(token)}).first())


def _to_caller(row: Row[str, str, list[str]] | None) -> Caller | None:
    return None if row is None else Caller(row.id, row.role, None if row.role == "admin" else frozenset(row.projects))


def sign_in(session: Session, key_id: str) -> str:
    """A token for a cookie, so that the browser never keeps the key."""
    token = secrets.token_urlsafe(32)
    session.add(SignInRow(digest=digest(token), key_id=key_id, expires_at=now() + SIGN_IN_LASTS))
    return token


def identify_by_cookie(connection: Connection, token: str) -> Caller | None:
    query = _LIVE_KEYS.join(SignInRow).where(SignInRow.digest == digest(token), SignInRow.expires_at > now())
    return _to_caller(connection.execute(query).first())


def sign_out(session: Session, token: str) -> None:
    session.execute(delete(SignInRow).where(SignInRow.digest == digest(token)))
