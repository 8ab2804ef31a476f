"""Runs one Python migration for dbwrap. dbwrap makes every decision, and this module only answers its requests.

A request is one line of JSON on stdin. It names a method of the class Host, and gives the method's arguments:

    {"request": "read", "queries": [["SELECT count(*) FROM users"]]}

A reply is one line of JSON on stdout. Its prefix distinguishes it from anything that the interpreter or a launcher has printed:

    dbwrap-reply {"result": [[["3"]]]}
    dbwrap-reply {"fault": "statement", "error": "no such table: users"}

An empty line on stdin ends the process. PythonHost.cs and PythonSession.cs are the other side.
"""

from __future__ import annotations

import importlib
import inspect
import json
import linecache
import os
import sys
import traceback
import types
from typing import Any, BinaryIO, Sequence

from dbwrap_session import Problem, Session

REPLY_PREFIX = b"dbwrap-reply "

# The file names of dbwrap's own modules start like this. See dbwrap_start.py.
OWN_FILE_NAME_PREFIX = "<dbwrap_"

STDIN = 0
STDOUT = 1
STDERR = 2


def main() -> None:
    """Answers requests until dbwrap sends an empty line or goes away."""
    request_stream, reply_stream = take_over_standard_streams()
    host = Host()
    host_process_id = os.getpid()

    # This first reply tells dbwrap that it can send requests. An earlier request could have been lost in the buffer of sys.stdin.
    send_reply(reply_stream, {"result": None})

    while True:
        line = request_stream.readline()
        is_complete_request = line.endswith(b"}\n")
        if not is_complete_request:
            break

        reply = answer_request(host, json.loads(line))
        if os.getpid() != host_process_id:
            # The migration has forked, and this is the child. Only the original process is allowed to reply or use the connection.
            os._exit(0)

        send_reply(reply_stream, reply)

    if host.session is not None:
        host.session.close()


def take_over_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Returns private copies of stdin and stdout, for the requests and the replies.

    The migration, and every program that it starts, then gets an empty stdin and a stdout that leads to dbwrap's log. So the
    migration cannot read a request or print a reply by accident.
    """
    request_stream = os.fdopen(os.dup(STDIN), "rb")
    reply_stream = os.fdopen(os.dup(STDOUT), "wb")

    # A pipe whose write end is closed reads as an empty file.
    read_end, write_end = os.pipe()
    os.dup2(read_end, STDIN)
    os.close(read_end)
    os.close(write_end)

    os.dup2(STDERR, STDOUT)
    return request_stream, reply_stream


def send_reply(reply_stream: BinaryIO, reply: dict[str, Any]) -> None:
    # The first line end finishes any half line that was printed while the interpreter started.
    reply_stream.write(b"\n" + REPLY_PREFIX + json.dumps(reply).encode("ascii") + b"\n")
    reply_stream.flush()


def answer_request(host: Host, request: dict[str, Any]) -> dict[str, Any]:
    """Calls the method that the request names, and turns its result or its exception into a reply."""
    request_name = request.pop("request")
    try:
        method = getattr(host, request_name)
        result = method(**request)
        return {"result": result}
    except BaseException as error:
        # BaseException includes SystemExit, so a migration that calls sys.exit() has failed too.
        error_kind = "statement" if host.session is None else host.session.classify(error)
        is_from_migration_code = request_name == "call" and not isinstance(error, Problem)
        message = format_traceback(error) if is_from_migration_code else str(error).strip()
        return {"fault": error_kind, "error": escape_invalid_unicode(message)}


class Host:
    """The requests that dbwrap can send. Each public method is one request, and its parameters are the request's JSON properties."""

    def __init__(self) -> None:
        # The database connection. It is None until the request "connect" has succeeded.
        self.session: Session | None = None

    def probe(self, engine: str) -> None:
        """Fails if this interpreter has no driver for the database. engine is the name of dbwrap's module for that kind of database."""
        import_driver_module(engine)

    def connect(self, engine: str, address: str) -> None:
        driver_module = import_driver_module(engine)
        self.session = driver_module.connect(address)

    def read(self, queries: list[list[Any]]) -> list[list[list[str | None]]]:
        """Runs dbwrap's own queries, and returns the rows of each. A query is a list of the SQL and then its arguments."""
        assert self.session is not None
        results = []
        for sql, *arguments in queries:
            rows = self.session.read(sql, arguments)
            results.append([convert_row_to_text(row) for row in rows])
        return results

    def call(self, path: str, source: str, function_name: str) -> list[str]:
        """Runs the migration's function, and returns the statements that dbwrap must check for dropped tables."""
        assert self.session is not None
        migration_function = load_migration_function(path, source, function_name)

        # lend() returns a connection on which the migration cannot really commit. take_back() ends that use of the connection.
        connection = self.session.lend()
        result = migration_function(connection)

        # Calling a function with async or yield runs none of its body, so the migration would be recorded without having run.
        if inspect.iscoroutine(result) or inspect.isgenerator(result):
            result.close()
            raise Problem(f"{function_name}(conn) must be a plain function, without async or yield")

        return self.session.take_back()

    def commit(self) -> None:
        assert self.session is not None
        self.session.commit()


