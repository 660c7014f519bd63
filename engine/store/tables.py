"""The store's tables as they are now. Any change needs a migration beside it."""

import sqlalchemy as sa

metadata = sa.MetaData()

datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("id", sa.String(40), primary_key=True),
    sa.Column("owner", sa.String(320), nullable=False, index=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("kind", sa.String(40), nullable=False),
    sa.Column("sha256", sa.String(64), nullable=False),
    sa.Column("shared", sa.Boolean, nullable=False),
    sa.Column("created", sa.DateTime, nullable=False),  # UTC
    sa.Column("about", sa.JSON, nullable=False),  # credit, and what reading assumed and noted
    sa.Column("content", sa.LargeBinary, nullable=False),  # a zip of CSV tables
)

scenarios = sa.Table(
    "scenarios",
    metadata,
    sa.Column("id", sa.String(40), primary_key=True),
    sa.Column("owner", sa.String(320), nullable=False, index=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("notes", sa.Text, nullable=False),
    sa.Column("study", sa.String(40), nullable=False),
    sa.Column("data", sa.Text, nullable=False),  # an example's name or a data set's id
    sa.Column("params", sa.JSON, nullable=False),
    sa.Column("engine", sa.String(80), nullable=False),  # the stamp of the engine that solved it
    sa.Column("verdict", sa.Text, nullable=False),
    sa.Column("created", sa.DateTime, nullable=False),
    sa.Column("result", sa.LargeBinary, nullable=False),  # gzipped JSON
)
