"""A database of each released format opens whole, and so does a restored backup."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import UTC, datetime

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import DateTime, Integer, MetaData, text

from relcast.store.database import Database
from relcast.store.migration import SCRIPTS, migrate
from tests.support.calls import PL1, QUICK_FIT, deliver_github, ended, github_event, new_project, new_release, ok
from tests.support.servers import ROOT, new_database, require, sql

RECORDS = sorted((ROOT / "tests/formats").glob("*.json"))


def load(url, revision, tables):
    """Builds the tables as they were at that revision, and fills them."""
    database, config, schema = Database(url), Config(), MetaData()
    config.set_main_option("script_location", str(SCRIPTS))
    with database.writing() as session:
        config.attributes["connection"] = session.connection()
        command.upgrade(config, revision)
        schema.reflect(session.connection())
        for name, rows in tables.items():
            table = schema.tables[name]
            dated = {column.name for column in table.columns if isinstance(column.type, DateTime)}
            for row in rows:
                values = {
                    key: datetime.fromisoformat(value) if key in dated else value
                    for key, value in row.items()
                    if value is not None
                }
                session.execute(table.insert().values(values))
            if rows and not database.is_sqlite and "id" in table.c and isinstance(table.c.id.type, Integer):
                session.execute(text(f"SELECT setval(pg_get_serial_sequence('{name}', 'id'), max(id)) FROM {name}"))
    database.close()


def assert_holds(now, then, place):
    """A later version may add fields, but keeps every one that was there."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{place}.{name}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert now == (pytest.approx(then, rel=1e-5) if isinstance(then, float) else then), place


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_a_released_format_opens_whole_and_goes_on_working(path, database, start):
    record = json.loads(path.read_text())
    load(database, path.stem, record["tables"])
    client = start(database).client
    client.headers["Authorization"] = f"Bearer {record['key']}"
    # Format 0001 counted time that nobody watched as quiet. That time comes back once the project vouches for it.
    counted = "/v1/projects/old/releases/1.9/data"
    for address, answer in record["answers"].items():
        if address != counted:
            assert_holds(ok(client.get(address)), answer, address)
    assert sum(ok(client.get(counted))["counts"]) == sum(record["answers"][counted]["counts"])
    ok(client.patch("/v1/projects/old", json={"complete_until": "2025-06-01T00:00:00Z"}))
    assert_holds(ok(client.get(counted)), record["answers"][counted], counted)
    assert ended(client, {"id": record["queued"]})["status"] == "succeeded"
    outcomes = [
        ok(deliver_github(client, "/v1/projects/old", record["secret"], github_event(number)))["outcome"]
        for number in (1, 2)
    ]
    assert outcomes == ["outdated", "created"]
    # Both go by the index of names: a stored release by its alias, and stored defects by the version that they give.
    defect = {"created_at": "2025-03-05T00:00:00Z", "versions": ["v1.10"]}
    assert ok(client.put("/v1/projects/old/defects/indexed", json=defect))["release"] == "1.9"
    assert ok(client.post("/v1/projects/old/releases", json={"name": "1.10"}))["defects"] > 1


def test_stored_projects_get_their_moment_from_their_newest_activity(database):
    tables = json.loads(RECORDS[0].read_text())["tables"]
    project, defect = tables["projects"][0], tables["defects"][0] | {"release_id": None}
    cases = {
        "empty": None,
        "deleted": {"deleted": True},
        "updated_ahead": {"updated_at": "2999-01-01T00:00:00"},
        "created_ahead": {"created_at": "2999-01-01T00:00:00"},
    }
    for number, (key, fields) in enumerate(cases.items(), 100):
        tables["projects"].append(project | {"id": number, "key": key})
        if fields:
            tables["defects"].append(defect | fields | {"id": number, "project_id": number})
    load(database, "0001", tables)
    before = datetime.now(UTC).replace(tzinfo=None)
    with closing(Database(database)) as opened:
        migrate(opened)
        config = Config()
        config.set_main_option("script_location", str(SCRIPTS))
        with opened.writing() as session:
            config.attributes["connection"] = session.connection()
            command.check(config)
    rows = sql(database, "SELECT key, complete_until FROM projects")
    moments = {key: moment and datetime.fromisoformat(str(moment)) for key, moment in rows}
    assert before <= moments.pop("created_ahead") <= datetime.now(UTC).replace(tzinfo=None)
    assert moments == {
        "old": datetime.fromisoformat("2025-03-25T12:00"),
        "empty": None,
        "deleted": None,
        "updated_ahead": datetime.fromisoformat(defect["created_at"]),
    }
    assert not sql(database, "SELECT id FROM releases WHERE released_at IS NOT NULL AND date_source IS NULL")


@pytest.mark.slow
def test_a_backup_of_a_running_service_restores_with_its_queued_jobs(database, database_kind, start, tmp_path):
    client = start(database, "serve", "--no-worker").client
    release = new_release(client, new_project(client), data=PL1)
    job = ok(client.post(f"{release}/fits", json=QUICK_FIT))
    with new_database(database_kind, tmp_path) as restored:
        if database_kind == "sqlite":
            with closing(sqlite3.connect(database.removeprefix("sqlite:///"))) as source:
                source.execute("VACUUM INTO ?", [restored.removeprefix("sqlite:///")])
        else:
            subprocess.run(
                [require(shutil.which("pg_dump"), "pg_dump"), "--format=custom", "--file", tmp_path / "dump", database],
                check=True,
            )
            subprocess.run(
                ["pg_restore", "--no-owner", "--exit-on-error", "--dbname", restored, tmp_path / "dump"], check=True
            )
        server = start(restored)
        assert ok(server.client.get(f"{release}/data"))["counts"] == PL1["counts"]
        assert ended(server.client, job)["status"] == "succeeded"
        server.stop()
