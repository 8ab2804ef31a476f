"""Installations as the released file leaves them, and what a later file must be able to do with each."""

import time

RUNS = "SELECT step FROM runs ORDER BY step"


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)


def install_shop(t):
    """Two releases behind, with a squash script, a half-run file, a failed one and background work under way."""
    t.migration(
        "001_users.sql",
        "CREATE TABLE users (id integer PRIMARY KEY, login text NOT NULL);\n"
        "CREATE TABLE runs (step text NOT NULL);\n"
        "CREATE TABLE coupons (code text);\n"
        "INSERT INTO runs VALUES ('1');",
    )
    users = ", ".join(f"({number}, 'User{number}')" for number in range(1, 7))
    t.migration("002_seed.sql", f"INSERT INTO users VALUES {users};\nINSERT INTO runs VALUES ('2');")
    t.run("release 1.0")
    t.run("up")
    t.run("squash --to 2")

    t.migration("003_email.sql", "-- dbwrap: breaking\nALTER TABLE users ADD COLUMN email text;\nINSERT INTO runs VALUES ('3');")
    t.migration("003_email.down.sql", "ALTER TABLE users DROP COLUMN email;\nDELETE FROM runs WHERE step = '3';")
    t.migration(
        "004_fill_email.sql",
        "-- dbwrap: background\n\n-- dbwrap: batch\n"
        "UPDATE users SET email = lower(login) WHERE id IN (SELECT id FROM users WHERE email IS NULL ORDER BY id LIMIT 2);\n\n"
        "-- dbwrap: progress\nSELECT 1.0 * count(email) / count(*) FROM users;",
    )
    t.run("release 1.1")
    t.run("up")
    t.run("down --to 1.0")
    t.run("up")
    t.write("schema.json", t.run("describe --json"))
    runner = t.start(["background", "run", "--batch-pause", "2s"])
    wait_until(lambda: t.query("SELECT count(email) FROM users") == ["2"])
    runner.terminate()
    runner.communicate()
    wait_until(lambda: "paused" in t.run("background status"))

    # Both fail for as long as a coupon has no code.
    t.sql("INSERT INTO coupons VALUES (NULL)")
    t.migration(
        "005_in_parts.sql",
        "-- dbwrap: no-transaction\nINSERT INTO runs VALUES ('5a');\n"
        "INSERT INTO runs SELECT '5b' || code FROM coupons;\nINSERT INTO runs VALUES ('5c');",
    )
    t.migration(
        "006_whole.sql",
        "-- dbwrap: parents 3\nINSERT INTO runs VALUES ('6a');\nINSERT INTO runs SELECT '6b' || code FROM coupons;",
    )
    t.run("release 2.0")
    t.run("up --to 6", 70)
    t.run("up --service admin", 70)
    t.migration(
        "007_drop_login.sql",
        "-- dbwrap: requires-complete 4\nALTER TABLE users DROP COLUMN login;\nINSERT INTO runs VALUES ('7');",
    )
    t.run("release 3.0")
    t.run("auto-upgrade on")


SHOP_RUNS = ["1", "2", "3", "5a", "5b", "5c", "6a", "6b", "7"]


def it_is_read_whole(t):
    t.run("status --json")
    t.run("history --json")
    t.run("graph --json")
    t.run("background status --json")


def its_schema_matches_the_description_and_the_release(t):
    t.run("describe --json")
    t.run("drift --expected schema.json --json")
    t.run("drift --release 1.1")
    t.run("drift --release 3.0", 1)


def a_start_resumes_the_half_run_file_and_crosses_two_releases(t):
    t.sql("UPDATE coupons SET code = ''")
    t.run("run -- echo started", prints="started\n")
    t.sql(RUNS, SHOP_RUNS)
    t.sql("SELECT count(email) FROM users", ["6"])
    t.run("status --check")
    t.run("drift --release 3.0")
    t.run("drift")


