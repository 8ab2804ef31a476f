"""What psycopg 3 and psycopg2 share. The server itself keeps a migration from committing, whichever way it tries."""

from __future__ import annotations

import importlib
from typing import Any, Sequence

from dbwrap_session import Problem, Session, causes

OPTIONS = {"client_encoding": "utf8", "fallback_application_name": "dbwrap python", "connect_timeout": 30}
CONTENDED = ("55P03", "40P01", "40001")
IN_FAILED_TRANSACTION = 3
OLDEST_PSYCOPG = (3, 1)

# A cursor WITH HOLD is run to its end by COMMIT, and this one fails there.
REFUSE_COMMIT = """
    DECLARE dbwrap_no_commit CURSOR WITH HOLD FOR
    SELECT ('dbwrap commits this migration; take the COMMIT out of its SQL' || left(random()::text, 0))::integer
"""


def driver() -> str:
    """The module that connects with what this interpreter has."""
    reasons = []
    for name in ("psycopg", "psycopg2"):
        try:
            version = importlib.import_module(name).__version__
        except ImportError as error:
            reasons.append(str(error).partition("\n")[0])
            continue
        if name == "psycopg2" or tuple(int(part) for part in version.split(".")[:2]) >= OLDEST_PSYCOPG:
            return f"dbwrap_{name}"
        reasons.append(f"psycopg {version} is older than 3.1")
    raise Problem(f"it has no PostgreSQL driver ({'; '.join(reasons)})")


class PostgresSession(Session):
    def __init__(self, connection: Any, plain_cursor: Any) -> None:
        super().__init__(connection)
        self.plain_cursor = plain_cursor
        # Nothing can write after a ROLLBACK in the migration's SQL. It is set outside the transaction, to outlast that.
        connection.autocommit = True
        self.read("SET default_transaction_read_only = on")
        connection.autocommit = False

    def read(self, sql: str, arguments: Sequence[str | None] = ()) -> list[Sequence[object]]:
        with self.plain_cursor() as cursor:
            if arguments:
                # The server reads the $1, $2 and gives them their types, as it does on dbwrap's own connection.
                cursor.execute(f"PREPARE dbwrap_query AS {sql}")
                cursor.execute(f"EXECUTE dbwrap_query ({', '.join(['%s'] * len(arguments))})", arguments)
            else:
                cursor.execute(sql)
            rows = list(cursor.fetchall()) if cursor.description else []
            if arguments:
                cursor.execute("DEALLOCATE dbwrap_query")
            return rows

    def lend(self) -> Any:
        self.read(REFUSE_COMMIT)
        return super().lend()

    def take_back(self) -> list[str]:
        if self.connection.info.transaction_status == IN_FAILED_TRANSACTION:
            raise Problem("one of its statements failed, and it went on without calling conn.rollback()")
        if not self.read("SELECT 1 FROM pg_catalog.pg_cursors WHERE name = 'dbwrap_no_commit'"):
            raise Problem("its SQL ended the transaction; call conn.commit() and conn.rollback() instead")
        # Deferred triggers belong to the migration, so they fire in its session and before it is cleaned.
        self.read("SET CONSTRAINTS ALL IMMEDIATE; CLOSE ALL; RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL; DISCARD TEMP")
        return []

    def classify(self, error: BaseException) -> str:
        if self.connection.closed:
            return "unreachable"
        reports = [getattr(cause, "diag", None) for cause in causes(error)]
        gave_way = any(
            getattr(report, "sqlstate", None) in CONTENDED and getattr(report, "source_function", None) != "exec_stmt_raise"
            for report in reports
        )
        return "contended" if gave_way else "statement"
