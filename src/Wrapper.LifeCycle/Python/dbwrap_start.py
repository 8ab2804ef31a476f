"""The first script that runs in the Python process that dbwrap starts for a Python migration.

dbwrap writes no files for its own Python code. It sends the source of its modules on stdin, as one line of JSON:

    {"dbwrap_host": "import json ...", "dbwrap_session": "import re ..."}

This script makes those modules importable, and then runs dbwrap_host.main(). PythonHost.cs is the other side.
"""

from __future__ import annotations

import sys

# With "python -c", sys.path starts with an empty entry, which means the working directory. A project file such as json.py would then
# hide the standard library or a database driver. The entry must go before the next import, so all other imports are inside main().
sys.path[:] = [entry for entry in sys.path if entry != ""]


def main() -> None:
    import importlib.machinery
    import json
    from types import ModuleType
    from typing import Any

    class SourceImporter:
        """Lets the import statement load modules from strings. Python calls these methods of an object in sys.meta_path."""

        def __init__(self, sources_by_name: dict[str, str]) -> None:
            self.sources_by_name = sources_by_name

        def find_spec(self, name: str, path: object = None, target: object = None) -> importlib.machinery.ModuleSpec | None:
            if name not in self.sources_by_name:
                return None

            # This object is also the module's loader. The base class for loaders is slow to import, so the type is Any.
            loader: Any = self
            return importlib.machinery.ModuleSpec(name, loader)

        def create_module(self, spec: object) -> None:
            """Returns None, which tells Python to create an ordinary module object."""
            return None

        def exec_module(self, module: ModuleType) -> None:
            # A file name such as <dbwrap_host> lets dbwrap_host remove these modules from the traceback that a user sees.
            file_name = f"<{module.__name__}>"
            code = compile(self.sources_by_name[module.__name__], file_name, "exec")
            exec(code, vars(module))

    sources_line = sys.stdin.buffer.readline()
    sys.meta_path.insert(0, SourceImporter(json.loads(sources_line)))

    host_module = importlib.import_module("dbwrap_host")
    host_module.main()


main()
