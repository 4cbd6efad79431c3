"""What a project's rules and releases make of each issue: whether it counts, and in which release and phase."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Row, exists, select, true, update
from sqlalchemy.orm import Session

from relcast.schemas.base import Phase, Severity
from relcast.services import projects
from relcast.store import defect_sets, refits
from relcast.store.database import digest_to_number
from relcast.store.defects import UNCOUNTED_NAMING
from relcast.store.name_index import BY_DATE_KEY, file_namings, make_search_keys
from relcast.store.release_searches import find_releases_with_own_data, load_current_releases, load_releases_by_keys
from relcast.store.releases import load_releases
from relcast.store.tables import DefectRow, ProjectRow, ReleaseRow
from relcast.text import about_defects
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import Issue
from relcast.trackers.merging import STORED_FIELDS
from relcast.trackers.versions import fold_spelling, fold_to_line, opens_line, version_sort_key

REPORTED = STORED_FIELDS
# Within both databases' limits on parameters.
IDS_IN_A_STATEMENT = 10_000
ROWS_IN_A_FETCH = 100


class Placement(NamedTuple):
    counted: bool
    release_id: int | None
    phase: Phase | None
    layer: str | None
    grade: Severity | None
    reason: str | None
    naming: int | None

    def differs_from(self, other: "Placement") -> bool:
        """In more than `naming`, which is only for finding the defect."""
        return self[:-1] != other[:-1]


class StoredDefect(NamedTuple):
    id: int
    issue: Issue
    placement: Placement


class Move(NamedTuple):
    before: Placement
    after: Placement


class Placer:
    def __init__(self, session: Session, project: ProjectRow, among: Iterable[ReleaseRow] | None = None) -> None:
        """It knows the releases as they are now: all, or those `among` which its caller's names and dates can fall."""
        self._rules = projects.get_rules(project)
        self.counter = DefectClassifier(self._rules)
        ordered = load_releases(session, project) if among is None else sorted(among, key=lambda each: each.position)
        self._direct = find_releases_with_own_data(session, ordered)
        self._by_name = {
            fold_spelling(name): release for release in ordered for name in (*release.aliases, release.name)
        }
        self._by_alias = {name: release for release in ordered for name in release.aliases}
        self._by_name |= self._by_alias
        self._by_name |= {release.name: release for release in ordered}
        self.dated = [release for release in ordered if release.started_at and release.id not in self._direct]
        self._lines = {_make_line_key(each.name): each for each in reversed(ordered) if opens_line(each.name)}
        # Each naming that it has given, with its keys for the index of names.
        self.namings: dict[int, set[int]] = {}

    @classmethod
    def for_keys(cls, session: Session, project: ProjectRow, keys: set[int] | None) -> "Placer":
        """One that knows the releases which the index of names has under these keys, or with None, all."""
        return cls(session, project, None if keys is None else load_releases_by_keys(session, project, keys))

    @classmethod
    def for_issues(cls, session: Session, project: ProjectRow, issues: Sequence[Issue]) -> "Placer":
        """One that can place these issues, and loads only the releases that they may go to."""
        among = set(load_releases_by_keys(session, project, make_issue_keys(issues)))
        if unversioned := [issue.created_at for issue in issues if not (issue.versions and all(issue.versions))]:
            among.update(load_current_releases(session, project, min(unversioned), max(unversioned)))
        return cls(session, project, among)

    def add(self, release: ReleaseRow) -> None:
        self._by_name |= dict.fromkeys((fold_spelling(release.name), release.name), release)
        if opens_line(release.name):
            self._lines.setdefault(_make_line_key(release.name), release)

    def release_called(self, name: str | None) -> ReleaseRow | None:
        """A release of that very name comes before its line, so that one patch can be followed on its own."""
        if not name:
            return None
        return self.find_by_name(name) or (self.find_line(name) if self._rules.fold_versions else None)

    def find_by_name(self, name: str) -> ReleaseRow | None:
        return self._by_name.get(name) or self._by_name.get(fold_spelling(name))

    def find_line(self, version: str) -> ReleaseRow | None:
        """For 2.7.3, the release called 2.7, or else 2.7.0."""
        return self.find_by_name(fold_to_line(version)) or self._lines.get(_make_line_key(version))

    def to_release_name(self, version: str) -> str:
        """The name that a new release for this version would have."""
        return fold_to_line(version) if self._rules.fold_versions else version

    def name_for(self, issue: Issue) -> str | None:
        """The release that the issue itself names, whether or not that exists."""
        versions = self._get_versions(issue)
        if issue.pinned_release or not versions:
            return issue.pinned_release or None
        known = [release for version in versions if (release := self.release_called(version))]
        if len(known) == len(versions):
            return min(known, key=lambda release: release.position).name
        return min(versions, key=version_sort_key)

    def named_release(self, issue: Issue) -> ReleaseRow | None:
        if name := self.name_for(issue):
            return self.release_called(name)
        # An id is no name: milestone 3 is not release v3, unless an alias says so.
        return self.release_called(issue.milestone) or self._by_alias.get(issue.milestone_id or "")

    def takes_data_directly(self, release: ReleaseRow | None) -> bool:
        return release is not None and release.id in self._direct

    def place(self, issue: Issue) -> Placement:
        labels = (self.counter.layer(issue), self.counter.severity(issue))
        if reason := about_defects.DELETED() if issue.deleted else self.counter.exclusion(issue):
            return Placement(False, None, None, *labels, about_defects.NOT_COUNTED.around(reason), UNCOUNTED_NAMING)
        name, naming = self.name_for(issue), self._compute_naming(issue)
        release = self.named_release(issue) or (None if name else self._release_at(issue.created_at))
        if release is None and name:
            reason = about_defects.NO_SUCH_RELEASE(release=self.to_release_name(name))
        elif release is None and issue.milestone:
            reason = about_defects.MILESTONE_NO_RELEASE(milestone=issue.milestone)
        elif release is None:
            reason = about_defects.NO_RELEASE_STARTED()
        elif self.takes_data_directly(release):
            reason = about_defects.RELEASE_HAS_OWN_DATA(release=release.name)
        elif release.retired_at and issue.created_at > release.retired_at:
            reason = about_defects.RELEASE_RETIRED(release=release.name)
        else:
            in_field = release.released_at is not None and issue.created_at > release.released_at
            return Placement(True, release.id, "operation" if in_field else "testing", *labels, None, naming)
        return Placement(True, None, None, *labels, about_defects.UNASSIGNED.around(reason), naming)

    def _get_versions(self, issue: Issue) -> list[str] | None:
        return issue.versions or (issue.fix_versions if self._rules.use_fix_versions else None)

    def _compute_naming(self, issue: Issue) -> int:
        """It must cover every field that `named_release` reads of this issue."""
        versions = self._get_versions(issue) or []
        if issue.pinned_release:
            kind, names = "pinned", [issue.pinned_release]
        elif versions and all(versions):
            kind, names = "versions", versions
        else:
            # A blank version may leave the issue to its milestone.
            kind, names = "milestone", [issue.milestone or "", issue.milestone_id or "", *versions]
        if (naming := _hash_names(kind, *names)) not in self.namings:
            self.namings[naming] = make_search_keys(names) | ({BY_DATE_KEY} if kind == "milestone" else set())
        return naming

    def _release_at(self, moment: datetime) -> ReleaseRow | None:
        """The newest release in test at that moment, or else the newest in the field."""
        alive = [each for each in self.dated if (each.started_at or moment) <= moment <= (each.retired_at or moment)]
        return max(alive, key=lambda each: (moment <= (each.released_at or moment), each.started_at), default=None)


