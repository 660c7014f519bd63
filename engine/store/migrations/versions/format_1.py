"""Format 1: data sets and saved scenarios."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "datasets",
        *_owned(),
        sa.Column("kind", sa.String(40), nullable=False),
        sa.Column("sha256", sa.String(64), nullable=False),
        sa.Column("shared", sa.Boolean, nullable=False),
        sa.Column("about", sa.JSON, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "scenarios",
        *_owned(),
        sa.Column("notes", sa.Text, nullable=False),
        sa.Column("study", sa.String(40), nullable=False),
        sa.Column("data", sa.Text, nullable=False),
        sa.Column("params", sa.JSON, nullable=False),
        sa.Column("engine", sa.String(80), nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("result", sa.LargeBinary, nullable=False),
    )


def _owned() -> list[sa.Column]:
    return [
        sa.Column("id", sa.String(40), primary_key=True),
        sa.Column("owner", sa.String(320), nullable=False, index=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("created", sa.DateTime, nullable=False),
    ]
