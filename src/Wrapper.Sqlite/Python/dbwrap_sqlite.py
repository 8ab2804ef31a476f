"""The SQLite connection that a Python migration gets, built on Python's own sqlite3 module.

dbwrap runs the migration in one transaction, and only dbwrap may end that transaction. So dbwrap "lends" the migration a connection
that cannot end it. dbwrap_session.py explains how commit() and rollback() work on such a connection. This module adds two callbacks:

- The authorizer, which SQLite asks before it compiles a statement, stops any other attempt to end the transaction.
- The trace callback, which SQLite calls for each statement that runs, records the statements that may drop or rename a table.
  dbwrap's data guard, which refuses a migration that destroys rows unexpectedly, reads those statements.

dbwrap_host.py calls driver() and connect(). This file must run on Python 3.8.
"""

from __future__ import annotations

import re
import sqlite3
from typing import Any, Callable, Sequence

from dbwrap_session import LentConnection, Problem, Session, causes, divert

# How long a statement waits for another connection's lock.
BUSY_TIMEOUT_SECONDS = 5

# Matches the start of a statement from which the data guard learns what became of a table. Savepoints count because a rollback undoes
# a drop, and CREATE counts because a temporary table hides a permanent table of the same name.
AFFECTS_TABLES = re.compile(
    r"""
    (?:
        \s
      | ;
      | -- [^\n]* \n                        # a line comment
      | /\* (?: [^*] | \*(?!/) )* \*/       # a block comment
    )*
    (?: CREATE | DROP | ALTER | SAVEPOINT | RELEASE | ROLLBACK ) \b
    """,
    re.IGNORECASE | re.VERBOSE,
)


class Cursor(sqlite3.Cursor):
    """A cursor whose BEGIN, COMMIT and ROLLBACK statements leave dbwrap's transaction open."""

    def execute(self, sql: str, parameters: Any = (), /) -> Any:
        sql_to_execute = divert(self.connection, sql)
        return super().execute(sql_to_execute, parameters)

    def executescript(self, script: str, /) -> Any:
        # On an ordinary connection, a later rollback undoes neither the script nor the work before the script. These two calls of
        # commit(), which only move a savepoint, have the same effect.
        self.connection.commit()
        super().executescript(script)
        self.connection.commit()
        return self


class Connection(LentConnection, sqlite3.Connection):
    """The connection that the migration's function receives.

    SQLite allows only one authorizer and one trace callback for each connection, and dbwrap needs both. If the migration sets its own
    callbacks, this class stores them, and dbwrap's callbacks call them.
    """

    def install_callbacks(self) -> None:
        """Starts to protect the transaction and to record statements. dbwrap calls this just before the migration runs."""
        self._table_statements: list[str] = []
        self._migration_trace_callback: Callable[[str], object] | None = None
        self._migration_authorizer: Callable[..., int] | None = None
        super().set_authorizer(self._authorize)
        super().set_trace_callback(self._trace)

    def cursor(self, factory: Any = Cursor) -> Any:
        return super().cursor(factory)

    def execute(self, sql: str, parameters: Any = (), /) -> Any:
        return self.cursor().execute(sql, parameters)

    def executescript(self, script: str, /) -> Any:
        return self.cursor().executescript(script)

    def set_authorizer(self, authorizer_callback: Callable[..., int] | None) -> None:
        self._migration_authorizer = authorizer_callback
        # Setting dbwrap's authorizer again makes SQLite recompile its cached statements, so the new callback is asked about them too.
        super().set_authorizer(self._authorize)

    def set_trace_callback(self, trace_callback: Callable[[str], object] | None) -> None:
        self._migration_trace_callback = trace_callback

    def _run(self, sql: str) -> None:
        """Executes a statement on a plain cursor, which does not intercept any SQL."""
        sqlite3.Cursor(self).execute(sql)

    def _authorize(self, action: int, subject: str | None, *details: str | None) -> int:
        """Tells SQLite whether a statement may run. For a transaction statement, the subject is "BEGIN", "COMMIT" or "ROLLBACK"."""
        # SQLite can end the transaction by itself, for example for ON CONFLICT ROLLBACK. Any later statement would commit at once.
        if not self.in_transaction:
            return sqlite3.SQLITE_DENY

        # A transaction statement gets here if Cursor.execute() did not see it, for example inside a script. BEGIN and COMMIT can be
        # ignored. ROLLBACK has to fail, because ignoring it would keep work that the migration wants to undo.
        if action == sqlite3.SQLITE_TRANSACTION:
            return sqlite3.SQLITE_DENY if subject == "ROLLBACK" else sqlite3.SQLITE_IGNORE

        if self._migration_authorizer:
            return self._migration_authorizer(action, subject, *details)
        return sqlite3.SQLITE_OK

    def _trace(self, sql: str) -> None:
        if AFFECTS_TABLES.match(sql):
            self._table_statements.append(sql)
        if self._migration_trace_callback:
            self._migration_trace_callback(sql)


class SqliteSession(Session):
    """dbwrap's own access to the connection, before and after the migration."""

    # Whether the migration has the connection at the moment.
    is_lent = False

    def read(self, sql: str, arguments: Sequence[str | None] = ()) -> list[Sequence[object]]:
        # To the sqlite3 module, $1 is a named parameter whose name is "1".
        named_arguments = {str(number): value for number, value in enumerate(arguments, start=1)}
        plain_cursor = sqlite3.Cursor(self.connection)
        return plain_cursor.execute(sql, named_arguments).fetchall()

    def lend(self) -> Any:
        self.connection.install_callbacks()
        self.is_lent = True
        return super().lend()

    def take_back(self) -> list[str]:
        """Undoes the settings that would disturb dbwrap's queries, and returns the recorded statements for the data guard."""
        connection = self.connection
        if not connection.in_transaction:
            raise Problem("SQLite rolled its transaction back, and it went on as if nothing had happened")

        self.is_lent = False
        connection.text_factory = str

        # These calls go to the base class, because the overrides in Connection would keep dbwrap's callbacks in place. An authorizer
        # cannot be removed before Python 3.11, so it is replaced.
        sqlite3.Connection.set_trace_callback(connection, None)
        sqlite3.Connection.set_authorizer(connection, allow_everything)
        self.read("PRAGMA query_only = OFF")
        return list(connection._table_statements)

    def classify(self, error: BaseException) -> str:
        """Returns "contended" if dbwrap should wait for another connection and try again, and "statement" for any other error."""
        is_locked = any(is_lock_error(cause) for cause in causes(error))

        # While the migration runs, this connection holds the write lock. So a migration that finds the database locked has opened a
        # second connection, and another try would fail in the same way.
        if is_locked and not self.is_lent:
            return "contended"
        return "statement"


def allow_everything(*authorizer_arguments: object) -> int:
    return sqlite3.SQLITE_OK


def is_lock_error(error: BaseException) -> bool:
    return isinstance(error, sqlite3.OperationalError) and str(error) == "database is locked"


def driver() -> str:
    """Returns the name of the module that has connect(). SQLite has only one driver, so that is this module."""
    return __name__


def connect(path: str) -> Session:
    # The migration may use the connection from threads of its own.
    connection = sqlite3.connect(path, timeout=BUSY_TIMEOUT_SECONDS, factory=Connection, check_same_thread=False)
    return SqliteSession(connection)
