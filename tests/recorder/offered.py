"""The commands with their flags, the directives, the exit codes, the JSON and the routes of the released file."""

import http.client
import json
import re
import shlex
import socket

from stored import wait_until
from transcript import Transcript, output, promised

SAMPLES = {
    "TIME": "5s",
    "URL": "sqlite:app.db",
    "LEVEL": "info",
    "FORMAT": "native",
    "NAME=VALUE": "a=b",
    "HOST:PORT": "127.0.0.1:1",
    "'NAME: VALUE'": "a:b",
}
USERS = "CREATE TABLE users (id integer, name text);\nINSERT INTO users VALUES (1, 'Ada');"


def sample(value_name):
    return SAMPLES.get(value_name) or (value_name.split("|")[0] if "|" in value_name else "1")


def manual_page():
    """The roff source of `dbwrap man`, with dashes and quotes as they are typed. Unlike the help, it lists every accepted flag."""
    return output(Transcript.dbwrap, "man").replace(r"\-", "-").replace(r"\(aq", "'")


def commands():
    """Each command's arguments and accepted flags, with a value wherever one is taken."""
    sections = dict(section.split("\n", 1) for section in manual_page().split("\n.SH ")[1:])
    found = {}
    for subsection in sections["COMMANDS"].split('.SS "dbwrap ')[1:]:
        usage = subsection.split('"', 1)[0]
        name, arguments = re.match(r"([a-z-]+(?: [a-z-]+(?= ))?)(.*) \[flags\]", usage).groups()
        text = subsection + sections["FLAGS OF EVERY COMMAND"]
        flags = re.findall(r"(?m)^\\fB(--[a-z-]+)(?: ('[^']+'|\S+))?\\fR$", text)
        assert len(flags) == text.count(".TP\n"), f"The manual page of {name} has a flag that is not understood."
        found[name] = {
            "arguments": " ".join(map(sample, arguments.split())) + ("-- true" if "-- COMMAND" in usage else ""),
            "flags": " ".join(f"{flag} {sample(value)}" if value else flag for flag, value in flags),
        }
    return found


def routes():
    with Transcript() as t, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        t.migration("001_users.sql", USERS)
        line = "wait --schema --status-details --status-listen 127.0.0.1:{port}"
        waiter = t.start(line.format(port=port).split())

        def get(path):
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
            connection.request("GET", path)
            reply = connection.getresponse()
            headers = {name: reply.headers[name] for name in ("Content-Type", "Retry-After") if name in reply.headers}
            answer = {"status": reply.status, "headers": headers}
            return answer | ({"json": promised(json.load(reply))} if path.endswith(".json") else {})

        try:
            next(line for line in waiter.stderr if "to apply" in line)
            wait_until(lambda: get("/status.json")["json"]["phase"] == "waiting_for_schema")
            paths = {path: get(path) for path in ("/status.json", "/healthz", "/readyz", "/", "/a/b")}
            return {"given": t.steps, "run": line, "paths": paths}
        finally:
            waiter.kill()
            waiter.communicate()


def exit_codes(t):
    t.migration("001_users.sql", USERS)
    t.run("status --check", 1)
    t.run("health --health-command false", 1)
    t.run("up --no-such-flag", 64)
    t.run("up --dir missing --log-format json", 65)
    t.write("broken.db", "This is not a database, and long enough to hold the header of one.\n" * 2)
    t.run("up --url sqlite:broken.db", 69)
    t.run("wait --schema --schema-timeout 50ms", 75)
    t.run("run -- ./broken.db", 126)
    t.run("run -- no-such-program", 127)
    t.run("run -- sh -c 'exit 42'", 42)
    t.run("run --supervise -- sh -c 'kill -TERM $$'", 143)
    t.migration("002_wrong.sql", "DELETE FROM nowhere;")
    t.run("up", 70)
    t.migration("001_users.sql", "SELECT 1;")
    t.run("verify --json", 65)


def json_of_migrating(t):
    t.run("new users --json")
    t.migration("001_users.sql", USERS)
    t.migration("002_email.sql", "ALTER TABLE users ADD COLUMN email text;")
    t.migration("002_email.down.sql", "ALTER TABLE users DROP COLUMN email;")
    t.run("graph --offline --json")
    t.run("up --dry-run --json")
    t.run("up --to 1 --json")
    t.run("up --json")
    t.run("verify --json")
    t.run("down --to 1 --dry-run --json")
    t.run("down --to 1 --json")
    t.run("new fill --type background --json")
    t.run("new script --type py --json")


def json_of_schemas_and_releases(t):
    t.migration("001_users.sql", USERS)
    t.run("release 1.0 --json")
    t.run("up")
    t.migration("002_drop_name.sql", "-- dbwrap: breaking\nALTER TABLE users DROP COLUMN name;")
    t.run("lint --json", 1)
    t.run("release 2.0 --json")
    t.run("upgrade --dry-run --json")
    t.run("upgrade --json")
    t.run("squash --to 2 --freeze-values --json")
    t.sql("CREATE TABLE extra (id integer)")
    t.run("drift --json", 1)
    t.run("drift --sql", 1)
    t.run("drift --sql --allow-data-loss", 1)
    t.run("run --check-drift -- true", 65)