@lru_cache(maxsize=4096)
def _hash_names(*names: str) -> int:
    """A number of fixed size, since an index cannot hold a long list of versions."""
    return UNCOUNTED_NAMING + 1 + digest_to_number(*names)


def make_issue_keys(issues: Iterable[Issue]) -> set[int]:
    """Give the keys of every release that these issues may name, whatever the rules."""
    names: set[str | None] = set()
    for issue in issues:
        names.update((issue.pinned_release, issue.milestone, issue.milestone_id))
        names.update(issue.versions or issue.fix_versions or ())
    return make_search_keys(names)


def _make_line_key(version: str) -> str:
    return fold_to_line(version).casefold()


def load_defects(session: Session, condition: ColumnElement[bool]) -> list[StoredDefect]:
    return list(read_defects(session, condition))


def read_defects(session: Session, condition: ColumnElement[bool]) -> Iterator[StoredDefect]:
    """One by one, since the garbage collector stops every thread for as long as it takes to look over a long list."""
    columns = [DefectRow.id, *(getattr(DefectRow, name) for name in (*REPORTED, *Placement._fields))]
    query = select(*columns).where(condition)
    rows: Iterable[Row[Any]]
    if limit := defect_sets.get_limit(session):
        rows = session.connection().execute(query.limit(limit + 1)).all()
        defect_sets.check_count(session, len(rows))
    else:
        rows = session.connection().execute(query).yield_per(ROWS_IN_A_FETCH)
    for row in rows:
        yield StoredDefect(row[0], Issue(*row[1 : 1 + len(REPORTED)]), Placement(*row[1 + len(REPORTED) :]))


