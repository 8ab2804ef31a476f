"""A lent connection of psycopg2."""

from __future__ import annotations

import importlib
from typing import Any

from dbwrap_postgres import OPTIONS, PostgresSession
from dbwrap_session import LentConnection, Session, divert

# Imported by name, so that the types do not depend on whether psycopg2 is installed.
driver: Any = importlib.import_module("psycopg2")


class Cursor(driver.extensions.cursor):  # type: ignore[misc]
    def execute(self, query: Any, vars: Any = None) -> Any:
        return super().execute(divert(self.connection, query), vars)


class Connection(LentConnection, driver.extensions.connection):  # type: ignore[misc]
    def _run(self, sql: str) -> None:
        driver.extensions.cursor(self).execute(sql)

    def set_isolation_level(self, level: object) -> None:
        # psycopg2's own would roll back without a word.
        raise driver.ProgrammingError("a migration runs in one transaction, whose isolation level cannot be changed")


def connect(url: str) -> Session:
    connection = driver.connect(url, connection_factory=Connection, cursor_factory=Cursor, **OPTIONS)
    return PostgresSession(connection, lambda: driver.extensions.cursor(connection))
