"""The parts of a Python migration's database connection that are the same for every driver.

dbwrap runs a Python migration in one transaction, together with the row that records the migration as applied. Only dbwrap can end
that transaction. But migration code, and the libraries that it uses, often call commit(), rollback() or close(). So the migration gets
a "lent" connection, on which those calls work with a savepoint and leave the transaction open.

Each kind of database (engine) has modules that build on this one, and that subclass LentConnection and Session.
"""

from __future__ import annotations

import re
from typing import Any, Iterator, Sequence

# The savepoint that marks the migration's latest commit() or, before any commit, the start of the migration.
SAVEPOINT_NAME = "dbwrap_last_commit"

# Matches SQL that is nothing but one statement that begins or ends a transaction, such as "BEGIN IMMEDIATE" or "commit work;".
TRANSACTION_STATEMENT = re.compile(
    r"""
    \s*
    (?:
        (?P<commit> COMMIT | END )
      | (?P<rollback> ROLLBACK | ABORT )
      | (?: BEGIN | START ) (?: \s+ (?: DEFERRED | IMMEDIATE | EXCLUSIVE ) )?
    )
    (?: \s+ (?: TRANSACTION | WORK ) )?
    [\s;]*
    """,
    re.IGNORECASE | re.VERBOSE,
)

# A statement that has no effect and returns no rows.
HARMLESS_STATEMENT = "SELECT 1 WHERE 1 = 0"


class Problem(Exception):
    """An error that dbwrap has found and can explain in one sentence. The user sees the message without a traceback."""


class LentConnection:
    """A mixin that keeps a migration from ending dbwrap's transaction.

    List this class before the driver's connection class, so that these methods override the driver's. To the migration, commit() and
    rollback() seem to work as usual: a rollback undoes all that has happened since the last commit.
    """

    def _run(self, sql: str) -> None:
        """Executes a statement directly, without passing it through divert(). The subclass for each driver implements this."""
        raise NotImplementedError

    def commit(self) -> None:
        """Moves the savepoint to the present. Nothing is really committed."""
        self._run(f"RELEASE {SAVEPOINT_NAME}")
        self._run(f"SAVEPOINT {SAVEPOINT_NAME}")

    def rollback(self) -> None:
        self._run(f"ROLLBACK TO {SAVEPOINT_NAME}")

    def close(self) -> None:
        """Does nothing, because dbwrap still needs the connection after the migration."""

    def __enter__(self) -> Any:
        return self

    def __exit__(self, error_type: Any, error: Any, error_traceback: Any) -> Any:
        """Ends a "with conn:" block, which commits unless the block has raised an exception."""
        if error_type is None:
            self.commit()
        else:
            self.rollback()


def divert(connection: Any, sql: Any) -> Any:
    """Intercepts a lone BEGIN, COMMIT or ROLLBACK that a migration passes to execute(), and returns the SQL to execute in its place.

    COMMIT and ROLLBACK become calls of the lent connection's commit() and rollback(). BEGIN is ignored, because a transaction is
    already open. All other SQL is returned unchanged.
    """
    if not isinstance(sql, str):
        return sql

    match = TRANSACTION_STATEMENT.fullmatch(sql)
    if match is None:
        return sql

    if match["commit"]:
        connection.commit()
    elif match["rollback"]:
        connection.rollback()
    return HARMLESS_STATEMENT


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yields the error, then its cause, and so on. An ORM often wraps the driver's error in an error of its own."""
    visited_ids = set()
    while error is not None and id(error) not in visited_ids:
        visited_ids.add(id(error))
        yield error
        error = error.__cause__


class Session:
    """dbwrap's own access to the connection, which can really commit and close. Each database engine has a subclass.

    dbwrap calls the methods in this order: lend(), take_back(), commit() and close(). It calls read() before and after the migration.
    """

    def __init__(self, connection: Any) -> None:
        self.connection = connection

    def read(self, sql: str, arguments: Sequence[str | None] = ()) -> list[Sequence[object]]:
        """Runs one of dbwrap's own statements, and returns its rows. The SQL refers to the arguments as $1, $2 and so on."""
        raise NotImplementedError

    def lend(self) -> Any:
        """Sets the savepoint, and returns the connection to pass to the migration's function."""
        self.read(f"SAVEPOINT {SAVEPOINT_NAME}")
        return self.connection

    def take_back(self) -> list[str]:
        """Prepares the connection for dbwrap's own statements after the migration, and fails if the transaction has ended.

        Returns the migration's statements that dropped or altered a table, if dbwrap needs them on this engine to notice lost rows.
        """
        raise NotImplementedError

    def commit(self) -> None:
        self.read("COMMIT")

    def classify(self, error: BaseException) -> str:
        """Tells dbwrap what kind of error this is.

        "contended" means that another session holds a lock, so dbwrap can try again. "unreachable" means that the connection is lost.
        "statement" is any other error.
        """
        raise NotImplementedError

    def close(self) -> None:
        # LentConnection.close() does nothing, so skip that class and call the driver's own method.
        super(LentConnection, self.connection).close()  # type: ignore[misc]