def only_the_stored_setting_lets_a_start_cross_two_releases(t):
    t.run("auto-upgrade off")
    t.run("run -- echo started", 65, prints="")


def the_background_migration_goes_on_with_its_count(t):
    t.run("background run --batch-pause 1ms")
    t.sql("SELECT count(email) FROM users", ["6"])
    t.run("background status --check --json")


def the_breaking_migration_keeps_an_older_image_out(t):
    for file in sorted((t.root / "migrations/dbwrap-archive").iterdir()):
        t.write(f"older/{file.name}", file.read_text())
    t.run("resolve 5 --as pending")
    t.run("run --dir older -- echo started", 65, prints="")


def the_squash_script_builds_a_new_database(t):
    t.sql("DROP TABLE users; DROP TABLE runs; DROP TABLE coupons; DROP TABLE schema_migrations; DROP TABLE dbwrap_log")
    t.run("upgrade --to 1.1 --json")
    t.sql(RUNS, ["1", "2", "3"])


def install_killed(t):
    """Baselined, with an accepted edit, and killed in the middle of a file that is not one transaction."""
    runs = "CREATE TABLE runs (step text NOT NULL);\nCREATE TABLE brake (id integer);"
    t.sql(runs + "INSERT INTO runs VALUES ('1'); INSERT INTO brake VALUES (1)")
    t.migration("001_runs.sql", runs)
    t.run("baseline --version 1")
    t.migration("001_runs.sql", "-- Made by hand at first.\n" + runs)
    t.run("resolve 1 --as applied")
    endless = (
        "SELECT pg_sleep(600) FROM brake;"
        if t.engine == "postgres"
        else "WITH RECURSIVE n(i) AS (SELECT 1 FROM brake UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n;"
    )
    t.migration("002_slow.sql", f"-- dbwrap: no-transaction\nINSERT INTO runs VALUES ('2a');\n{endless}\nINSERT INTO runs VALUES ('2b');")
    migrator = t.start(["up"])
    wait_until(lambda: t.query(RUNS) == ["1", "2a"])
    migrator.kill()
    migrator.communicate()


def a_start_goes_on_after_the_kill(t):
    t.sql("DELETE FROM brake")
    t.run("run -- echo started", prints="started\n")
    t.sql(RUNS, ["1", "2a", "2b"])
    t.run("verify")


def install_own_migrator(t):
    """The application's own migrator failed once and then succeeded."""
    t.write("dbwrap.toml", 'migrate_command = "sh migrate.sh"\ncheck_command = "test -e migrated"\n')
    t.write("migrate.sh", "echo no such column; exit 3\n")
    t.run("up", 70)
    t.write("migrate.sh", "touch migrated\n")
    t.run("up")


def its_runs_are_read_and_the_migrator_runs_again(t):
    t.run("history --json")
    t.run("run --service web --migration-service admin -- echo started", prints="started\n")
    t.run("run --check-command 'test -e again' --migrate-command 'touch again' -- ls again", prints="again\n")
    t.sql("SELECT outcome FROM dbwrap_log WHERE action = 'command' ORDER BY id", ["failed", "succeeded", "succeeded"])


def dbmate_file(sql):
    return f"-- migrate:up\n{sql}\n\n-- migrate:down"


def install_dbmate(t):
    """Another tool's history, whose checksums only the journal has."""
    first = "CREATE TABLE runs (step text NOT NULL);\nINSERT INTO runs VALUES ('1');"
    t.sql(first + "CREATE TABLE schema_migrations (version varchar(128) PRIMARY KEY)")
    t.sql("INSERT INTO schema_migrations VALUES ('20240101000000')")
    t.migration("20240101000000_runs.sql", dbmate_file(first))
    t.migration("20240102000000_second.sql", dbmate_file("INSERT INTO runs VALUES ('2');"))
    t.run("up")


