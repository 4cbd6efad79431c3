"""What lets a change touch only the defects that it concerns, and a forecast read one index."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    # Left null, which makes the next change to a project's releases place all of its defects once.
    op.add_column("defects", sa.Column("naming", sa.BigInteger(), nullable=True))
    op.add_column("defects", sa.Column("revision", sa.Integer(), server_default="0", nullable=False))
    op.create_index("ix_defects_project_id_naming_created_at", "defects", ["project_id", "naming", "created_at"])
    op.create_index("ix_defects_reports", "defects", ["project_id", "release_id", "grade", "created_at", "counted"])
