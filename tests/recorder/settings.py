"""
For each setting, a command that works with one value and fails with another.

A file that refuses the setting fails with both, and one that ignores it gives the same result for both.
"""

import re
import shlex
import socket
import sys

from offered import USERS, manual_page
from transcript import Transcript

FLAG_ONLY = set("to as check schema type version offline release sql allow-data-loss freeze-values by-role".split())
FAILING_APPLICATION = "{setting} -- sh -c 'exit 42'"
SUPERVISED = f"run --supervise --health-command false {FAILING_APPLICATION}"
WAITER = "run --schema-timeout 50ms {setting} -- true"
STARTER = "run {setting} -- true"
NEEDS_GREETING = "run {setting} -- printenv GREETING"


def users(t):
    t.migration("001_users.sql", USERS)


def applied(t):
    users(t)
    t.run("up")


def applied_with_drop(t):
    applied(t)
    t.migration("002_drop.sql", "DROP TABLE users;")


def applied_with_lost_row(t):
    applied(t)
    t.migration("002_again.sql", "INSERT INTO users VALUES (2, 'Bob');")
    t.run("up")
    t.sql("DELETE FROM schema_migrations WHERE version = 2")


def drifted(t):
    applied(t)
    t.sql("CREATE TABLE extra (id integer)")


def described(t):
    applied(t)
    t.write("schema.json", t.run("describe --json"))


def in_books(t):
    users(t)
    t.run("up --table books")


def without_folder(t):
    t.write("other/001_users.sql", USERS)
    t.run("up --dir other")


def with_file(path, text):
    return lambda t: (users(t), t.write(path, text))


def only(name, text):
    return lambda t: t.migration(name, text)


def nothing(_):
    pass


def trial(command, works, fails="nonsense", given=users, engine="sqlite", **variables):
    command = command if "{setting}" in command else command + " {setting}"
    return {"engine": engine, "given": given, "run": command, "variables": variables, "works": works, "fails": fails}


def each(names, *arguments, **options):
    return {name: trial(*arguments, **options) for name in names.split()}


# {port} is a port on which something listens, and {url} the project's database.
TRIALS = {
    **each("wait-timeout lock-timeout schema-timeout ddl-lock-timeout", "up", "5s"),
    **each("create-database allow-gaps out-of-order auto-upgrade no-squash json dry-run", "up", "true"),
    **each("stop-timeout restart-delay stable-after health-timeout health-interval start-timeout", SUPERVISED, "5s"),
    **each("max-restarts health-retries exit-codes", SUPERVISED, "2"),
    **each("supervise check-drift", "run {setting} -- true", "true"),
    "restart": trial(SUPERVISED, "never"),
    "user": trial("run {setting} -- true", "root"),
    "health-url": trial(f"run --supervise {FAILING_APPLICATION}", "http://127.0.0.1:{port}/"),
    "health-command": trial("health", "true", "false"),
    "batch-pause": trial("background run", "1ms", given=applied),
    "skip-drift-check": trial("upgrade", "true"),
    "wait-for": trial("wait", "tcp://127.0.0.1:{port}"),
    "status-listen": trial("up", "127.0.0.1:{port}"),
    "status-details": trial("up --status-listen 127.0.0.1:{port}", "true"),
    "log-format": trial("up", "json"),
    "log-level": trial("up", "debug"),
    "config": trial("up", "other.toml", given=with_file("other.toml", 'lock_timeout = "5s"\n')),
    "database": trial("up", "main", given=with_file("dbwrap.toml", '[databases.main]\nurl_env = "DATABASE_URL"\n')),
    "url": trial("up", "{url}", DATABASE_URL=""),
    "url-file": trial("up", "url.txt", given=with_file("url.txt", "sqlite:app.db\n"), DATABASE_URL=""),
    "url-env": trial("up", "OTHER_URL", DATABASE_URL="", OTHER_URL="{url}"),
    "migration-url": trial("up", "{url}"),
    "migration-url-env": trial("up", "OTHER_URL", "WRONG_URL", OTHER_URL="{url}", WRONG_URL="nonsense"),
    "dir": trial("up", "other", given=without_folder),
    "format": trial("up", "native"),
    "table": trial("status --check", "books", given=in_books),
    "placeholder": trial("up", "name=users", "other=users", given=only("V1__users.sql", "CREATE TABLE ${name} (id integer);")),
    "service": trial(WAITER, "admin", "web", MIGRATION_SERVICE="admin"),
    "migration-service": trial(WAITER, "admin", "web", SERVICE_NAME="admin"),
    "require": trial(WAITER, "1", "2", given=without_folder, SERVICE_NAME="web", MIGRATION_SERVICE="admin"),
    "no-schema-wait": trial(WAITER, "true", "false", SERVICE_NAME="web", MIGRATION_SERVICE="admin"),
    "allow-drop": trial("up", "2", "1", given=applied_with_drop),
    "data-guard": trial("up", "warn", "refuse", given=applied_with_drop),
    "python": trial("up", "python3", given=only("001_a.py", "def up(conn):\n    pass")),
    "migrate-command": trial("up", "true", "false", given=nothing),
    "check-command": trial("wait --schema --schema-timeout 500ms", "true", "no-such-program", given=nothing),
    "since": trial("lint", "2", "1", given=applied_with_drop),
    "lint-ignore": trial("lint", "drop-table", "drop-column", given=applied_with_drop),
    "dialect": trial("lint", "sqlite"),
    "expected": trial("drift", "schema.json", given=described),
    "drift-ignore": trial("drift", "extra", given=drifted),
    "scratch-url": trial("drift", "{url}", given=applied, engine="postgres"),
    "pg-dump": trial("squash --to 1 --dry-run", "pg_dump", engine="postgres"),
    "drift-include": trial("describe", "grants", given=applied),
    "lint-enable": trial("lint", "all"),
    "allow-rerun": trial("up", "2", "1", given=applied_with_lost_row),
    "migrate-timeout": trial("up --migrate-command 'sleep 0.2'", "1m", "10ms", given=nothing),
    "migrate-user": trial("up --migrate-command true", "root", given=nothing),
    "health-header": trial(f"run --supervise --health-url http://127.0.0.1:{{port}}/ {FAILING_APPLICATION}", "X-Probe:1"),
    **each("prepare before-migrate after-migrate seed", "up", "true", "false"),
    "before-start": trial(STARTER, "true", "false"),
    "beside": trial(f"run --supervise {FAILING_APPLICATION}", "true", "no-such-program"),
    "migrate-if": trial(WAITER, "env:PATH", "env:ABSENT"),
    "migrate-unless": trial(WAITER, "env:ABSENT", "env:PATH"),
    "skip-if": trial(STARTER, "env:PATH", "env:ABSENT", given=nothing),
    "skip-unless": trial(STARTER, "env:ABSENT", "env:PATH", given=nothing),
    "expand": trial("run {setting} -- '${PROGRAM}'", "true", "false", PROGRAM="true"),
    "chown": trial("run --user root {setting} -- test -d uploads", "uploads", "other"),
    "umask": trial("run {setting} -- sh -c 'test $(umask) = 0077'", "77", "22"),
    "env-file": trial(NEEDS_GREETING, "app.env", given=with_file("app.env", "GREETING=hello\n")),
    "secret": trial(NEEDS_GREETING, "GREETING", "OTHER", given=with_file("greeting.txt", "hello\n"), GREETING_FILE="greeting.txt"),
    **each("default-env env", NEEDS_GREETING, "GREETING=hello", "OTHER=hello"),
    "unset-env": trial("run {setting} -- sh -c '! printenv GREETING'", "GREETING", "OTHER", GREETING="hello"),
}


