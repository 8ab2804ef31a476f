"""What the drivers share: a connection that is lent to a migration, and whose transaction the migration cannot end."""

from __future__ import annotations

import re
from typing import Any, Iterator, Sequence

SAVEPOINT = "dbwrap_last_commit"
TRANSACTION_CONTROL = re.compile(
    r"\s*(?:(?P<commit>COMMIT|END)|(?P<rollback>ROLLBACK|ABORT)|(?:BEGIN|START)(?:\s+(?:DEFERRED|IMMEDIATE|EXCLUSIVE))?)"
    r"(?:\s+(?:TRANSACTION|WORK))?[\s;]*",
    re.IGNORECASE,
)


class Problem(Exception):
    """A failure that needs no traceback."""


class LentConnection:
    """Goes before a driver's connection class. A commit only moves the savepoint to which a rollback returns."""

    def _run(self, sql: str) -> None:
        raise NotImplementedError

    def commit(self) -> None:
        self._run(f"RELEASE {SAVEPOINT}")
        self._run(f"SAVEPOINT {SAVEPOINT}")

    def rollback(self) -> None:
        self._run(f"ROLLBACK TO {SAVEPOINT}")

    def close(self) -> None:
        pass

    def __enter__(self) -> Any:
        return self

    def __exit__(self, kind: Any, error: Any, trace: Any) -> Any:
        if kind is None:
            self.commit()
        else:
            self.rollback()


def divert(connection: Any, sql: Any) -> Any:
    """Gives the SQL to execute, after doing what a lone BEGIN, COMMIT or ROLLBACK means on a lent connection."""
    control = TRANSACTION_CONTROL.fullmatch(sql) if isinstance(sql, str) else None
    if control is None:
        return sql
    if control["commit"]:
        connection.commit()
    elif control["rollback"]:
        connection.rollback()
    return "SELECT 1 WHERE 1 = 0"


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """An error and those that it wraps, as an ORM wraps a driver's."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__


class Session:
    """dbwrap's own side of the connection."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection

    def read(self, sql: str, arguments: Sequence[str | None] = ()) -> list[Sequence[object]]:
        raise NotImplementedError

    def lend(self) -> Any:
        self.read(f"SAVEPOINT {SAVEPOINT}")
        return self.connection

    def take_back(self) -> list[str]:
        """Fails unless the transaction is the one that was lent. Gives the statements that the data guard has to see."""
        raise NotImplementedError

    def commit(self) -> None:
        self.read("COMMIT")

    def classify(self, error: BaseException) -> str:
        """One of "statement", "contended" and "unreachable"."""
        raise NotImplementedError

    def close(self) -> None:
        super(LentConnection, self.connection).close()  # type: ignore[misc]
