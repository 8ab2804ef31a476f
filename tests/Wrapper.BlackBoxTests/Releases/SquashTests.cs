using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

public sealed class SquashTests
{
    private const string Script = "migrations/003_schema.squash.sql";

    [Theory, BothEngines]
    public void A_fresh_database_takes_the_script_one_inside_the_range_the_originals_and_one_past_it_notices_nothing(Engine engine)
    {
        using var box = Notes(engine);
        var (inside, past) = (box.AddDatabase(engine, "inside"), box.AddDatabase(engine, "past"));
        box.Run("up", "--url", inside.Url, "--to", "1").Succeeded();
        box.Run("up", "--url", past.Url).Succeeded();

        box.Run("squash", "--to", "3").Succeeded();

        Assert.Equal(
            [
                "003_schema.squash.sql",
                "004_more.sql",
                "dbwrap-archive/001_notes.sql",
                "dbwrap-archive/002_seed.sql",
                "dbwrap-archive/003_rename.down.sql",
                "dbwrap-archive/003_rename.sql",
            ],
            box.Files()
        );
        Assert.DoesNotContain(
            "001_notes",
            box.Run("up").Succeeded("Applied 003_schema.squash.sql", "Applied 004_more.sql").Error,
            StringComparison.Ordinal
        );
        box.Run("up", "--url", inside.Url).Succeeded("Applied 002_seed.sql");
        Assert.DoesNotContain(
            "warning",
            box.Run("up", "--url", past.Url).Succeeded("All migrations up to date").Error,
            StringComparison.Ordinal
        );
        foreach (var sql in new[] { "SELECT * FROM notes ORDER BY id", "SELECT version, name, checksum FROM schema_migrations ORDER BY 1" })
        {
            Assert.All([box.Database, inside], database => Assert.Equal(past.Rows(sql), database.Rows(sql)));
        }

        Assert.Equal(["1|one", "3|after"], box.Database.Rows("SELECT * FROM notes ORDER BY id"));
        box.Run("down", "--to", "2", "--dry-run").Exited(65, "004_more.sql");
    }

