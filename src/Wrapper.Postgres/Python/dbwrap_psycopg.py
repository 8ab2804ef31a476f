"""Opens the connection of a Python migration with psycopg 3.

The migration runs inside a transaction that only dbwrap may end. So the connection and its cursors turn the migration's commits and
rollbacks into operations on a savepoint.
"""

from __future__ import annotations

import importlib
from typing import Any

from dbwrap_postgres import CONNECTION_OPTIONS, PostgresSession
from dbwrap_session import LentConnection, Session, divert

# The driver is imported by name, so that type checking gives the same result whether or not psycopg is installed.
psycopg: Any = importlib.import_module("psycopg")


class Cursor(psycopg.Cursor):  # type: ignore[misc]
    """The migration's cursor. It intercepts a statement that consists only of BEGIN, COMMIT or ROLLBACK."""

    def execute(self, query: Any, *arguments: Any, **options: Any) -> Any:
        query_to_send = divert(self.connection, query)
        return super().execute(query_to_send, *arguments, **options)


class Connection(LentConnection, psycopg.Connection):  # type: ignore[misc]
    """The migration's connection. LentConnection comes first, so that it replaces the driver's commit, rollback and close."""

    def _run(self, sql: str) -> None:
        """Runs one of LentConnection's savepoint statements on a cursor that does not intercept anything."""
        psycopg.Cursor(self).execute(sql)


def connect(url: str) -> Session:
    # Automatic prepared statements are switched off. psycopg does not know that a rollback to the savepoint can make them out of date.
    connection = Connection.connect(url, cursor_factory=Cursor, prepare_threshold=None, **CONNECTION_OPTIONS)

    def open_plain_cursor() -> Any:
        # A ClientCursor puts the arguments into the SQL text, which EXECUTE needs. The migration may have changed the row factory.
        return psycopg.ClientCursor(connection, row_factory=psycopg.rows.tuple_row)

    return PostgresSession(connection, open_plain_cursor)
