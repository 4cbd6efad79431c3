"""The moment up to which each project's defects are complete."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("projects", sa.Column("complete_until", sa.DateTime(), nullable=True))
    op.add_column("projects", sa.Column("max_data_age_days", sa.Float(), server_default="7", nullable=False))
    op.add_column("projects", sa.Column("gap_starts_at", sa.DateTime(), nullable=True))
    op.add_column("projects", sa.Column("gap_ends_at", sa.DateTime(), nullable=True))
    op.execute(
        "UPDATE projects SET complete_until = "
        "(SELECT max(coalesce(updated_at, created_at)) FROM defects WHERE defects.project_id = projects.id)"
    )
