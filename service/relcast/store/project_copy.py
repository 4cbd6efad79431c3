"""A private copy of one project in an SQLite database in memory, and the way back for what was changed in it.

It has the tables of the real database, so the code that changes a project works on it unaware.
"""

from collections.abc import Collection, Iterator, Sequence

from sqlalchemy import (
    ColumnElement,
    Integer,
    StaticPool,
    Table,
    Text,
    cast,
    column,
    create_engine,
    delete,
    func,
    select,
    table,
    text,
    tuple_,
    update,
)
from sqlalchemy.orm import Session

from relcast.store import defect_sets
from relcast.store.raw_rows import RawRow, select_raw, write_raw
from relcast.store.tables import Base, DefectRow, JobRow, ProjectRow, ReleaseRow, ResultRow

_TABLES = Base.metadata.tables
_DEFECTS = _TABLES["defects"]
# A row gets its id and its set where it arrives.
_DEFECT_COLUMNS = [each for each in _DEFECTS.columns if each.name not in ("id", "set_id")]
_NAMINGS = _TABLES["naming_keys"]
# SQLite numbers a table's rows as they come, and no naming is ever deleted.
_ROW_NUMBER = column("rowid", Integer)
_WORK = (JobRow, ResultRow)
# Within both databases' limits on parameters.
_KEYS_IN_A_STATEMENT = 1_000

# The external ids of the defects that have changed since they were copied or last taken.
_CHANGED = table("changed", column("external_id"))
_WATCH_DEFECTS = (
    "CREATE TABLE changed (external_id TEXT PRIMARY KEY) WITHOUT ROWID",
    "CREATE TRIGGER note_new AFTER INSERT ON defects BEGIN INSERT OR IGNORE INTO changed VALUES (new.external_id); END",
    "CREATE TRIGGER note_change AFTER UPDATE ON defects "
    "BEGIN INSERT OR IGNORE INTO changed VALUES (old.external_id), (new.external_id); END",
)


class ProjectCopy:
    def __init__(self) -> None:
        self._engine = create_engine("sqlite://", poolclass=StaticPool, hide_parameters=True)
        Base.metadata.create_all(self._engine)
        self.session = Session(self._engine, expire_on_commit=False)
        self.session.execute(text("PRAGMA foreign_keys = ON"))
        self._own_rows: dict[Table, ColumnElement[bool]] = {}
        self._work_before: dict[tuple[type[Base], str], int | None] = {}
        self._last_naming_taken = 0

    def fill(self, source: Session, project: ProjectRow, reply_key: str | None = None) -> None:
        """`reply_key` names the stored reply that the change will read and write."""
        self._own_rows = _list_own_rows(project, reply_key)
        self._copy(source, _TABLES["defect_sets"], _TABLES["defect_sets"].c.id == project.defect_set_id)
        for each, condition in self._own_rows.items():
            self._copy(source, each, condition)
        self._copy(source, _TABLES["connections"], _TABLES["connections"].c.project_id == project.id)
        self._copy(source, _DEFECTS, DefectRow.set_id == project.defect_set_id)
        self._copy(source, _NAMINGS, _NAMINGS.c.project_id == project.id)
        self._last_naming_taken = self.session.scalar(select(func.max(_ROW_NUMBER)).select_from(_NAMINGS)) or 0
        # Jobs and results may be many and large. One of each release shows that it has some, and where they move.
        for work in _WORK:
            samples = select(func.min(work.id)).where(work.project_id == project.id).group_by(work.release_id)
            self._copy(source, _TABLES[work.__tablename__], work.id.in_(samples), blank=("input", "output"))
        self._work_before = self._locate_work()
        for statement in _WATCH_DEFECTS:
            self.session.execute(text(statement))

    def close(self) -> None:
        self.session.close()
        self._engine.dispose()

    def _copy(self, source: Session, table: Table, condition: ColumnElement[bool], blank: Collection[str] = ()) -> None:
        query = select_raw(source, list(table.columns), blank).where(condition)
        result = source.connection().execute(query.execution_options(yield_per=defect_sets.MOST_AT_ONCE))
        for rows in result.partitions():
            write_raw(self.session, table, table.columns.keys(), list(map(tuple, rows)))

    def count_changed_defects(self) -> int:
        self.session.flush()
        return self.session.scalar(select(func.count()).select_from(_CHANGED)) or 0

    def take_all_defects(self) -> Iterator[list[RawRow]]:
        """In batches for `write_defects`, and in their order."""
        self.session.execute(delete(_CHANGED))
        query = select_raw(self.session, _DEFECT_COLUMNS).order_by(DefectRow.id)
        for rows in self.session.connection().execute(query).partitions(defect_sets.MOST_AT_ONCE):
            yield list(map(tuple, rows))

    def write_changed_defects(self, target: Session, set_id: int) -> None:
        """As many as one step may write."""
        names = self.session.scalars(select(_CHANGED.c.external_id).limit(defect_sets.MOST_AT_ONCE)).all()
        query = select_raw(self.session, _DEFECT_COLUMNS).order_by(DefectRow.id)
        own = (DefectRow.set_id.in_(select(ProjectRow.defect_set_id)), DefectRow.external_id.in_(names))
        rows = self.session.connection().execute(query.where(*own)).all()
        # An issue that moved has left its old key.
        if given_up := set(names) - {row.external_id for row in rows}:
            target.execute(delete(_DEFECTS).where(DefectRow.set_id == set_id, DefectRow.external_id.in_(given_up)))
        write_defects(target, set_id, list(map(tuple, rows)))
        self.session.execute(delete(_CHANGED).where(_CHANGED.c.external_id.in_(names)))

    def take_new_namings(self) -> list[RawRow]:
        """The next of the entries that the index of names has gained, for `write_namings`."""
        query = select(_ROW_NUMBER, *_NAMINGS.columns).where(self._last_naming_taken < _ROW_NUMBER)
        rows = self.session.execute(query.order_by(_ROW_NUMBER).limit(defect_sets.MOST_AT_ONCE)).all()
        self._last_naming_taken = rows[-1][0] if rows else self._last_naming_taken
        return [tuple(row[1:]) for row in rows]

    def write_all_but_defects(self, target: Session) -> None:
        """Make the project's other rows in `target` equal those here."""
        self.session.flush()
        gone: dict[Table, list[RawRow]] = {}
        for each, condition in self._own_rows.items():
            wanted, stored = _read_by_key(self.session, each, condition), _read_by_key(target, each, condition)
            if each is _TABLES["releases"]:
                _free_names(target, [key[0] for key, row in stored.items() if wanted.get(key) != row])
            changed = [row for key, row in wanted.items() if stored.get(key) != row]
            write_raw(target, each, each.columns.keys(), changed, unique=each.primary_key.columns.keys())
            gone[each] = [key for key in stored if key not in wanted]
        # Before the deletions, which would take a release's work with it.
        self._move_work(target)
        for each, keys in gone.items():
            for start in range(0, len(keys), _KEYS_IN_A_STATEMENT):
                is_gone = tuple_(*each.primary_key).in_(keys[start : start + _KEYS_IN_A_STATEMENT])
                target.execute(delete(each).where(is_gone))

    def _locate_work(self) -> dict[tuple[type[Base], str], int | None]:
        found = ((work, self.session.execute(select(work.id, work.release_id))) for work in _WORK)
        return {(work, row_id): release_id for work, rows in found for row_id, release_id in rows}

    def _move_work(self, target: Session) -> None:
        moves = {self._work_before[sample]: release_id for sample, release_id in self._locate_work().items()}
        for old, new in moves.items():
            for work in _WORK if old != new else ():
                target.execute(update(work).where(work.release_id == old).values(release_id=new))


