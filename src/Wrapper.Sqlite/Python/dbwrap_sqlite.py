"""A lent connection of Python's own sqlite3."""

from __future__ import annotations

import re
import sqlite3
from typing import Any, Callable, Sequence

from dbwrap_session import LentConnection, Problem, Session, causes, divert

BUSY_SECONDS = 5
SPACE = r"(?:\s|--[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)"
# The statements from which the data guard learns what became of each table. Savepoints count because a rollback undoes a drop, and
# CREATE counts because a temporary table hides a permanent table of the same name.
AFFECTS_TABLES = re.compile(rf"(?:{SPACE}|;)*(?:CREATE|DROP|ALTER|SAVEPOINT|RELEASE|ROLLBACK)\b", re.IGNORECASE)


class Cursor(sqlite3.Cursor):
    def execute(self, sql: str, parameters: Any = (), /) -> Any:
        return super().execute(divert(self.connection, sql), parameters)

    def executescript(self, script: str, /) -> Any:
        # As on any other connection, a later rollback undoes neither the script nor what came before it.
        self.connection.commit()
        super().executescript(script)
        self.connection.commit()
        return self


class Connection(LentConnection, sqlite3.Connection):
    def guard(self) -> None:
        self._table_statements: list[str] = []
        self._their_trace: Callable[[str], object] | None = None
        self._their_authorizer: Callable[..., int] | None = None
        super().set_authorizer(self._authorize)
        super().set_trace_callback(self._trace)

    def cursor(self, factory: Any = Cursor) -> Any:
        return super().cursor(factory)

    def execute(self, sql: str, parameters: Any = (), /) -> Any:
        return self.cursor().execute(sql, parameters)

    def executescript(self, script: str, /) -> Any:
        return self.cursor().executescript(script)

    def set_authorizer(self, authorizer_callback: Callable[..., int] | None) -> None:
        self._their_authorizer = authorizer_callback
        # Setting it again expires the statements that are prepared already.
        super().set_authorizer(self._authorize)

    def set_trace_callback(self, trace_callback: Callable[[str], object] | None) -> None:
        self._their_trace = trace_callback

    def _run(self, sql: str) -> None:
        sqlite3.Cursor(self).execute(sql)

    def _authorize(self, action: int, subject: str | None, *details: str | None) -> int:
        # SQLite itself ends a transaction, as for ON CONFLICT ROLLBACK. What ran after that would commit at once.
        if not self.in_transaction:
            return sqlite3.SQLITE_DENY
        if action == sqlite3.SQLITE_TRANSACTION:
            return sqlite3.SQLITE_DENY if subject == "ROLLBACK" else sqlite3.SQLITE_IGNORE
        return self._their_authorizer(action, subject, *details) if self._their_authorizer else sqlite3.SQLITE_OK

    def _trace(self, sql: str) -> None:
        if AFFECTS_TABLES.match(sql):
            self._table_statements.append(sql)
        if self._their_trace:
            self._their_trace(sql)


class SqliteSession(Session):
    is_lent = False

    def read(self, sql: str, arguments: Sequence[str | None] = ()) -> list[Sequence[object]]:
        return sqlite3.Cursor(self.connection).execute(sql, {str(number): value for number, value in enumerate(arguments, 1)}).fetchall()

    def lend(self) -> Any:
        self.connection.guard()
        self.is_lent = True
        return super().lend()

    def take_back(self) -> list[str]:
        connection = self.connection
        if not connection.in_transaction:
            raise Problem("SQLite rolled its transaction back, and it went on as if nothing had happened")
        self.is_lent, connection.text_factory = False, str
        sqlite3.Connection.set_trace_callback(connection, None)
        sqlite3.Connection.set_authorizer(connection, lambda *request: sqlite3.SQLITE_OK)
        self.read("PRAGMA query_only = OFF")
        return list(connection._table_statements)

    def classify(self, error: BaseException) -> str:
        is_busy = any(isinstance(cause, sqlite3.OperationalError) and str(cause) == "database is locked" for cause in causes(error))
        # A migration that finds the database locked has opened a second connection, and waiting would not help it.
        return "contended" if is_busy and not self.is_lent else "statement"


def driver() -> str:
    return __name__


def connect(path: str) -> Session:
    return SqliteSession(sqlite3.connect(path, timeout=BUSY_SECONDS, factory=Connection, check_same_thread=False))
