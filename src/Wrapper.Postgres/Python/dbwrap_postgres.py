"""The PostgreSQL support for migrations that are written in Python, as far as it is the same for psycopg 3 and psycopg2.

dbwrap opens a transaction, lends the connection to the migration's function, and afterwards records the migration and commits. The
migration must not end that transaction, or its changes would be saved without the record. Searching the migration's SQL for COMMIT would
not be reliable, so the session is set up in such a way that the server itself refuses:

- A COMMIT fails, because of the cursor in DECLARE_COMMIT_GUARD.
- After a ROLLBACK nothing can be written, because every later transaction is read-only.
"""

from __future__ import annotations

import importlib
from typing import Any, Callable, Sequence

from dbwrap_session import Problem, Session, causes

CONNECTION_OPTIONS = {"client_encoding": "utf8", "fallback_application_name": "dbwrap python", "connect_timeout": 30}
OLDEST_SUPPORTED_PSYCOPG = (3, 1)

# The SQLSTATE codes of a lock timeout, a deadlock and a serialization failure.
LOCK_CONFLICT_CODES = ("55P03", "40P01", "40001")

# The function in the server's source code that carries out PL/pgSQL's RAISE.
RAISE_FUNCTION = "exec_stmt_raise"

# libpq's PQTRANS_INERROR: a statement has failed, and the transaction has not been rolled back yet.
TRANSACTION_STATUS_FAILED = 3

# A COMMIT runs every cursor WITH HOLD to its end. This cursor then fails to convert a text to an integer, which aborts the commit and shows
# the text in the error. The call of random() keeps the server from evaluating the conversion as soon as the cursor is declared.
DECLARE_COMMIT_GUARD = """
    DECLARE dbwrap_no_commit CURSOR WITH HOLD FOR
    SELECT ('dbwrap commits this migration; take the COMMIT out of its SQL' || left(random()::text, 0))::integer
"""
FIND_COMMIT_GUARD = "SELECT 1 FROM pg_catalog.pg_cursors WHERE name = 'dbwrap_no_commit'"

# Deferred triggers belong to the migration, so they are fired first, while the session still has the migration's role and settings.
# CLOSE ALL then removes the commit guard.
RESET_SESSION = "SET CONSTRAINTS ALL IMMEDIATE; CLOSE ALL; RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL; DISCARD TEMP"


def driver() -> str:
    """Returns the name of dbwrap's module for the driver that is installed. psycopg 3 is preferred to psycopg2."""
    reasons: list[str] = []
    for package in ("psycopg", "psycopg2"):
        reason = find_reason_not_to_use(package)
        if reason is None:
            return f"dbwrap_{package}"
        reasons.append(reason)

    reason_list = "; ".join(reasons)
    raise Problem(f"it has no PostgreSQL driver ({reason_list})")


def find_reason_not_to_use(package: str) -> str | None:
    """Says why a driver package cannot be used, or returns None if the package can be used."""
    try:
        version = importlib.import_module(package).__version__
    except ImportError as error:
        first_line, _, _ = str(error).partition("\n")
        return first_line

    if package == "psycopg" and parse_major_and_minor(version) < OLDEST_SUPPORTED_PSYCOPG:
        return f"psycopg {version} is older than 3.1"
    return None


def parse_major_and_minor(version: str) -> tuple[int, ...]:
    """Turns a version such as "3.1.18" into (3, 1)."""
    major_and_minor = version.split(".")[:2]
    return tuple(int(number) for number in major_and_minor)


class PostgresSession(Session):
    """dbwrap's own use of the migration's connection: dbwrap's queries, and the checks before and after the migration runs."""

    def __init__(self, connection: Any, open_plain_cursor: Callable[[], Any]) -> None:
        """open_plain_cursor gives a cursor that sends SQL unchanged. The migration's own cursors intercept COMMIT and ROLLBACK."""
        super().__init__(connection)
        self.open_plain_cursor = open_plain_cursor

        # This is set outside a transaction, so that a ROLLBACK in the migration's SQL does not undo the setting.
        connection.autocommit = True
        self.read("SET default_transaction_read_only = on")
        connection.autocommit = False

    def read(self, sql: str, arguments: Sequence[str | None] = ()) -> list[Sequence[object]]:
        """Runs one of dbwrap's queries, whose text refers to the arguments as $1, $2 and so on."""
        with self.open_plain_cursor() as cursor:
            if not arguments:
                cursor.execute(sql)
                return fetch_rows(cursor)

            # The drivers do not understand $1. With PREPARE, the server reads the placeholders and infers their types, just as the server
            # does on dbwrap's own connection.
            driver_placeholders = ", ".join(["%s"] * len(arguments))
            cursor.execute(f"PREPARE dbwrap_query AS {sql}")
            cursor.execute(f"EXECUTE dbwrap_query ({driver_placeholders})", arguments)
            rows = fetch_rows(cursor)
            cursor.execute("DEALLOCATE dbwrap_query")
            return rows

    def lend(self) -> Any:
        """Protects the transaction from a COMMIT, and returns the connection for the migration to use."""
        self.read(DECLARE_COMMIT_GUARD)
        return super().lend()

    def take_back(self) -> list[str]:
        """Checks that the migration has left the transaction intact, and undoes what the migration has done to the session.

        The result is always empty. On PostgreSQL, dbwrap needs no list of the migration's statements to see which tables were dropped.
        """
        if self.connection.info.transaction_status == TRANSACTION_STATUS_FAILED:
            raise Problem("one of its statements failed, and it went on without calling conn.rollback()")

        # The cursor is gone if the transaction that declared the cursor has ended.
        guard_rows = self.read(FIND_COMMIT_GUARD)
        if not guard_rows:
            raise Problem("its SQL ended the transaction; call conn.commit() and conn.rollback() instead")

        self.read(RESET_SESSION)
        return []

    def classify(self, error: BaseException) -> str:
        """Tells dbwrap whether to connect again ("unreachable"), to retry ("contended") or to give up ("statement")."""
        if self.connection.closed:
            return "unreachable"

        # A library such as an ORM may have wrapped the driver's error in an error of its own.
        if any(is_lock_conflict(cause) for cause in causes(error)):
            return "contended"
        return "statement"


def fetch_rows(cursor: Any) -> list[Sequence[object]]:
    """Returns the rows of the cursor's last statement. A statement without a result, such as SET, has no description and no rows."""
    if not cursor.description:
        return []
    return list(cursor.fetchall())


def is_lock_conflict(error: BaseException) -> bool:
    """Tells whether a driver's error means that another session was in the way. A code that the migration has raised does not count."""
    diagnostics = getattr(error, "diag", None)
    code = getattr(diagnostics, "sqlstate", None)
    source_function = getattr(diagnostics, "source_function", None)
    return code in LOCK_CONFLICT_CODES and source_function != RAISE_FUNCTION
