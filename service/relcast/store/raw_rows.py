"""Copying many rows between databases, as the plain values that SQLite stores.

Turning each date and JSON value into a Python object and back would take most of the time.
"""

import json
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import JSON, Column, ColumnElement, Select, Table, Text, cast, func, literal, select, type_coerce
from sqlalchemy.dialects import postgresql
from sqlalchemy.orm import Session
from sqlalchemy.types import NullType

from relcast.store.database import is_sqlite
from relcast.store.tables import UtcDateTime

RawRow = tuple[Any, ...]


def select_raw(session: Session, columns: Collection[Column[Any]], blank: Collection[str] = ()) -> Select[Any]:
    """The columns named in `blank` give an empty text."""
    return select(*(literal("") if each.name in blank else _to_raw(session, each) for each in columns))


def _to_raw(session: Session, column: Column[Any]) -> ColumnElement[Any]:
    if is_sqlite(session):
        return type_coerce(column, NullType())
    if isinstance(column.type, UtcDateTime):
        return func.to_char(column, "YYYY-MM-DD HH24:MI:SS.US")
    return cast(column, Text) if isinstance(column.type, JSON) else column


def write_raw(
    session: Session, table: Table, names: Sequence[str], rows: Sequence[RawRow], unique: Sequence[str] = ()
) -> None:
    """A row replaces the stored one that has its values in the columns `unique`."""
    if rows:
        (_write_to_sqlite if is_sqlite(session) else _write_to_postgres)(session, table, names, rows, unique)


def _write_to_sqlite(
    session: Session, table: Table, names: Sequence[str], rows: Sequence[RawRow], unique: Sequence[str]
) -> None:
    columns, marks = ", ".join(f'"{name}"' for name in names), ", ".join("?" * len(names))
    statement = f"INSERT INTO {table.name} ({columns}) VALUES ({marks})"
    if unique:
        changes = ", ".join(f'"{name}" = excluded."{name}"' for name in names if name not in unique)
        statement += f" ON CONFLICT ({', '.join(unique)}) DO " + (f"UPDATE SET {changes}" if changes else "NOTHING")
    session.connection().exec_driver_sql(statement, list(map(tuple, rows)))


def _write_to_postgres(
    session: Session, table: Table, names: Sequence[str], rows: Sequence[RawRow], unique: Sequence[str]
) -> None:
    """All the rows go as one parameter, which the server takes apart."""
    document = cast(literal(json.dumps(list(map(tuple, rows))), Text), postgresql.JSONB)
    row = func.jsonb_array_elements(document).table_valued("value")
    values = [cast(row.c.value.op("->>")(place), table.c[name].type) for place, name in enumerate(names)]
    statement = postgresql.insert(table).from_select(names, select(*values), include_defaults=False)
    changes = {name: statement.excluded[name] for name in names if name not in unique}
    if unique and changes:
        statement = statement.on_conflict_do_update(index_elements=unique, set_=changes)
    elif unique:
        statement = statement.on_conflict_do_nothing(index_elements=unique)
    session.connection().execute(statement)
