"""The index of names, and the webhook deliveries whose consequences await a draft."""

import sqlalchemy as sa
from alembic import op

# The keys are derived data, which must be those that the running version searches for.
from relcast.store.name_index import make_release_keys

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _index_releases()
    _index_namings()
    op.create_table(
        "deferred_deliveries",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("id_prefix", sa.Text(), nullable=False),
        sa.Column("issue", sa.Text(), nullable=False),
        _belong_to("deferred_deliveries", "project"),
        sa.PrimaryKeyConstraint("id", name="pk_deferred_deliveries"),
    )


def _index_releases() -> None:
    keys = op.create_table(
        "release_keys",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.BigInteger(), nullable=False),
        sa.Column("release_id", sa.Integer(), nullable=False),
        _belong_to("release_keys", "release"),
        sa.PrimaryKeyConstraint("project_id", "key", "release_id", name="pk_release_keys"),
    )
    op.create_index("ix_release_keys_release_id", "release_keys", ["release_id"])
    for column in ("started_at", "date_source"):
        op.create_index(f"ix_releases_project_id_{column}", "releases", ["project_id", column])
    columns = (sa.column("id"), sa.column("project_id"), sa.column("name"), sa.column("aliases", sa.JSON()))
    rows = [
        {"project_id": release.project_id, "key": key, "release_id": release.id}
        for release in op.get_bind().execute(sa.select(sa.table("releases", *columns)))
        for key in make_release_keys(release.name, release.aliases)
    ]
    op.bulk_insert(keys, rows)


def _index_namings() -> None:
    op.create_table(
        "naming_keys",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.BigInteger(), nullable=False),
        sa.Column("naming", sa.BigInteger(), nullable=False),
        _belong_to("naming_keys", "project"),
        sa.PrimaryKeyConstraint("project_id", "key", "naming", name="pk_naming_keys"),
    )
    # The next change to a project's releases places these defects once, which files their namings.
    op.execute("UPDATE defects SET naming = NULL WHERE naming > 0")


def _belong_to(table: str, owner: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([f"{owner}_id"], [f"{owner}s.id"], name=f"fk_{table}_{owner}_id", ondelete="CASCADE")