def directive_no_transaction(t):
    t.migration("001_users.sql", f"-- dbwrap: no-transaction\n{USERS}\nDELETE FROM nowhere;")
    t.run("up", 70)
    t.sql("SELECT name FROM users", ["Ada"])


def directive_parents(t):
    t.migration("001_users.sql", USERS)
    t.migration("010_left.sql", "-- dbwrap: parents 1\nCREATE TABLE a (id integer);")
    t.migration("020_right.sql", "-- dbwrap: parents 1\nCREATE TABLE b (id integer);")
    t.migration("030_join.sql", "-- dbwrap: parents 10, 20\nCREATE TABLE c (id integer);")
    t.run("up --to 20 --json")
    t.run("up --json")


def directive_allow_drop(t):
    t.migration("001_users.sql", USERS)
    t.run("up")
    t.migration("002_drop.sql", "DROP TABLE users;")
    t.run("up", 70)
    t.migration("002_drop.sql", "-- dbwrap: allow-drop\nDROP TABLE users;")
    t.run("up")


def directives_breaking_and_privileged(t):
    t.migration("001_users.sql", USERS)
    t.write("older/001_users.sql", USERS + "\n")
    t.migration("002_a.sql", "-- dbwrap: privileged\nCREATE TABLE a (id integer);")
    t.run("up")
    t.run("run --dir older -- true")
    t.migration("003_b.py", "# dbwrap: breaking\ndef up(conn):\n    conn.execute('CREATE TABLE b (id integer)')")
    t.run("up")
    t.run("run --dir older -- true", 65)


def directives_of_background_work(t):
    t.migration("001_users.sql", USERS)
    t.migration(
        "002_upper.sql",
        "-- dbwrap: background\n-- dbwrap: batch\nUPDATE users SET name = upper(name) WHERE name <> upper(name);\n"
        "-- dbwrap: progress\nSELECT 0.25;",
    )
    t.run("up")
    t.run("background status --check --json", 1)
    t.run("background run --by-role --service web --migration-service admin")
    t.sql("SELECT name FROM users", ["Ada"])
    t.migration("003_a.sql", "-- dbwrap: requires-complete 2\nCREATE TABLE a (id integer);")
    t.run("up --json")
    t.sql("SELECT name FROM users", ["ADA"])


def directives_of_lint(t):
    t.migration("001_users.sql", USERS)
    t.migration("002_drop.sql", "ALTER TABLE users DROP COLUMN name;")
    t.run("lint", 1)
    for directive in ("lint-ignore", "lint-ignore-file"):
        t.migration("002_drop.sql", f"-- dbwrap: {directive} drop-column\nALTER TABLE users DROP COLUMN name;")
        t.run("lint")


def other_words_and_values(t):
    t.migration("001_users.sql", USERS)
    for line in ("--version", "version", "-h", "help up", "man", "--log-level=debug wait", "run true", "--dir migrations status"):
        t.run(line)
    for line, values in (
        ("completions", "bash zsh fish"),
        ("graph --as", "text dot mermaid"),
        ("up --data-guard", "refuse warn off"),
        ("up --log-level", "debug info warning error"),
        ("up --lock-timeout", "500ms 30s 5m 1h30m 7 0"),
        ("describe --drift-include", "grants owners grants,owners"),
        ("lint --lint-enable", "drop-constraint drop-not-null delete-all update-all all"),
        ("lint --dialect", "postgres sqlite"),
        ("status --check --url", "sqlite:app.db file:./app.db 'Data Source=app.db'"),
    ):
        for value in shlex.split(values):
            t.run(f"{line} {shlex.quote(value)}")


def optional_lint_rules(t):
    t.migration("001_users.sql", USERS)
    t.migration("002_all_rows.sql", "UPDATE users SET name = '';\nDELETE FROM users;")
    t.run("lint")
    t.run("lint --lint-enable delete-all --json", 1)
    t.run("lint --lint-enable all --json", 1)


def signs_of_an_earlier_run(t):
    t.migration("001_users.sql", USERS)
    t.migration("002_again.sql", "INSERT INTO users VALUES (2, 'Bob');")
    t.run("up")
    t.sql("DELETE FROM schema_migrations WHERE version = 2")
    t.run("verify --json", 65)
    t.run("up", 65)
    t.run("up --allow-rerun all --json")


USES = [
    exit_codes,
    json_of_migrating,
    json_of_schemas_and_releases,
    directive_no_transaction,
    directive_parents,
    directive_allow_drop,
    directives_breaking_and_privileged,
    directives_of_background_work,
    directives_of_lint,
    other_words_and_values,
    optional_lint_rules,
    signs_of_an_earlier_run,
]


def transcripts(uses):
    found = {}
    for use in uses:
        with Transcript() as t:
            use(t)
            found[use.__name__] = t.steps
    return found