    [Theory, BothEngines]
    public void A_second_squash_replaces_the_first(Engine engine)
    {
        using var box = Notes(engine);
        box.Run("squash", "--to", "2").Succeeded();

        box.Run("squash", "--to", "4").Succeeded();

        Assert.Equal(["004_schema.squash.sql"], box.Files().Where(file => !file.StartsWith("dbwrap-archive/", StringComparison.Ordinal)));
        box.Run("squash", "--to", "3").Exited(64, "squashed already");
        box.Run("up").Succeeded("Finished 1 migration");
        box.Run("drift").Succeeded();
        Assert.Contains("005_next.sql", box.Run("new", "next").Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_dry_run_proves_and_writes_nothing()
    {
        using var box = Notes(Engine.Sqlite);
        var before = box.Files();

        var result = box.Run("squash", "--to", "3", "--dry-run", "--json").Succeeded().Json["databases"]![0]!;

        Assert.Equal((3, 1), ((int)result["migrations"]!, (int)result["rows"]!));
        Assert.Equal(before, box.Files());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_folder_is_whole_wherever_a_kill_stops_the_move_and_the_same_command_finishes_it()
    {
        using var box = Notes(Engine.Sqlite);
        box.Run("squash", "--to", "3").Succeeded();
        var finished = box.Files();

        // The move's states, last to first. The script is written before any file is moved.
        foreach (var file in finished.Where(file => file.StartsWith("dbwrap-archive/", StringComparison.Ordinal)).Reverse())
        {
            File.Move(box.PathOf($"migrations/{file}"), box.PathOf($"migrations/{Path.GetFileName(file)}"));
            box.Run("up", "--url", $"sqlite:short-{Path.GetFileName(file)}.db").Succeeded("Finished 2 migrations");
            box.Run("up", "--url", $"sqlite:long-{Path.GetFileName(file)}.db", "--no-squash").Succeeded("Finished 4 migrations");
        }

        box.Run("squash", "--to", "3").Succeeded();
        Assert.Equal(finished, box.Files());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Without_the_archive_only_a_database_inside_the_range_is_refused()
    {
        using var box = Notes(Engine.Sqlite);
        box.Migration("002_seed.sql", "-- dbwrap: background\n-- dbwrap: batch\nUPDATE notes SET body = '' WHERE body IS NULL;");
        box.Run("up", "--url", "sqlite:inside.db", "--to", "1").Succeeded();
        box.Migration("003_rename.sql", "-- dbwrap: requires-complete 2\nALTER TABLE notes RENAME COLUMN body TO title;")
            .Run("squash", "--to", "3")
            .Succeeded();

        Directory.Delete(box.PathOf("migrations/dbwrap-archive"), recursive: true);

        box.Run("up").Succeeded("Finished 2 migrations");
        box.Run("run", "--", "true").Succeeded("All migrations up to date");
        box.Run("up", "--url", "sqlite:inside.db").Exited(65, "dbwrap-archive/002_seed.sql is needed");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void An_edit_in_the_archive_is_noticed_and_retires_the_script()
    {
        using var box = Notes(Engine.Sqlite);
        box.Run("squash", "--to", "3").Succeeded();
        box.Run("up").Succeeded();

        box.Migration("dbwrap-archive/002_seed.sql", "INSERT INTO notes (body) VALUES ('edited');");

        box.Run("up").Exited(65, "002_seed.sql has changed");
        box.Run("up", "--url", "sqlite:new.db").Succeeded("is not used, because 002_seed.sql was edited", "Finished 4 migrations");
    }

    [Theory, InlineData("format 1", "format 2", "newer dbwrap"), InlineData("-- covers ", "-- covers x", "is damaged")]
    [Trait("Engine", "Postgres")]
    public void A_script_whose_head_cannot_be_read_is_refused(string text, string replacement, string error)
    {
        using var box = Notes(Engine.Sqlite);
        box.Run("squash", "--to", "3").Succeeded();

        box.Write(Script, box.Read(Script).Replace(text, replacement, StringComparison.Ordinal)).Run("up").Exited(65, error);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_breaking_migration_inside_the_range_still_stops_an_older_release()
    {
        using var box = Notes(Engine.Sqlite);
        box.Write("old/001_notes.sql", box.Read("migrations/001_notes.sql")).Migration("002_seed.sql", "-- dbwrap: breaking\nSELECT 1;");
        box.Run("squash", "--to", "3").Succeeded();
        box.Run("up").Succeeded();

        box.Run("run", "--dir", "old", "--", "true").Exited(65, "breaking migration 002_seed.sql");
    }

    [Theory, InlineData("'from a program'", "dbwrap-archive/002_seed.py"), InlineData("open(__file__ + '.txt').read()", "002_seed.py")]
    [Trait("Engine", "Postgres")]
    public void A_program_is_archived_only_if_it_works_from_another_folder(string value, string place)
    {
        using var box = Notes(Engine.Sqlite);
        File.Delete(box.PathOf("migrations/002_seed.sql"));
        box.Migration("002_seed.py", $"def up(conn):\n    conn.execute('INSERT INTO notes (body) VALUES (?)', ({value},))\n")
            .Migration("002_seed.py.txt", "from a program");

        box.Run("squash", "--to", "3").Succeeded("002_seed.py is a program");

        Assert.Contains(place, box.Files());
        box.Run("up", "--python", "/absent").Succeeded();
        box.Run("up", "--url", "sqlite:long.db", "--no-squash").Succeeded();
        Assert.Equal("from a program", box.Database.Text("SELECT title FROM notes WHERE id = 1"));
    }

    [Theory, BothEngines]
    public void A_migration_that_fails_leaves_the_folder_as_it_was(Engine engine)
    {
        using var box = Notes(engine);
        var before = box.Migration("002_seed.sql", "SELECT * FROM absent;").Files();

        box.Run("squash", "--to", "3").Exited(70, "Cannot squash", "002_seed.sql");

        Assert.Equal(before, box.Files());
    }

    private static Sandbox Notes(Engine engine) =>
        new Sandbox(engine)
            .Migration(
                "001_notes.sql",
                engine == Engine.Postgres
                    ? "CREATE TABLE notes (id serial PRIMARY KEY, body text);"
                    : "CREATE TABLE notes (id INTEGER PRIMARY KEY AUTOINCREMENT, body text);"
            )
            .Migration("002_seed.sql", "INSERT INTO notes (body) VALUES ('one'), ('two'); DELETE FROM notes WHERE id = 2;")
            .Migration("003_rename.sql", "ALTER TABLE notes RENAME COLUMN body TO title;")
            .Migration("003_rename.down.sql", "ALTER TABLE notes RENAME COLUMN title TO body;")
            .Migration("004_more.sql", "INSERT INTO notes (title) VALUES ('after');");
}
