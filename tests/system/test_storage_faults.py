"""Full disks, kills during an append, and databases that are not what they should be."""

import re
import sqlite3
import subprocess
from contextlib import closing

import psycopg
import pytest

from tests import faults
from tests.servers import COMMAND, clean_environment


def command(folder, *arguments, **settings):
    environment = clean_environment(**settings)
    return subprocess.run([COMMAND, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


def test_a_full_disk_loses_nothing_and_can_be_cleared(tmp_path, small_disk):
    assert [name for name, met in faults.full_disk(tmp_path).items() if not met] == []


@pytest.mark.parametrize(("whom", "on_postgresql"), [("the web process", False), ("the append", True)])
def test_a_kill_during_a_large_append_stores_none_of_it(tmp_path, postgresql, whom, on_postgresql):
    settings = {"database_url": postgresql.new_database()} if on_postgresql else {}
    assert [name for name, met in faults.killed_append(tmp_path, whom, 100, **settings).items() if not met] == []


def test_a_backup_from_the_wrong_folder_fails_and_creates_nothing(tmp_path):
    done = command(tmp_path, "backup", "copy", acess="keys")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert f"no marginproof database at {tmp_path}" in done.stderr
    assert re.search("MARGINPROOF_ACESS is not a setting.*MARGINPROOF_ACCESS", done.stderr)


def test_a_backup_names_its_source_and_contents_and_can_be_verified(tmp_path):
    assert "Created a new database" in command(tmp_path, "keys", "create", "--workspace", "desk").stderr
    made = command(tmp_path, "backup", "copy").stdout
    assert (str(tmp_path / "marginproof-data") in made, "0 runs" in made, "1 key" in made) == (True, True, True)
    assert "1 key" in command(tmp_path, "backup", "--verify", "copy").stdout
    with closing(sqlite3.connect(tmp_path / "copy")) as file, file:
        file.execute("DELETE FROM api_keys")
    assert command(tmp_path, "backup", "--verify", "copy").returncode == 2


def test_a_database_of_another_user_gets_a_sentence(tmp_path, postgresql):
    url = postgresql.new_database()
    with psycopg.connect(url, autocommit=True) as operator:
        operator.execute("CREATE ROLE stranger LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    done = command(tmp_path, "audit", database_url=url.replace("test@", "stranger@"))
    assert (done.returncode, "belong to another user" in done.stderr, "Traceback" in done.stderr) == (1, True, False)
