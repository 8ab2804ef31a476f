"""
Steps, conditions and variables: how the released file reads them, and what it stores about them.

A step is a program that dbwrap runs at one point of a start, such as `after-migrate` or `seed`. Each step here appends its name
to the file `trail`, and the application prints that file. So the application's output shows which steps ran, and in which order.
"""

from offered import USERS

PRINT_TRAIL = "run -- cat trail"

# `sh note.sh NAME` appends NAME to the trail. It fails instead if the file `NAME.fails` holds any text.
NOTE_SCRIPT = 'test ! -s "$1.fails" && echo "$1" >>trail\n'


def step(point, name, *lines):
    """One [[steps]] table of dbwrap.toml, with any further lines of that table."""
    return "\n".join(["[[steps]]", f'at = "{point}"', f'run = "sh note.sh {name}"', *lines, ""])


def configure(t, *parts):
    t.write("note.sh", NOTE_SCRIPT)
    t.write("trail", "")
    t.write("dbwrap.toml", "".join(parts))


def trail(*names):
    return "".join(f"{name}\n" for name in names)


def steps_run_at_their_points(t):
    points = ("prepare", "before-migrate", "after-migrate", "seed", "before-start")
    t.migration("001_users.sql", USERS)
    configure(t, *(step(point, point) for point in reversed(points)))
    t.run("run --dry-run -- cat trail")
    t.run(PRINT_TRAIL, prints=trail(*points))
    t.write("trail", "")
    t.run(PRINT_TRAIL, prints=trail("prepare", "seed", "before-start"))
    t.write("dbwrap.toml", step("beside", "beside"))
    t.run("run --supervise --max-restarts 1 --restart-delay 1ms -- sleep 60", 70)


def keys_of_a_step(t):
    t.migration("001_users.sql", USERS)
    t.write("optional.fails", "yes")
    t.write("inner/note.sh", 'echo "$1 $GREETING" >>../trail\n')
    configure(
        t,
        step("seed", "once", 'name = "demo"', "once = true"),
        step("seed", "optional", "may_fail = true"),
        step("before-start", "inner", 'dir = "inner"', 'user = "root"', 'env = { GREETING = "hello" }'),
        step("before-start", "if", 'if = ["file:absent"]'),
        step("before-start", "unless", 'unless = "file:note.sh"'),
    )
    t.run(PRINT_TRAIL, prints=trail("once", "inner hello"))
    t.run(PRINT_TRAIL, prints=trail("once", "inner hello", "inner hello"))
    t.write("dbwrap.toml", '[[steps]]\nat = "prepare"\nrun = ["sleep", "60"]\ntimeout = "50ms"\n')
    t.run("up", 75)
    t.write("dbwrap.toml", '[databases.main]\nurl_env = "DATABASE_URL"\n[[databases.main.steps]]\nat = "seed"\nrun = "false"\n')
    t.run("up", 70)


def conditions(t):
    # The project has no migration folder, so only a start that is skipped reaches the application.
    t.write("present", "")
    for holds, does_not_hold in (
        ("env:MODE", "env:ABSENT"),
        ("env:MODE=test|DEMO", "env:MODE=live"),
        ("command:e?ho *", "command:sh *"),
        ("file:present", "file:absent"),
        ("succeeds:true", "succeeds:false"),
    ):
        t.run(f"run --env MODE=demo --skip-if '{holds}' -- echo started", prints="started\n")
        t.run(f"run --env MODE=demo --skip-if '{does_not_hold}' -- echo started", 65, prints="")


def variables_and_their_expansion(t):
    t.migration("001_users.sql", USERS)
    t.write("app.env", '# A comment\nexport NAME=Ada\nQUOTED="two\\nlines"\n')
    t.write(
        "dbwrap.toml",
        'env_file = "app.env"\n'
        '[default_env]\nNAME = "unused"\nLOGIN = "a@b"\n'
        '[env]\nFORMS = "${NAME} ${ABSENT:-default} ${NAME:+text} $$"\nADDRESS = "https://${LOGIN}@shop"\n',
    )
    t.run("run -- printenv QUOTED FORMS ADDRESS", prints="two\nlines\nAda default text $\nhttps://a%40b@shop\n")
    t.run("up --env 'NEEDED=${ABSENT:?message}'", 64)


OFFERED = [steps_run_at_their_points, keys_of_a_step, conditions, variables_and_their_expansion]


def install_owed_step(t):
    """Two `once` seeds have succeeded. An `after-migrate` step then failed after migration 2, so the journal says that it is owed."""
    t.migration("001_users.sql", USERS)
    configure(
        t,
        step("before-migrate", "before", 'name = "before"'),
        step("after-migrate", "after", 'name = "after"'),
        step("seed", "named", 'name = "demo"', "once = true"),
        step("seed", "unnamed", "once = true"),
    )
    t.run("up")
    t.migration("002_email.sql", "ALTER TABLE users ADD COLUMN email text;")
    t.write("after.fails", "yes")
    t.run("up", 70)
    t.write("after.fails", "")
    t.write("trail", "")
    t.sql("SELECT version FROM dbwrap_log WHERE action = 'owed'", ["2"])


def its_journal_is_read(t):
    t.run("status --json")
    t.run("history --json")


def a_start_runs_only_the_owed_step(t):
    t.run(PRINT_TRAIL, prints=trail("after"))
    t.run(PRINT_TRAIL, prints=trail("after"))
    t.run("run --service web --migration-service admin -- echo started", prints="started\n")


def install_owed_callback(t):
    """Flyway's afterEachMigrate callback failed, so both that callback and afterMigrate are owed."""
    t.migration("V1__notes.sql", "CREATE TABLE notes (body text NOT NULL);")
    t.migration("afterEachMigrate.sql", "INSERT INTO notes VALUES (NULL);")
    t.migration("afterMigrate.sql", "INSERT INTO notes VALUES ('last');")
    t.run("up", 70)
    t.migration("afterEachMigrate.sql", "INSERT INTO notes VALUES ('each');")
    t.sql("SELECT count(*) FROM dbwrap_log WHERE action = 'owed'", ["2"])


def a_start_runs_the_owed_callbacks_once(t):
    t.run("run -- echo started", prints="started\n")
    t.run("run -- echo started", prints="started\n")
    t.sql("SELECT body FROM notes ORDER BY body", ["each", "last"])


def install_failed_first_run(t):
    """
    The application's own migrator failed on an empty database, so there is no journal yet.

    The failure and the owed `after-migrate` step are stored in marks: types on PostgreSQL, and views on SQLite.
    """
    configure(t, 'migrate_command = "sh note.sh migrate"\n', step("after-migrate", "after"))
    t.write("migrate.fails", "yes")
    t.run("up", 70)
    t.write("migrate.fails", "")


def the_mark_keeps_the_step_owed_although_the_check_passes(t):
    t.run("history --json")
    t.run("run --check-command true -- cat trail", prints=trail("after"))
    t.sql("SELECT outcome FROM dbwrap_log WHERE action = 'command' ORDER BY id", ["failed"])


INSTALLATIONS = {
    "owed-step": (install_owed_step, [its_journal_is_read, a_start_runs_only_the_owed_step]),
    "owed-callback": (install_owed_callback, [its_journal_is_read, a_start_runs_the_owed_callbacks_once]),
    "failed-first-run": (install_failed_first_run, [the_mark_keeps_the_step_owed_although_the_check_passes]),
}
