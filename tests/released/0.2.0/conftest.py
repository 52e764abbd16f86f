"""The files in data, as a SQLite database."""

import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

TABLES = {
    "staff": "id INT, region TEXT, grade TEXT, salary INT, email TEXT, note TEXT",
    "sale": "id INT, shop INT, sold DATE",
}


@pytest.fixture(autouse=True)
def _in_this_folder(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent)


@pytest.fixture
def raw(tmp_path):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as connection:
        for table, columns in TABLES.items():
            _, *rows = csv.reader(Path("data", f"{table}.csv").read_text().splitlines())
            connection.execute(f"CREATE TABLE {table} ({columns})")
            marks = ", ".join("?" * len(rows[0]))
            connection.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
        connection.commit()
        yield connection


@pytest.fixture
def url(raw, tmp_path):
    return f"sqlite:///{tmp_path / 'shop.db'}"
