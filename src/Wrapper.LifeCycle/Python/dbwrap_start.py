"""Makes dbwrap's modules importable from their text, so that nothing is written to the disk, and starts the host."""

from __future__ import annotations

import sys

# Until the migration runs, no file of the working directory may stand in for the standard library or a driver.
sys.path[:] = [entry for entry in sys.path if entry]


def main() -> None:
    import importlib.machinery
    import json
    from types import ModuleType
    from typing import Any

    sources: dict[str, str] = json.loads(sys.stdin.buffer.readline())

    class Importer:
        def find_spec(self, name: str, path: object = None, target: object = None) -> importlib.machinery.ModuleSpec | None:
            loader: Any = self
            return importlib.machinery.ModuleSpec(name, loader) if name in sources else None

        def create_module(self, spec: object) -> None:
            return None

        def exec_module(self, module: ModuleType) -> None:
            exec(compile(sources[module.__name__], f"<{module.__name__}>", "exec"), vars(module))

    sys.meta_path.insert(0, Importer())
    importlib.import_module("dbwrap_host").main()


main()
