"""The connection to the store: SQLite in NETCASE_HOME, or the database in NETCASE_DATABASE_URL."""

import errno
import os
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from engine.problems import InputError, StoreError
from engine.store.home import home

FORMAT = "1"  # the newest migration
_MIGRATION_LOCK = 0x4E455443  # any number that other users of a PostgreSQL server will not pick
_engines: dict[sa.URL, sa.Engine] = {}
_opening = threading.Lock()


@contextmanager
def transaction(*, write: bool = False) -> Iterator[sa.Connection]:
    """All or nothing. Raises `StoreError` if the store cannot be used."""
    try:
        with _begin(connect(), write) as connection:
            yield connection
    except (sa.exc.SQLAlchemyError, OSError) as error:
        raise StoreError(_explain(error)) from error


def connect() -> sa.Engine:
    """The store, brought up to today's format."""
    url = _url()
    with _opening:
        if url not in _engines:
            engine = _engine(url)
            try:
                _migrate(engine)
            finally:
                engine.dispose()  # closes its connections; it opens new ones when used
            _engines[url] = engine
        return _engines[url]


def new_id(prefix: str) -> str:
    """128 random bits, so that an id cannot be guessed."""
    return f"{prefix}-{secrets.token_hex(16)}"


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def checked_name(name: str) -> str:
    name = name.replace("\0", "").strip()
    if not 0 < len(name) <= 200:
        raise InputError("Give it a name of 1 to 200 characters.")
    return name


def _url() -> sa.URL:
    if not (text := os.environ.get("NETCASE_DATABASE_URL")):
        return sa.URL.create("sqlite", database=str(home() / "netcase.sqlite"))
    url = sa.make_url(text)
    plain_postgres = url.drivername in ("postgres", "postgresql")
    return url.set(drivername="postgresql+psycopg") if plain_postgres else url


def _engine(url: sa.URL) -> sa.Engine:
    if url.get_backend_name() != "sqlite":
        try:
            return sa.create_engine(url, pool_pre_ping=True, hide_parameters=True)
        except ImportError as error:
            raise StoreError("PostgreSQL needs the extra 'server' of Netcase installed.") from error
    Path(url.database or "").parent.mkdir(parents=True, exist_ok=True)
    # Python's sqlite3 would begin transactions too late to cover a migration, so `_begin` does.
    settings: dict[str, Any] = {"timeout": 60, "isolation_level": None}
    return sa.create_engine(url, connect_args=settings, poolclass=sa.NullPool, hide_parameters=True)


@contextmanager
def _begin(engine: sa.Engine, write: bool) -> Iterator[sa.Connection]:
    with engine.begin() as connection:
        if engine.name == "sqlite":
            # A writer that takes its lock at once waits its turn; one that upgrades later fails.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        yield connection


def _stored_format(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))


def _migrate(engine: sa.Engine) -> None:
    with _begin(engine, write=False) as connection:
        found = _stored_format(connection)
    if found == FORMAT:
        return
    if found is not None and (not found.isdecimal() or int(found) > int(FORMAT)):
        raise StoreError(
            f"The store is in format {found}, from a newer Netcase; this one reads up to format "
            f"{FORMAT}. Nothing was changed. Upgrade Netcase to open it."
        )
    # Alembic is slow to import, and needed only here.
    from alembic import command
    from alembic.config import Config

    with _begin(engine, write=True) as connection:
        if engine.name == "postgresql":
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        config = Config(attributes={"connection": connection})
        folder = str(Path(__file__).with_name("migrations"))
        config.set_main_option("script_location", folder.replace("%", "%%"))
        command.upgrade(config, FORMAT)


def _explain(error: Exception) -> str:
    cause = getattr(error, "orig", error)
    signs = {getattr(cause, name, None) for name in ("sqlite_errorname", "sqlstate", "errno")}
    if signs & {"SQLITE_FULL", "53100", errno.ENOSPC, errno.EDQUOT}:
        return (
            "The disk that holds the store is full, so this was not saved. All that was saved "
            "before is intact. Free some space and try again."
        )
    if isinstance(error, sa.exc.ArgumentError):
        return "NETCASE_DATABASE_URL is not a database address such as postgresql://user@host/name."
    reason = (str(cause).splitlines() or ["no reason given"])[0]
    return f"The store cannot be used ({reason}). Nothing was changed."
