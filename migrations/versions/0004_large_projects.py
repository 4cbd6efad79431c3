"""Sets of defects and drafts, for large changes; and what lets a small change or a forecast read only what it needs."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_INDEXED = (["tracker_id"], ["milestone_id"], ["created_at"])


def upgrade() -> None:
    _give_each_project_a_set()
    _move_defects_into_sets()
    _create_drafts()


def _give_each_project_a_set() -> None:
    """It has its project's id, so no defect's row has to change."""
    op.create_table(
        "defect_sets",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_defect_sets"),
        sqlite_autoincrement=True,
    )
    op.add_column("projects", sa.Column("defect_set_id", sa.Integer(), server_default="0", nullable=False))
    op.execute("INSERT INTO defect_sets (id) SELECT id FROM projects")
    op.execute("UPDATE projects SET defect_set_id = id")
    if op.get_bind().dialect.name == "postgresql":
        op.execute("SELECT setval(pg_get_serial_sequence('defect_sets', 'id'), max(id)) FROM defect_sets")


def _move_defects_into_sets() -> None:
    for columns in _INDEXED:
        op.drop_index("_".join(["ix_defects_project_id", *columns]), "defects")
    op.drop_index("ix_defects_release_id", "defects")
    op.alter_column("defects", "project_id", new_column_name="set_id")
    with op.batch_alter_table("defects") as defects:
        defects.drop_constraint("fk_defects_project_id", type_="foreignkey")
        defects.drop_constraint("fk_defects_release_id", type_="foreignkey")
        defects.drop_constraint("uq_defects_project_id_external_id", type_="unique")
        defects.create_foreign_key("fk_defects_set_id", "defect_sets", ["set_id"], ["id"], ondelete="CASCADE")
        defects.create_unique_constraint("uq_defects_set_id_external_id", ["set_id", "external_id"])
    if op.get_bind().dialect.name == "postgresql":
        op.alter_column("defects", "id", type_=sa.BigInteger())
        op.execute("ALTER SEQUENCE defects_id_seq AS bigint")
    # Left null, which makes the next change to a project's releases place all of its defects once.
    op.add_column("defects", sa.Column("naming", sa.BigInteger(), nullable=True))
    for columns in (*_INDEXED, ["naming", "created_at"]):
        op.create_index("_".join(["ix_defects_set_id", *columns]), "defects", ["set_id", *columns])
    op.create_index("ix_defects_reports", "defects", ["set_id", "release_id", "grade", "created_at", "counted"])


def _create_drafts() -> None:
    op.create_table(
        "drafts",
        sa.Column("set_id", sa.Integer(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.Column("last_release_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["set_id"], ["defect_sets.id"], name="fk_drafts_set_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["project_id"], ["projects.id"], name="fk_drafts_project_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("set_id", name="pk_drafts"),
        sa.UniqueConstraint("project_id", name="uq_drafts_project_id"),
    )
    op.create_table(
        "draft_deliveries",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("set_id", sa.Integer(), nullable=False),
        sa.Column("id_prefix", sa.Text(), nullable=False),
        sa.Column("issue", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["set_id"], ["drafts.set_id"], name="fk_draft_deliveries_set_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_draft_deliveries"),
    )
