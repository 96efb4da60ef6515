import hashlib
import os
import sqlite3
from contextlib import closing

import pytest

from app.core.problems import ProblemError
from app.core.settings import Settings
from app.reading.upload import Upload
from app.storage import backup, migrating, runs
from app.storage.database import Database

CONTENT = os.urandom(300_000)


@pytest.fixture
def source(site):
    with site.database.write() as connection:
        for _ in range(10):
            runs.create(connection, "local", "backtest", {}, [Upload("file", CONTENT)], owner="local", work=0)
    with closing(Database(site.settings, read_only=True)) as database:
        yield database


def test_at_any_disk_size_a_backup_is_whole_or_absent(source, tmp_path, small_disk):
    made = []
    for megabytes in (0.01, 0.2, 1, 2, 2.9, 3.1, 3.3, 4, 5, 7):
        with small_disk(tmp_path / "disk", int(megabytes * 1e6)) as disk:
            try:
                backup.back_up(source, disk / "copy")
            except ProblemError as error:
                assert ("disk is full" in error.problem.cause, list(disk.iterdir())) == (True, [])
                continue
            with closing(sqlite3.connect(disk / "copy")) as file:
                assert file.execute("SELECT content FROM uploads").fetchall() == [(CONTENT,)] * 10
            made.append(megabytes)
    assert made == [3.3, 4, 5, 7]


@pytest.mark.parametrize("harm", ["a changed byte", "a lost end", "nothing left"])
def test_damage_is_found_and_not_restored(source, tmp_path, harm):
    backup.back_up(source, file := tmp_path / "copy")
    assert backup.verify(file)["uploads"] == 10
    whole = file.read_bytes()
    at = whole.index(CONTENT[100_000:100_020])
    changed = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    file.write_bytes({"a changed byte": changed, "a lost end": whole[:-50_000], "nothing left": b""}[harm])
    with closing(Database(Settings(data_dir=tmp_path / "new"))) as target:
        target.migrate()
        with pytest.raises(ProblemError, match=r"damaged|not a backup"):
            backup.restore(target, file)


def test_an_earlier_format_is_copied_as_it_is(settings, tmp_path):
    with closing(Database(settings)) as database:
        database.migrate("0002")
    files = list(tmp_path.glob("*.sqlite3"))
    before = [hashlib.sha256(file.read_bytes()).digest() for file in files]
    with closing(Database(settings, read_only=True)) as source:
        backup.back_up(source, tmp_path / "copy")
        with source.read() as connection:
            assert migrating.stored_format(connection) == "0002"
    assert [hashlib.sha256(file.read_bytes()).digest() for file in files] == before
    with closing(sqlite3.connect(tmp_path / "copy")) as file:
        assert file.execute("SELECT * FROM alembic_version").fetchall() == [("0002",)]
