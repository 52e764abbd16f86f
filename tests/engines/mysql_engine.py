"""MariaDB, standing in for MySQL, on a unix socket. It compares strings without case."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import ClassVar

import pymysql

from tests.engines.base import Database, Engine, SharedNamespaceDatabase, fetch_all
from tests.engines.server import Server


class MariaDBDatabase(SharedNamespaceDatabase):
    # TEXT cannot be a key.
    TYPES: ClassVar = Database.TYPES | {"text": "VARCHAR(255)"}
    ERRORS = (pymysql.Error,)

    def __init__(self, connection, socket, name):
        super().__init__(name)
        self.url = f"mysql+pymysql://root@/{name}?unix_socket={socket}"
        self._connection = connection
        self._socket = socket
        connection.cursor().execute(f"CREATE SCHEMA {name}")

    def connect(self, **options):
        return _connect(self._socket, database=self.schema, **options)

    def drop(self):
        for schema in self._schemas:
            self._connection.cursor().execute(f"DROP SCHEMA {self.quote(schema)}")
        # All databases share one session, so a setting would outlive its test.
        self._connection.cursor().execute("SET sql_mode = DEFAULT, optimizer_switch = DEFAULT")

    def _load(self, target, table):
        self._create_table(target, table)
        marks = ", ".join(["%s"] * len(table.columns))
        insert = f"INSERT INTO {target.replace('%', '%%')} VALUES ({marks})"
        self._connection.cursor().executemany(insert, table.typed_rows())

    def _fetch(self, sql, params):
        self._connection.select_db(self.schema)
        with self._connection.cursor() as cursor:
            cursor.execute(sql, params)
            return fetch_all(cursor)


class MariaDB(Engine):
    def __init__(self):
        program = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
        if program is None:
            raise RuntimeError("mariadbd is not installed (on Debian: mariadb-server-core)")
        folder = Path(tempfile.mkdtemp(prefix="rowsec-mariadb-"))
        (folder / "data").mkdir()
        self._socket = folder / "socket"
        command = [
            program,
            "--no-defaults",
            f"--datadir={folder / 'data'}",
            f"--tmpdir={folder}",
            f"--socket={self._socket}",
            "--skip-networking",
            "--skip-grant-tables",
            "--character-set-server=utf8mb4",
            "--innodb-flush-log-at-trx-commit=0",
            "--innodb-log-file-size=8M",
            "--skip-sync-frm",
            "--debug-no-sync",
            "--innodb-file-per-table=0",
            *(["--user=root"] if os.geteuid() == 0 else []),
        ]
        self._server = Server(command, folder, "KILL")
        self._connection = self._server.wait_for(
            lambda: _connect(self._socket), pymysql.OperationalError
        )

    def _new_database(self, name):
        return MariaDBDatabase(self._connection, self._socket, name)

    def stop(self):
        if self._connection.open:
            self._connection.close()
        self._server.stop()


def _connect(socket, **options):
    return pymysql.connect(
        unix_socket=str(socket), **{"user": "root", "autocommit": True} | options
    )


start = MariaDB
