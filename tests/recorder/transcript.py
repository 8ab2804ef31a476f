"""Uses the released file in a new project, and notes each step with its result. Compatibility/Transcript.cs repeats the steps."""

import json
import re
import shlex
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

# Of prose, of clocks and of the server's version, only the type is promised.
UNPROMISED = {"message", "fix", "sql", "script", "reason", "text", "warning", "warnings", "time", "elapsed_ms", "server_major"}


def promised(value, key=None):
    if isinstance(value, dict):
        return {name: promised(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [promised(item, key) for item in value]
    if key in UNPROMISED and value is not None:
        return "<string>" if isinstance(value, str) else "<number>"
    return value


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


class Transcript:
    dbwrap = None
    server = None
    printed_json = set()

    def __init__(self, engine="sqlite", stored=None):
        self.engine, self.steps, self.root = engine, [], Path(tempfile.mkdtemp())
        if engine == "postgres":
            name = f"recording_{uuid.uuid4().hex}"
            output("psql", f"{self.server}/postgres", "-c", f"CREATE DATABASE {name}")
            self.url = f"{self.server}/{name}"
        else:
            self.url = f"sqlite:{self.root}/app.db"
        if stored:
            shutil.copytree(stored / "project", self.root, dirs_exist_ok=True)
            self.query((stored / "database.sql").read_text())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        shutil.rmtree(self.root)

    def query(self, sql):
        if self.engine == "postgres":
            return output("psql", "-XAtq", "-v", "ON_ERROR_STOP=1", self.url, input=sql).splitlines()
        return output("sqlite3", "-bail", "-cmd", ".timeout 60000", self.root / "app.db", input=sql).splitlines()

    def start(self, words, **variables):
        environment = {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "DATABASE_URL": self.url, **variables}
        pipe = subprocess.PIPE
        return subprocess.Popen([self.dbwrap, *words], cwd=self.root, env=environment, stdout=pipe, stderr=pipe, text=True)

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text)
        self.steps.append({"write": path, "text": text})

    def migration(self, name, text):
        self.write(f"migrations/{name}", text + "\n")

    def sql(self, sql, rows=()):
        found = self.query(sql)
        assert found == list(rows), f"{sql} gave {found}"
        self.steps.append({"sql": sql, "rows": found})

    def run(self, line, code=0, prints=None, **variables):
        words = shlex.split(line)
        process = self.start(words, **variables)
        out, log = process.communicate(timeout=120)
        assert process.returncode == code and prints in (None, out), f"dbwrap {line} exited {process.returncode}\n{out}{log}"
        step = {"run": shlex.join(words), "exit": code}
        if variables:
            step["variables"] = variables
        if prints is not None:
            step["prints"] = prints
        if "--json" in words:
            step["json"] = promised(json.loads(out))
            self.printed_json |= {words[0], " ".join(words[:2])}
        if "--log-format" in words:
            step["last_log"] = promised(json.loads(log.splitlines()[-1]))
        self.steps.append(step)
        return out

    def dump(self, folder):
        shutil.copytree(self.root, folder / "project", ignore=shutil.ignore_patterns("app.db*"))
        if self.engine == "postgres":
            text = output("pg_dump", "--column-inserts", "--no-owner", "--no-privileges", self.url)
            # psql's own commands would need psql to restore them.
            text = re.sub(r"\n{3,}", "\n\n", re.sub(r"(?m)^(--( .*)?|\\(un)?restrict .*)\n", "", text)).strip() + "\n"
        else:
            text = output("sqlite3", self.root / "app.db", ".dump")
        (folder / "database.sql").write_text(text)
