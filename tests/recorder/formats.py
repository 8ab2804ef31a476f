"""An installation in each format of another tool, as the released file leaves it, and what a later file must be able to do with it."""

import json

from stored import RUNS, it_is_read_whole

FIRST_MILLISECOND = 1_700_000_000_000
MIGRATIONS = (
    "CREATE TABLE runs (step text NOT NULL);\nINSERT INTO runs VALUES ('1');",
    "INSERT INTO runs VALUES ('2');",
    "INSERT INTO runs VALUES ('3');",
)

# For each format: the path of migration number N, and the line that opens its up section.
LAYOUTS = {
    "goose": ("{n}_step.sql", "-- +goose Up\n"),
    "golang-migrate": ("{n}_step.up.sql", ""),
    "flyway": ("V{n}__step.sql", ""),
    "prisma": ("{n}_step/migration.sql", ""),
    "sqlx": ("{n}_step.sql", ""),
    "diesel": ("{n}_step/up.sql", ""),
    "sourcegraph": ("{n}_step/up.sql", ""),
    "drizzle": ("000{n}_step.sql", ""),
    "node-pg-migrate": ("170000000000{n}_step.sql", "-- Up Migration\n"),
    "sql-migrate": ("{n}-step.sql", "-- +migrate Up\n"),
    "dbup": ("Script000{n} - step.sql", ""),
}


def write_migration(t, format_name, number, sql):
    path, up_marker = LAYOUTS[format_name]
    t.migration(path.format(n=number), up_marker + sql)


def add_migration(t, format_name, number):
    """Writes the next migration, with the other files that its format needs."""
    write_migration(t, format_name, number, MIGRATIONS[number - 1])
    if format_name == "sourcegraph":
        t.migration(f"{number}_step/metadata.yaml", f"name: step\nparent: {number - 1}")
    if format_name == "drizzle":
        entries = [{"idx": n - 1, "when": FIRST_MILLISECOND + n, "tag": f"000{n}_step"} for n in range(1, number + 1)]
        t.migration("meta/_journal.json", json.dumps({"version": "7", "entries": entries}))


def installation(format_name):
    def install(t):
        add_migration(t, format_name, 1)
        add_migration(t, format_name, 2)
        # Only this run names the format. Every later run has to detect the format from the folder and the history.
        t.run(f"up --format {format_name}")

    def it_goes_on_and_an_edit_of_an_applied_file_is_noticed(t):
        add_migration(t, format_name, 3)
        t.run("run -- echo started", prints="started\n")
        t.sql(RUNS, ["1", "2", "3"])
        write_migration(t, format_name, 2, "SELECT 1;")
        t.run("run -- echo started", 65, prints="")

    return install, [it_is_read_whole, it_goes_on_and_an_edit_of_an_applied_file_is_noticed]


INSTALLATIONS = {format_name: installation(format_name) for format_name in LAYOUTS}