def exit_code(name, way, value, port):
    """Compatibility/SettingTrial.cs does the same."""
    chosen = TRIALS[name]
    with Transcript(chosen["engine"]) as t:
        chosen["given"](t)

        def fill(text):
            return text.replace("{port}", str(port)).replace("{url}", t.url)

        variables, flag, config = {key: fill(text) for key, text in chosen["variables"].items()}, "", t.root / "dbwrap.toml"
        if way.startswith("--"):
            flag = f"{way}={value}"
        elif way.isupper():
            variables[way] = fill(value)
        else:
            config.write_text(f'{way} = "{fill(value)}"\n' + (config.read_text() if config.exists() else ""))
        process = t.start(shlex.split(fill(chosen["run"].replace("{setting}", flag))), **variables)
        process.communicate(timeout=120)
        return process.returncode, t.steps


def record():
    page = manual_page()
    aliases = dict(re.findall(r"(?m)^\\fB--([a-z-]+).*\n.*\(also ([A-Z_]+)\)", page))
    untried = set(re.findall(r"\.TP\n\\fB--([a-z-]+)", page)) - FLAG_ONLY - set(TRIALS)
    if untried:
        sys.exit(f"These settings need a line in TRIALS: {', '.join(sorted(untried))}")

    found = {}
    with socket.create_server(("127.0.0.1", 0), backlog=1000) as listener:
        port = listener.getsockname()[1]
        for name, chosen in sorted(TRIALS.items()):
            key, ways = name.replace("-", "_"), []
            code = 42 if FAILING_APPLICATION in chosen["run"] else 0
            needed = [f"--{name}", f"DBWRAP_{key.upper()}", *aliases.get(name, "").split(), *([key] if name != "config" else [])]
            for way in [*needed, f"databases.main.{key}"]:
                (works, steps), (fails, _) = (exit_code(name, way, chosen[value], port) for value in ("works", "fails"))
                if works == code and fails != code:
                    ways.append(way)
                elif way in needed:
                    sys.exit(f"The trial of {way} shows nothing: it exits {works} and {fails}.")
            found[name] = chosen | {"exit": code, "given": steps, "ways": " ".join(ways)}
    return found
