"""The tools that are compared, each with the same migrations in its own format and a database of its own."""
import os
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

from network import Network

DBWRAP, DBMATE, PEERS, SERVER, WORK = sys.argv[1], sys.argv[2], Path(sys.argv[3]), sys.argv[4], Path(sys.argv[5])
POSTGRES_BIN = max(Path("/usr/lib/postgresql").glob("*/bin"))
PSQL, PG_ISREADY = str(POSTGRES_BIN / "psql"), str(POSTGRES_BIN / "pg_isready")
ENVIRONMENT = {name: value for name, value in os.environ.items() if name in ("PATH", "HOME", "DOTNET_ROOT")}
HEADERS = {"dbmate": ("-- migrate:up\n", "-- migrate:down\n"), "entrypoint": ("-- migrate:up\n", "-- migrate:down\n")}


def statement(number):
    return f"CREATE TABLE t{number} (id integer PRIMARY KEY, name text NOT NULL, created_at timestamp);\n"


class Tool:
    def __init__(self, name, engine, count, sql=statement, tls="disable"):
        self.name, self.engine, self.tls, self.network = name, engine, tls, None
        self.folder = WORK / engine / f"{name}_{count}_{sql.__name__}"
        self.file = WORK / f"{name}_{count}.db"
        if not self.folder.exists():
            self.write_files(count, sql)
        self.reset()

    @property
    def url(self):
        if self.engine == "sqlite":
            return f"sqlite:{self.file}"
        server = f"{SERVER.rpartition(':')[0]}:{self.network.port}" if self.network else SERVER
        return f"{server}/{self.database}?sslmode={self.tls}" + (f"&sslrootcert={WORK}/root.crt" if self.tls == "verify-full" else "")

    def move_away(self, round_trip_ms):
        self.network = Network(urlsplit(SERVER).port, round_trip_ms)
        return self

    def write_files(self, count, sql):
        folder = self.folder / "up" if self.name == "grate" else self.folder
        folder.mkdir(parents=True)
        if self.name == "floor":
            (folder / "all.sql").write_text("".join(f"BEGIN;\n{sql(n)}COMMIT;\n" for n in range(1, count + 1)))
            return
        head, tail = HEADERS.get(self.name, ("", ""))
        for number in range(1, count + 1):
            version = 1700000000000 + number if self.name == "node-pg-migrate" else f"{number:05}"
            (folder / f"{version}_step.sql").write_text(head + sql(number) + tail)

    def reset(self):
        if self.engine == "postgres":
            # The last one is not dropped: for a while after that, a file system is slow to create files.
            self.database = f"run_{time.monotonic_ns()}"
            commands = [f"CREATE DATABASE {self.database}", "CHECKPOINT"]
            subprocess.run([PSQL, "-q", SERVER, *(f"--command={sql}" for sql in commands)], check=True, capture_output=True)
        else:
            self.file.unlink(missing_ok=True)

    def shell(self, sql):
        return [PSQL, "-XqAt", self.url, "-c", sql] if self.engine == "postgres" else ["sqlite3", str(self.file), sql]

    def query(self, sql):
        return subprocess.run(self.shell(sql), check=True, capture_output=True, text=True).stdout.strip()

    def command(self, *application, fresh=False):
        folder, address = str(self.folder), urlsplit(SERVER)
        dbmate = [DBMATE, "--url", self.url, "--migrations-dir", folder, "--no-dump-schema", "up"]
        match self.name:
            case "dbwrap":
                return [DBWRAP, "run", "--url", self.url, "--dir", folder, "--", *(application or ["/bin/true"])]
            case "dbmate":
                return dbmate
            case "entrypoint":
                script = f'until {PG_ISREADY} -q -d "{self.url}"; do sleep 0.1; done; "$@" && exec /bin/true'
                return ["tini", "-s", "--", "sh", "-c", script, "sh", *dbmate]
            case "node-pg-migrate":
                return [str(PEERS / "node_modules/.bin/node-pg-migrate"), "up", "--migrations-dir", folder, "--no-verbose"]
            case "grate":
                if self.engine == "postgres":
                    login = f"Host=127.0.0.1;Port={address.port};Database={self.database};Username=postgres;Password={address.password}"
                    target = ["postgresql", "-c", login]
                else:
                    target = ["sqlite", "-c", f"Data Source={self.file}"]
                return [str(PEERS / "grate"), "--dt", *target, "-f", folder, "-o", str(WORK / "grate"), "--silent", "-v", "Warning"]
            case _ if not fresh:
                return self.shell("SELECT count(*) FROM t1")
            case _:
                return [PSQL, "-Xq", self.url, "-f", f"{folder}/all.sql"] if self.engine == "postgres" else self.shell(f".read {folder}/all.sql")

    def start(self, command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **variables):
        return subprocess.Popen(command, stdout=stdout, stderr=stderr, cwd=WORK, env={**ENVIRONMENT, "DATABASE_URL": self.url, **variables})

    def run(self, fresh=False):
        """Gives the seconds that one run takes, and its peak memory in MB."""
        if fresh:
            self.reset()
        if self.network:
            self.network.round_trips = 0
        command = self.command(fresh=fresh)
        started = time.perf_counter()
        process = self.start(command)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = status
        if status != 0:
            sys.exit(f"{self.name} failed on {self.engine}: {command}")
        return seconds, usage.ru_maxrss / 1024
