"""A large change to a project, made in short steps and shown all at once.

1. A row in `drafts` holds back the project's other writers, except webhooks. Those are stored as ever, and also noted.
2. The change is made on a private copy of the project, with no lock held.
3. The copy's defects go into a new set, in short transactions. No reader looks there.
4. The noted deliveries are repeated on the copy, and the defects that they change follow into the new set.
5. One short transaction repeats the last of them, writes the project's other rows, and points it at the new set.

Until then the project is untouched, so a draft that fails or is killed leaves only rows to clear away.
"""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import timedelta

from sqlalchemy import delete, select, update
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from relcast.errors import BusyError
from relcast.store import defect_sets, releases
from relcast.store.database import Database, is_sqlite
from relcast.store.giving_way import giving_way
from relcast.store.project_copy import ProjectCopy, write_defects, write_namings
from relcast.store.project_turns import find_draft, writing_beside_draft, writing_project
from relcast.store.projects import find_project
from relcast.store.tables import DraftDeliveryRow, DraftRow, ProjectRow, now

# A draft whose process has been silent for this long no longer holds back other writers.
LEASE = timedelta(seconds=10)
RENEWALS_IN_A_LEASE = 10
# Once a round has had no more deliveries than this, few enough will come before the lock is taken.
FEW_DELIVERIES = 3
MOST_TRIES_TO_END = 4

# It stores a delivery in the copy wholly, or raises and leaves the copy as it was.
Repeat = Callable[[Session, DraftDeliveryRow], None]
Check = Callable[[Session], object]


def note_delivery(session: Session, project: ProjectRow, id_prefix: str, issue: str) -> None:
    """For the project's draft, if it has one. The caller has locked the project."""
    if set_id := find_draft(session, project.key):
        session.add(DraftDeliveryRow(set_id=set_id, id_prefix=id_prefix, issue=issue))
        if is_sqlite(session):
            # An earlier delivery may have made a release that the draft has copied, and this one may delete it.
            _keep_release_ids(session, set_id, releases.find_highest_id(session))


def _keep_release_ids(session: Session, set_id: int, last: int) -> None:
    session.execute(update(DraftRow).where(DraftRow.set_id == set_id).values(last_release_id=last))


@contextmanager
def drafting(
    database: Database, key: str, repeat: Repeat, reply_key: str | None = None, check: Check | None = None
) -> Iterator[Session]:
    """Give a session on a copy of the project. If the block ends well, the project becomes what the copy is.

    `check` is called under the lock, once the draft's turn has come. It raises if the draft is no longer wanted.
    """
    with _holding_draft(database, key, check) as set_id, closing(ProjectCopy()) as copy:
        draft = _Draft(database, key, set_id, copy, repeat)
        releases.borrow_ids(copy.session, draft.reserve_release_id)
        with giving_way(copy.session, database):
            with database.reading() as snapshot:
                copy.fill(snapshot, find_project(snapshot, key), reply_key)
                draft.pass_over_deliveries(snapshot)
            yield copy.session
        draft.publish()


@contextmanager
def _holding_draft(database: Database, key: str, check: Check | None) -> Iterator[int]:
    """Give the id of the draft's set, by which the draft is known."""
    with writing_project(database, key) as session:
        if check:
            check(session)
        row = DraftRow(
            set_id=defect_sets.create_set(session),
            project_id=find_project(session, key).id,
            expires_at=now() + LEASE,
            last_release_id=releases.find_highest_id(session),
        )
        session.add(row)
    is_over = threading.Event()
    threading.Thread(target=_keep_renewing, args=(database, row.set_id, is_over), daemon=True).start()
    try:
        yield row.set_id
    except Exception:
        # If the database is what failed, the draft expires instead.
        with contextlib.suppress(SQLAlchemyError), writing_beside_draft(database, key) as session:
            session.execute(delete(DraftRow).where(DraftRow.set_id == row.set_id))
        raise
    finally:
        is_over.set()


def _keep_renewing(database: Database, set_id: int, is_over: threading.Event) -> None:
    while not is_over.wait(LEASE.total_seconds() / RENEWALS_IN_A_LEASE):
        with contextlib.suppress(BusyError, SQLAlchemyError), database.writing() as session:
            _renew(session, set_id)


def _renew(session: Session, set_id: int) -> None:
    """It also keeps the draft from being dropped until this transaction ends."""
    renewal = update(DraftRow).where(DraftRow.set_id == set_id).values(expires_at=now() + LEASE)
    if not session.connection().execute(renewal).rowcount:
        raise BusyError("The service stalled during this change, so none of it was stored; send it again.")


