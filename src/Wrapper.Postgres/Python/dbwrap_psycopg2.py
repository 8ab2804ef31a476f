"""Opens the connection of a Python migration with psycopg2.

The migration runs inside a transaction that only dbwrap may end. So the connection and its cursors turn the migration's commits and
rollbacks into operations on a savepoint.
"""

from __future__ import annotations

import importlib
from typing import Any

from dbwrap_postgres import CONNECTION_OPTIONS, PostgresSession
from dbwrap_session import LentConnection, Session, divert

# The driver is imported by name, so that type checking gives the same result whether or not psycopg2 is installed.
psycopg2: Any = importlib.import_module("psycopg2")


class Cursor(psycopg2.extensions.cursor):  # type: ignore[misc]
    """The migration's cursor. It intercepts a statement that consists only of BEGIN, COMMIT or ROLLBACK."""

    # The parameters have psycopg2's own names, because a migration may pass them by keyword.
    def execute(self, query: Any, vars: Any = None) -> Any:
        query_to_send = divert(self.connection, query)
        return super().execute(query_to_send, vars)


class Connection(LentConnection, psycopg2.extensions.connection):  # type: ignore[misc]
    """The migration's connection. LentConnection comes first, so that it replaces the driver's commit, rollback and close."""

    def _run(self, sql: str) -> None:
        """Runs one of LentConnection's savepoint statements on a cursor that does not intercept anything."""
        psycopg2.extensions.cursor(self).execute(sql)

    def set_isolation_level(self, level: object) -> None:
        """Refuses the call, because psycopg2's own method would silently roll the transaction back."""
        raise psycopg2.ProgrammingError("a migration runs in one transaction, whose isolation level cannot be changed")


def connect(url: str) -> Session:
    connection = psycopg2.connect(url, connection_factory=Connection, cursor_factory=Cursor, **CONNECTION_OPTIONS)

    def open_plain_cursor() -> Any:
        return psycopg2.extensions.cursor(connection)

    return PostgresSession(connection, open_plain_cursor)
