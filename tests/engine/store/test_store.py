import json
import multiprocessing
import os
import shutil
import signal
import zipfile
from dataclasses import replace
from io import BytesIO

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import engine
from engine.problems import StoreError
from engine.readers.examples import examples, load_example
from engine.readers.write import zipped
from engine.store import bundle, database, datasets, saved, tables
from tests import small_grid
from tests.paths import FIXTURES

ANN, BOB = "ann@example.org", "bob@example.org"
SPAWN = multiprocessing.get_context("spawn")


@pytest.fixture(scope="module")
def data():
    return engine.load("saidi", small_grid.tables())


@pytest.fixture(scope="module")
def result(data):
    return engine.run("saidi", data, max_new_breakers=1)


def test_the_migrations_give_the_declared_tables(store):
    """A change to the tables without a migration fails here."""
    with database.transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_stored_data_and_results_come_back_equal(store, data, result):
    """Names are kept as text, whatever SQL they look like."""
    name = "'); DROP TABLE scenarios; -- ünï"
    data_id = datasets.add(data, name, ANN)
    assert datasets.add(data, name, ANN) == data_id
    again = engine.load("saidi", data_id)
    assert (again.sha256, again.assumed, again.name) == (data.sha256, data.assumed, name)
    saved_id = saved.add(result, name, "two\nlines", ANN)
    (entry,) = saved.owned_by(ANN)
    assert (entry.name, entry.notes, entry.params) == (name, "two\nlines", result.params)
    assert saved.result_of(saved_id, ANN).to_json() == result.to_json()


@pytest.mark.parametrize("name", examples())
@pytest.mark.slow
def test_every_example_survives_being_stored(name):
    """Each kind of data is read back equal from what we write."""
    data = load_example(examples()[name], name)
    assert datasets.unpacked(data.kind, name, *datasets.packed(data)).sha256 == data.sha256


def test_only_the_owner_lists_changes_or_deletes(store, data, result):
    """Sharing opens the data to readers, and to nothing else."""
    data_id, saved_id = datasets.add(data, "grid", ANN), saved.add(result, "plan", "", ANN)
    with pytest.raises(engine.InputError, match="not shared"):
        datasets.load(data_id, BOB)
    datasets.share(data_id, ANN, True)
    assert datasets.load(data_id, BOB).sha256 == data.sha256
    assert datasets.owned_by(BOB) == saved.owned_by(BOB) == []
    for attempt in (
        lambda: datasets.rename(data_id, BOB, "mine"),
        lambda: datasets.share(data_id, BOB, False),
        lambda: datasets.delete(data_id, BOB),
        lambda: saved.result_of(saved_id, BOB),
        lambda: saved.edit(saved_id, BOB, "mine", ""),
        lambda: saved.delete(saved_id, BOB),
    ):
        with pytest.raises(engine.InputError, match="among yours"):
            attempt()
    assert [e.name for e in (*datasets.owned_by(ANN), *saved.owned_by(ANN))] == ["grid", "plan"]
    datasets.share(data_id, ANN, False)
    with pytest.raises(engine.InputError):
        datasets.load(data_id, BOB)


def test_data_in_use_is_not_deleted(store, data):
    """The refusal names the scenario that needs it."""
    data_id = datasets.add(data, "grid", ANN)
    saved_id = saved.add(engine.run("saidi", data_id), "Board plan", "", ANN)
    with pytest.raises(engine.InputError, match="Board plan"):
        datasets.delete(data_id, ANN)
    saved.delete(saved_id, ANN)
    datasets.delete(data_id, ANN)
    assert datasets.find(data_id, None) is None


def save_many(text, writer, start):
    result = engine.Result.from_json(text)
    start.wait()
    for number in range(10):
        saved.add(result, f"{writer}-{number}", "", ANN)