def import_driver_module(engine_module_name: str) -> Any:
    """Imports dbwrap's module for the database driver that this interpreter has. That module has a function connect(address)."""
    engine_module = importlib.import_module(engine_module_name)
    driver_module_name = engine_module.driver()
    return importlib.import_module(driver_module_name)


def load_migration_function(path: str, source: str, function_name: str) -> Any:
    """Runs the migration's source as a module, and returns the module's function of that name.

    The source comes from dbwrap and not from the file. It is the text whose checksum dbwrap records, even if the file has changed since.
    """
    file_name = os.path.basename(path)
    module_name, _extension = os.path.splitext(file_name)
    module = types.ModuleType(module_name)
    module.__file__ = os.path.abspath(path)
    sys.modules[module_name] = module

    # Let the migration import its neighbours and the project's own code, and hide dbwrap's command line from it.
    migration_folder = os.path.dirname(module.__file__)
    sys.path[:0] = [migration_folder, os.getcwd()]
    sys.argv = [path]

    # Let a traceback quote this source. An entry without a modification time is never reloaded from the file.
    modification_time = None
    linecache.cache[path] = (len(source), modification_time, source.splitlines(keepends=True), path)

    # dont_inherit keeps this module's "from __future__" import from applying to the migration.
    code = compile(source, path, "exec", dont_inherit=True)
    exec(code, vars(module))

    function = getattr(module, function_name, None)
    if not callable(function):
        raise Problem(f"it defines no function {function_name}(conn)")
    return function


def format_traceback(error: BaseException) -> str:
    """Formats the traceback of an error and of its causes, without the frames of dbwrap's own modules."""
    report = traceback.TracebackException.from_exception(error)

    chained_report: traceback.TracebackException | None = report
    while chained_report is not None:
        frames = chained_report.stack
        frames[:] = [frame for frame in frames if not frame.filename.startswith(OWN_FILE_NAME_PREFIX)]
        chained_report = chained_report.__cause__ or chained_report.__context__

    return "".join(report.format()).rstrip()


def convert_row_to_text(row: Sequence[object]) -> list[str | None]:
    return [convert_value_to_text(value) for value in row]


def convert_value_to_text(value: object) -> str | None:
    """Converts a value from the driver to the text that dbwrap expects. SQL's NULL stays None."""
    if value is None:
        return None
    if isinstance(value, bool):
        return "1" if value else "0"
    return escape_invalid_unicode(str(value))


def escape_invalid_unicode(text: str) -> str:
    """Replaces each lone surrogate with a backslash escape. A Python string can hold such a code, but dbwrap could not parse it."""
    return text.encode("utf-8", "backslashreplace").decode("utf-8")