class _Draft:
    def __init__(self, database: Database, key: str, set_id: int, copy: ProjectCopy, repeat: Repeat) -> None:
        self._database, self._key, self._set_id, self._copy, self._repeat = database, key, set_id, copy, repeat
        self._last_delivery = 0
        # The last transaction, while it is open.
        self._publishing: Session | None = None

    def pass_over_deliveries(self, snapshot: Session) -> None:
        """The copy has those that came before it was made."""
        self._last_delivery = max((each.id for each in self._load_new_deliveries(snapshot)), default=0)

    def reserve_release_id(self) -> int:
        """Defects are stored with their release's id before that release is."""
        with contextlib.nullcontext(self._publishing) if self._publishing else self._step() as session:
            release_id = releases.choose_id(session)
            _keep_release_ids(session, self._set_id, release_id)
        return release_id

    def publish(self) -> None:
        # Entries too many in the index of names do no harm, so these need not wait for the last transaction.
        while namings := self._copy.take_new_namings():
            with self._step() as session:
                write_namings(session, namings)
        if self._copy.count_changed_defects() <= defect_sets.MOST_AT_ONCE and self._publish_in_place():
            return
        self._fill_set()
        for tries_left in reversed(range(MOST_TRIES_TO_END)):
            self._catch_up()
            if self._try_to_end(at_any_cost=not tries_left):
                return

    def _try_to_end(self, *, at_any_cost: bool) -> bool:
        """It gives up if one of the last deliveries is a large change itself, which must be repeated with no lock."""
        with self._locking() as session:
            try:
                with contextlib.nullcontext() if at_any_cost else defect_sets.limiting_defects(self._copy.session):
                    self._repeat_deliveries(self._load_new_deliveries(session))
            except defect_sets.TooManyDefectsError:
                # The transaction still commits, since it may have reserved ids for the deliveries before that one.
                return False
            while self._copy.count_changed_defects():
                self._copy.write_changed_defects(session, self._set_id)
            self._end(session, self._set_id)
            return True

    def _publish_in_place(self) -> bool:
        """A scheduled export changes few defects. That needs no new set, unless a webhook has changed the old one."""
        with self._locking() as session:
            if self._load_new_deliveries(session):
                return False
            set_id = find_project(session, self._key).defect_set_id
            self._copy.write_changed_defects(session, set_id)
            self._end(session, set_id)
            return True

    def _fill_set(self) -> None:
        for rows in self._copy.take_all_defects():
            with self._step() as session:
                write_defects(session, self._set_id, rows)
        defect_sets.prepare_for_reading(self._database)

    def _catch_up(self) -> None:
        """Until few deliveries are left, or they come as fast as they are repeated."""
        in_round_before = math.inf
        while True:
            with self._database.reading() as session:
                deliveries = self._load_new_deliveries(session)
            self._repeat_deliveries(deliveries)
            while self._copy.count_changed_defects():
                with self._step() as session:
                    self._copy.write_changed_defects(session, self._set_id)
            if not FEW_DELIVERIES < len(deliveries) < in_round_before:
                return
            in_round_before = len(deliveries)

    def _end(self, session: Session, set_id: int) -> None:
        while namings := self._copy.take_new_namings():
            write_namings(session, namings)
        self._copy.write_all_but_defects(session)
        session.execute(update(ProjectRow).where(ProjectRow.key == self._key).values(defect_set_id=set_id))
        session.execute(delete(DraftRow).where(DraftRow.set_id == self._set_id))

    def _load_new_deliveries(self, session: Session) -> Sequence[DraftDeliveryRow]:
        """Each was noted under the project's lock, so their ids rise in the order in which they were stored."""
        is_new = (DraftDeliveryRow.set_id == self._set_id, DraftDeliveryRow.id > self._last_delivery)
        return session.scalars(select(DraftDeliveryRow).where(*is_new).order_by(DraftDeliveryRow.id)).all()

    def _repeat_deliveries(self, deliveries: Sequence[DraftDeliveryRow]) -> None:
        for delivery in deliveries:
            self._repeat(self._copy.session, delivery)
            self._last_delivery = delivery.id

    @contextmanager
    def _step(self) -> Iterator[Session]:
        with defect_sets.writing_step(self._database) as session:
            _renew(session, self._set_id)
            yield session

    @contextmanager
    def _locking(self) -> Iterator[Session]:
        with writing_beside_draft(self._database, self._key) as session:
            _renew(session, self._set_id)
            self._publishing = session
            yield session
        self._publishing = None