def it_goes_on_and_an_edit_of_an_adopted_file_is_noticed(t):
    t.migration("20240103000000_third.sql", dbmate_file("INSERT INTO runs VALUES ('3');"))
    t.run("run -- echo started", prints="started\n")
    t.sql(RUNS, ["1", "2", "3"])
    t.migration("20240101000000_runs.sql", dbmate_file("SELECT 1;"))
    t.run("run -- echo started", 65, prints="")


def install_refused(t):
    """Two releases behind, where the migrator has refused to upgrade and has said so in the journal."""
    for number in (1, 2, 3):
        t.migration(f"00{number}_step.sql", f"CREATE TABLE t{number} (id integer);")
        t.run(f"release {number}.0")
        if number == 1:
            t.run("up")
    t.run("up", 65)
    t.sql("SELECT count(*) FROM dbwrap_log WHERE action = 'refuse'", ["1"])
    # The stored reason names the database, and a fixture must hold no path or address of this machine.
    location = t.url.split("@")[-1].removeprefix("sqlite:")
    t.sql(f"UPDATE dbwrap_log SET error = replace(error, '{location}', 'app')")


def an_upgrade_ends_the_refusal(t):
    t.run("history --json")
    t.run("upgrade --json")
    t.sql("SELECT count(*) FROM dbwrap_log WHERE action = 'refuse'", ["0"])


def install_unfinished(t):
    """A fresh install that failed in its second migration. The data guard lets the rest drop the rows that the install seeded."""
    t.migration("001_seed.sql", "CREATE TABLE seeded (id integer);\nINSERT INTO seeded VALUES (1);")
    t.migration("002_drop.sql", "DELETE FROM nowhere;")
    t.run("up", 70)
    t.migration("002_drop.sql", "DROP TABLE seeded;")
    t.sql("SELECT count(*) FROM dbwrap_log WHERE action = 'install'", ["1"])


def the_install_goes_on(t):
    # The journal knows a PostgreSQL table by its OID, which a restored dump does not keep. So the guard protects those rows again.
    permission = "--allow-drop 2" if t.engine == "postgres" else ""
    t.run(f"run {permission} -- echo started", prints="started\n")
    t.sql("SELECT count(*) FROM dbwrap_log WHERE action = 'install'", ["0"])


def install_with_details(t):
    """A release and a description that hold details: the owners and, on PostgreSQL, a comment."""
    comment = "COMMENT ON TABLE runs IS 'One row for each step';" if t.engine == "postgres" else ""
    t.migration("001_runs.sql", f"CREATE TABLE runs (step text NOT NULL);\n{comment}")
    t.run("release 1.0 --drift-include owners")
    t.run("up")
    t.write("schema.json", t.run("describe --drift-include owners --json"))


def its_details_are_compared(t):
    t.run("describe --drift-include owners --json")
    t.run("drift --release 1.0 --drift-include owners")
    t.run("drift --expected schema.json --drift-include owners")
    if t.engine == "postgres":
        t.sql("COMMENT ON TABLE runs IS 'Changed by hand'")
        t.run("drift --release 1.0 --json", 1)
        t.run("drift --expected schema.json", 1)


INSTALLATIONS = {
    "shop": (
        install_shop,
        [
            it_is_read_whole,
            its_schema_matches_the_description_and_the_release,
            a_start_resumes_the_half_run_file_and_crosses_two_releases,
            only_the_stored_setting_lets_a_start_cross_two_releases,
            the_background_migration_goes_on_with_its_count,
            the_breaking_migration_keeps_an_older_image_out,
            the_squash_script_builds_a_new_database,
        ],
    ),
    "killed": (install_killed, [it_is_read_whole, a_start_goes_on_after_the_kill]),
    "own-migrator": (install_own_migrator, [its_runs_are_read_and_the_migrator_runs_again]),
    "dbmate": (install_dbmate, [it_is_read_whole, it_goes_on_and_an_edit_of_an_adopted_file_is_noticed]),
    "refused": (install_refused, [an_upgrade_ends_the_refusal]),
    "unfinished-install": (install_unfinished, [the_install_goes_on]),
    "details": (install_with_details, [its_details_are_compared]),
}
