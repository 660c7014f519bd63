from uuid import uuid4

import psycopg
import pytest

from engine.store import database
from tests.postgres import postgres


@pytest.fixture(scope="package")
def postgres_server():
    with postgres() as url:
        yield url


@pytest.fixture
def sqlite_store(tmp_path, monkeypatch):
    monkeypatch.setenv("NETCASE_HOME", str(tmp_path))
    return tmp_path / "netcase.sqlite"


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, sqlite_store, monkeypatch):
    """An empty store, on each of the two databases."""
    if request.param == "postgresql":
        server, name = request.getfixturevalue("postgres_server"), f"t{uuid4().hex}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        monkeypatch.setenv("NETCASE_DATABASE_URL", f"{server}/{name}")
    yield
    while database._engines:
        database._engines.popitem()[1].dispose()