def note_moves(session: Session, project: ProjectRow, placements: Iterable[Placement]) -> None:
    refits.note_changes(
        session, project, {(each.release_id, each.phase) for each in placements if each.release_id and each.phase}
    )


def find_moves(placer: Placer, defects: Iterable[StoredDefect]) -> dict[int, Move]:
    """By row id."""
    return {
        stored.id: Move(stored.placement, placement)
        for stored in defects
        if (placement := placer.place(stored.issue)) != stored.placement
    }


def _store_moves(session: Session, project: ProjectRow, moves: Mapping[int, Move]) -> None:
    """Defects that change alike share a statement, which sets only what changes and so leaves most indexes alone."""
    by_move: dict[Move, list[int]] = defaultdict(list)
    by_change: dict[tuple[tuple[str, object], ...], list[int]] = defaultdict(list)
    for row_id, move in moves.items():
        by_move[move].append(row_id)
    for (before, after), ids in by_move.items():
        fields = zip(Placement._fields, before, after, strict=True)
        by_change[tuple((name, new) for name, old, new in fields if new != old)] += ids
    for change, ids in by_change.items():
        for start in range(0, len(ids), IDS_IN_A_STATEMENT):
            chosen = DefectRow.id.in_(ids[start : start + IDS_IN_A_STATEMENT])
            session.connection().execute(update(DefectRow).where(chosen).values(dict(change)))
    note_moves(session, project, (each for move in by_move if move.after.differs_from(move.before) for each in move))


def place_again(session: Session, project: ProjectRow, condition: ColumnElement[bool]) -> None:
    """Place the project's defects that meet a condition. If there are none, no release is read."""
    defects = read_defects(session, (DefectRow.set_id == project.defect_set_id) & condition)
    if first := next(defects, None):
        placer = Placer(session, project)
        _store_moves(session, project, find_moves(placer, chain([first], defects)))
        file_namings(session, project, placer.namings)


def place_all(session: Session, project: ProjectRow) -> None:
    """After a change to the rules. For one to the releases, see `release_moves`."""
    session.flush()
    place_again(session, project, true())


def is_tracked(session: Session, release: ReleaseRow) -> bool:
    """Whether the project has issues, and this release takes no data directly."""
    has_issues = session.scalar(
        select(exists().where(DefectRow.set_id == release.project.defect_set_id, ~DefectRow.deleted))
    )
    return bool(has_issues) and not find_releases_with_own_data(session, [release])
