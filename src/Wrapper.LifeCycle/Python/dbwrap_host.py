"""Runs one Python migration for dbwrap, which decides everything: this side only answers requests.

A request is a line of JSON on stdin; an empty line ends the host. A reply is a line of JSON on stdout, behind a mark
that tells it from whatever the interpreter or its launcher printed before.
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
from typing import Any, BinaryIO

from dbwrap_session import Problem, Session

REPLY_MARK = b"dbwrap-reply "


def choose_driver(engine: str) -> Any:
    return importlib.import_module(importlib.import_module(engine).driver())


def load_function(path: str, source: str, name: str) -> Any:
    """Runs the text that dbwrap took the checksum of, whatever has become of the file since."""
    module = types.ModuleType(os.path.splitext(os.path.basename(path))[0])
    module.__file__ = os.path.abspath(path)
    sys.modules[module.__name__] = module
    sys.path[:0] = [os.path.dirname(module.__file__), os.getcwd()]
    sys.argv = [path]
    linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))

    function = getattr(module, name, None)
    if not callable(function):
        raise Problem(f"it defines no function {name}(conn)")
    return function


def describe(error: BaseException) -> str:
    """The traceback, without the frames of these modules."""
    report = traceback.TracebackException.from_exception(error)
    link: traceback.TracebackException | None = report
    while link is not None:
        link.stack[:] = [frame for frame in link.stack if not frame.filename.startswith("<dbwrap_")]
        link = link.__cause__ or link.__context__
    return "".join(report.format()).rstrip()


class Host:
    """Each method but answer is a request."""

    def __init__(self) -> None:
        self.session: Session | None = None

    def probe(self, engine: str) -> None:
        choose_driver(engine)

    def connect(self, engine: str, address: str) -> None:
        self.session = choose_driver(engine).connect(address)

    def read(self, queries: list[list[Any]]) -> list[list[list[str | None]]]:
        assert self.session
        return [[[as_text(value) for value in row] for row in self.session.read(sql, arguments)] for sql, *arguments in queries]

    def call(self, path: str, source: str, function: str) -> list[str]:
        assert self.session
        migrate = load_function(path, source, function)
        result = migrate(self.session.lend())
        if inspect.iscoroutine(result) or inspect.isgenerator(result):
            result.close()
            raise Problem(f"{function}(conn) must be a plain function, without async or yield")
        return self.session.take_back()

    def commit(self) -> None:
        assert self.session
        self.session.commit()

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        name = request.pop("request")
        try:
            return {"result": getattr(self, name)(**request)}
        except BaseException as error:  # sys.exit() is no way to finish a migration either.
            fault = self.session.classify(error) if self.session else "statement"
            shows_traceback = name == "call" and not isinstance(error, Problem)
            return {"fault": fault, "error": printable(describe(error) if shows_traceback else str(error).strip())}


def as_text(value: object) -> str | None:
    if isinstance(value, bool):
        return "1" if value else "0"
    return None if value is None else printable(str(value))


def printable(text: str) -> str:
    return text.encode("utf-8", "backslashreplace").decode("utf-8")


def take_over_streams() -> tuple[BinaryIO, BinaryIO]:
    """Leaves the migration, and all that it starts, an empty stdin and a stdout that leads to the log."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    empty, unused = os.pipe()
    os.dup2(empty, 0)
    os.dup2(2, 1)
    os.close(empty)
    os.close(unused)
    return requests, replies


def main() -> None:
    requests, replies = take_over_streams()
    host, process = Host(), os.getpid()
    # The first reply says that nothing more is read through sys.stdin.
    reply: dict[str, Any] = {"result": None}
    while True:
        replies.write(b"\n" + REPLY_MARK + json.dumps(reply).encode("ascii") + b"\n")
        replies.flush()
        line = requests.readline()
        if not line.endswith(b"}\n"):
            break
        reply = host.answer(json.loads(line))
        if os.getpid() != process:
            os._exit(0)  # A child that the migration forked must not speak for it.

    if host.session:
        host.session.close()