def test_eight_writers_at_once_lose_nothing(store, result):
    """They also race to create the store."""
    start = SPAWN.Barrier(8)
    writers = [
        SPAWN.Process(target=save_many, args=(result.to_json(), n, start), daemon=True)
        for n in range(8)
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert {e.name for e in saved.owned_by(ANN)} == {
        f"{w}-{n}" for w in range(8) for n in range(10)
    }


def die_while_saving(text):
    with database.transaction(write=True) as connection:
        # More than SQLite's cache holds, so that the file itself is half written.
        notes = os.urandom(4_000_000).hex()
        saved.insert(connection, engine.Result.from_json(text), "lost", notes, ANN, "")
        os.kill(os.getpid(), signal.SIGKILL)


def test_a_process_killed_during_a_save_loses_nothing_saved_before(store, result):
    """And the store takes new saves afterwards."""
    saved_id = saved.add(result, "before", "", ANN)
    writer = SPAWN.Process(target=die_while_saving, args=(result.to_json(),))
    writer.start()
    writer.join()
    assert writer.exitcode == -signal.SIGKILL
    saved.add(result, "after", "", ANN)
    assert [entry.name for entry in saved.owned_by(ANN)] == ["after", "before"]
    assert saved.result_of(saved_id, ANN).kpis == result.kpis


def test_a_full_disk_gives_a_clear_message(sqlite_store, result):
    """SQLite raises the same error at its page limit as on a full disk."""
    saved.add(result, "before", "", ANN)
    sa.event.listen(
        database.connect(), "connect", lambda db, _: db.execute("PRAGMA max_page_count=1")
    )
    with pytest.raises(StoreError, match=r"disk .* is full"):
        saved.add(result, "too much", "x" * 100_000, ANN)
    assert [entry.name for entry in saved.owned_by(ANN)] == ["before"]


def test_a_newer_store_is_refused_in_plain_words(store):
    """An older Netcase must not write into it."""
    with database.transaction(write=True) as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '99'"))
    database._engines.popitem()[1].dispose()
    with pytest.raises(StoreError, match="format 99, from a newer Netcase"):
        saved.owned_by(ANN)


def test_a_bundle_carries_scenario_result_and_data(store, data, result):
    """Imported, it runs on its own copy of the data and gives the saved figures."""
    content = bundle.to_bytes(bundle.Bundle("plan", "why", "1.0.0+abc", result, data))
    saved_id = bundle.store(bundle.from_bytes("plan.netcase", content), BOB)
    (entry,) = saved.owned_by(BOB)
    assert (entry.name, entry.notes, entry.from_this_engine) == ("plan", "why", False)
    then, today = saved.result_of(saved_id, BOB), engine.run("saidi", entry.data, **entry.params)
    assert saved.changed_kpis(then, today) == []
    assert saved.changed_kpis(replace(then, kpis={"cost_eur": 1.0}), today) == ["cost_eur"]


def test_a_newer_or_damaged_bundle_is_refused(data, result):
    """Each in its own words."""
    content = bundle.to_bytes(bundle.Bundle("plan", "", "", result, data))
    with zipfile.ZipFile(BytesIO(content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    with pytest.raises(engine.InputError, match="format 2, from a newer Netcase"):
        bundle.from_bytes("b", zipped(files | {"scenario.json": json.dumps({"format": 2})}))
    for broken in (content[:-40], zipped(files | {"scenario.json": b'{"format": 1}'})):
        with pytest.raises(engine.InputError, match="damaged"):
            bundle.from_bytes("b", broken)


def assert_format_1_scenario_opens_whole():
    (entry,) = saved.owned_by("")
    assert (entry.name, entry.notes) == ("Plan für 2027", "Two breakers\nand no moves")
    then = saved.result_of(entry.id, "")
    assert len(then.tables["actions"]) == 2
    grid = engine.load("saidi", entry.data).network
    assert list(grid.station_ids) == ["H", *small_grid.AWKWARD]
    today = engine.run("saidi", entry.data, **entry.params)
    assert saved.changed_kpis(then, today) == []


def test_a_store_of_format_1_opens_whole(sqlite_store):
    """The fixture is never rewritten: every later version must open it as it is."""
    shutil.copy(FIXTURES / "format-1" / "netcase.sqlite", sqlite_store)
    assert_format_1_scenario_opens_whole()


def test_a_bundle_of_format_1_opens_whole(store):
    """The fixture is never rewritten: every later version must open it as it is."""
    content = (FIXTURES / "format-1" / "plan.netcase").read_bytes()
    bundle.store(bundle.from_bytes("plan.netcase", content), "")
    assert_format_1_scenario_opens_whole()