def write_defects(target: Session, set_id: int, rows: Sequence[RawRow]) -> None:
    names = ["set_id", *(each.name for each in _DEFECT_COLUMNS)]
    write_raw(target, _DEFECTS, names, [(set_id, *row) for row in rows], unique=("set_id", "external_id"))


def write_namings(target: Session, rows: Sequence[RawRow]) -> None:
    write_raw(target, _NAMINGS, _NAMINGS.columns.keys(), rows, unique=_NAMINGS.columns.keys())


def _list_own_rows(project: ProjectRow, reply_key: str | None) -> dict[Table, ColumnElement[bool]]:
    """All that a change may write, besides defects and their namings. A table comes after those that it refers to."""
    releases = select(ReleaseRow.id).where(ReleaseRow.project_id == project.id)
    of_project = (
        _TABLES[name] for name in ("releases", "release_keys", "versions", "version_names", "deferred_deliveries")
    )
    of_releases = (_TABLES[name] for name in ("release_data", "effort_logs", "pending_refits"))
    return {
        _TABLES["projects"]: ProjectRow.id == project.id,
        **{each: each.c.project_id == project.id for each in of_project},
        **{each: each.c.release_id.in_(releases) for each in of_releases},
        _TABLES["replies"]: _TABLES["replies"].c.key == reply_key,
    }


def _read_by_key(session: Session, table: Table, condition: ColumnElement[bool]) -> dict[RawRow, RawRow]:
    places = [table.columns.keys().index(each.name) for each in table.primary_key]
    rows = session.connection().execute(select_raw(session, list(table.columns)).where(condition))
    return {tuple(row[place] for place in places): tuple(row) for row in rows}


def _free_names(session: Session, release_ids: list[int]) -> None:
    """Names are unique at every step, and a release may take another's. No given name has a line break."""
    if release_ids:
        renaming = update(_TABLES["releases"]).values(name="\n" + cast(ReleaseRow.id, Text))
        session.execute(renaming.where(ReleaseRow.id.in_(release_ids)))
