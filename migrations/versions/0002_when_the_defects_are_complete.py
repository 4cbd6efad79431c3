"""The moment up to which each project's defects are complete, the dates and names of versions, and fix versions."""

from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# The newest activity of any issue. A deletion says nothing of the feed, and an update in the future is a slip.
SET_MOMENT = """
UPDATE projects SET complete_until = (
    SELECT max(CASE
        WHEN created_at > :now THEN :now
        WHEN updated_at > created_at AND updated_at <= :now THEN updated_at
        ELSE created_at
    END)
    FROM defects WHERE defects.project_id = projects.id AND NOT deleted
)
"""


def upgrade() -> None:
    op.add_column("projects", sa.Column("complete_until", sa.DateTime(), nullable=True))
    op.add_column("projects", sa.Column("presumed_from", sa.DateTime(), nullable=True))
    op.add_column("projects", sa.Column("max_data_age_days", sa.Double(), server_default="7", nullable=False))
    op.add_column("projects", sa.Column("gap_starts_at", sa.DateTime(), nullable=True))
    op.add_column("projects", sa.Column("gap_ends_at", sa.DateTime(), nullable=True))
    op.add_column("projects", sa.Column("id_prefixes", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("releases", sa.Column("date_source", sa.Text(), nullable=True))
    op.add_column("releases", sa.Column("before_folding", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("defects", sa.Column("fix_versions", sa.JSON(none_as_null=True), nullable=True))
    op.create_table(
        "versions",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=True),
        sa.Column("released_at", sa.DateTime(), nullable=True),
        sa.Column("shipped", sa.Boolean(), nullable=False),
        sa.Column("prerelease", sa.Boolean(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("reported_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["project_id"], ["projects.id"], name=op.f("fk_versions_project_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("project_id", "name", name=op.f("pk_versions")),
    )
    op.add_column("defects", sa.Column("version_keys", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("defects", sa.Column("zone_is_guessed", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("defects", sa.Column("deleted_at", sa.DateTime(), nullable=True))
    op.create_table(
        "version_names",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("feed", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("named_at", sa.DateTime(), nullable=False),
        sa.Column("former_names", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["project_id"], ["projects.id"], name=op.f("fk_version_names_project_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("project_id", "feed", "key", name=op.f("pk_version_names")),
    )
    present = sa.bindparam("now", datetime.now(UTC).replace(tzinfo=None), type_=sa.DateTime())
    op.execute(sa.text(SET_MOMENT).bindparams(present))
    op.execute("UPDATE releases SET date_source = 'person' WHERE released_at IS NOT NULL")
