"""A lent connection of psycopg 3."""

from __future__ import annotations

import importlib
from typing import Any

from dbwrap_postgres import OPTIONS, PostgresSession
from dbwrap_session import LentConnection, Session, divert

# Imported by name, so that the types do not depend on whether psycopg is installed.
driver: Any = importlib.import_module("psycopg")


class Cursor(driver.Cursor):  # type: ignore[misc]
    def execute(self, query: Any, *arguments: Any, **options: Any) -> Any:
        return super().execute(divert(self.connection, query), *arguments, **options)


class Connection(LentConnection, driver.Connection):  # type: ignore[misc]
    def _run(self, sql: str) -> None:
        driver.Cursor(self).execute(sql)


def connect(url: str) -> Session:
    # psycopg does not know that a rollback to the savepoint can outdate the statements that it has prepared.
    connection = Connection.connect(url, cursor_factory=Cursor, prepare_threshold=None, **OPTIONS)
    return PostgresSession(connection, lambda: driver.ClientCursor(connection, row_factory=driver.rows.tuple_row))
