"""The index of names, by which a small change reads only the releases and the defects that it concerns.

Each release is filed under a few keys, and so is each `naming` of a project's defects. A name can lead to a release
only if the two share a key. The index merely narrows a search: `Placer` decides among what it finds, so an entry too
many does no harm. One too few does, so a change to how keys are made needs a migration that files everything again.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from sqlalchemy import Connection, delete, event, insert, inspect
from sqlalchemy.orm import Session

from relcast.store.database import digest_to_number, insert_into
from relcast.store.tables import NamingKeyRow, ProjectRow, ReleaseKeyRow, ReleaseRow
from relcast.trackers.versions import fold_spelling, fold_to_line, opens_line

# For the namings that may leave a defect's release to its date. No name has this key.
BY_DATE_KEY = -1


@lru_cache(maxsize=4096)
def _make_key(name: str) -> int:
    """A number of fixed size, since an index cannot hold a text of any length."""
    return digest_to_number(fold_spelling(name))


def make_search_keys(names: Iterable[str | None]) -> set[int]:
    """Give the keys of the releases that these names may lead to: those called so, and those of their lines."""
    return {_make_key(each) for name in set(names) if name for each in (name, fold_to_line(name))}


def make_release_keys(name: str, aliases: Iterable[str]) -> set[int]:
    """Give the keys that a release is filed under. 2.7.0 can stand for its line, and 2.7.1 cannot."""
    return set(map(_make_key, (name, *aliases, fold_to_line(name) if opens_line(name) else name)))


def collect_keys(releases: Iterable[ReleaseRow]) -> set[int]:
    return {key for release in releases for key in make_release_keys(release.name, release.aliases)}


def file_namings(session: Session, project: ProjectRow, keys: Mapping[int, Collection[int]]) -> None:
    """Whoever gives a defect a naming files it. It stays filed when no defect has it any more."""
    rows = [{"project_id": project.id, "key": key, "naming": naming} for naming in keys for key in keys[naming]]
    if rows:
        session.connection().execute(insert_into(session, NamingKeyRow).on_conflict_do_nothing(), rows)


# As events, so that none of the many ways to make or rename a release can forget the index.
@event.listens_for(ReleaseRow, "after_insert")
def _file_release(_: object, connection: Connection, release: ReleaseRow) -> None:
    owner = {"project_id": release.project_id, "release_id": release.id}
    keys = make_release_keys(release.name, release.aliases)
    connection.execute(insert(ReleaseKeyRow), [owner | {"key": key} for key in keys])


@event.listens_for(ReleaseRow, "after_update")
def _file_release_again(mapper: object, connection: Connection, release: ReleaseRow) -> None:
    if any(inspect(release).attrs[name].history.has_changes() for name in ("name", "aliases")):
        connection.execute(delete(ReleaseKeyRow).where(ReleaseKeyRow.release_id == release.id))
        _file_release(mapper, connection, release)
