namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>Each migration here multiplies the live row by ten, which a replay must not do again.</summary>
public class ConfinementTests
{
    private const string Change = "UPDATE accounts SET cents = cents * 10";
    private const string Psql = $"psql -X -v ON_ERROR_STOP=1 -c '{Change}'";
    private const string Sqlite = $"python3 -c 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(\"{Change}\")'";

    [Theory]
    [InlineData(Engine.Postgres, "APP_DB_URL", "{url}", $"{Psql} \"$APP_DB_URL\"")]
    [InlineData(Engine.Postgres, "DBWRAP_MIGRATION_URL", "{url}?sslmode=disable", $"{Psql} \"$DBWRAP_MIGRATION_URL\"")]
    [InlineData(Engine.Postgres, "DSN", "dbname={name}", $"{Psql} \"$DSN\"")]
    [InlineData(Engine.Postgres, "POSTGRES_DB", "{name}", $"{Psql} -d \"$POSTGRES_DB\"")]
    [InlineData(Engine.Postgres, "PSQL_FLAGS", "-q --dbname={name}", $"{Psql} $PSQL_FLAGS")]
    [InlineData(Engine.Postgres, "DSN_FILE", "url.txt", $"{Psql} \"${{DSN:-$(cat $DSN_FILE)}}\"")]
    [InlineData(Engine.Postgres, "PGSERVICE", "live", Psql)]
    [InlineData(Engine.Postgres, "UNUSED", "", $"{Psql} \"${{DATABASE_URL:-{{url}}}}\"\n# {{url}}\necho database {{name}}")]
    [InlineData(Engine.Sqlite, "DB_PATH", "{name}", $"{Sqlite} \"$DB_PATH\"")]
    [InlineData(Engine.Sqlite, "DB_PATH", "./app.db", $"{Sqlite} \"$DB_PATH\"")]
    [InlineData(Engine.Sqlite, "APP_URL", "{url}", $"{Sqlite} \"${{APP_URL#sqlite:}}\"")]
    public void No_variable_leads_a_script_to_the_live_database(Engine engine, string variable, string value, string script)
    {
        using var sandbox = InUse(engine);
        sandbox.Variables[variable] = Fill(sandbox, value);
        sandbox.Write("migrations/002_change.sh", $"#!/bin/sh -e\n{Fill(sandbox, script)}\n", executable: true).Run("up").Succeeded();

        sandbox.Run("drift").Succeeded();

        Assert.Equal(10, Cents(sandbox));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void No_variable_leads_Python_there()
    {
        using var sandbox = InUse(Engine.Sqlite);
        sandbox.Variables["DB_PATH"] = sandbox.Database.Name;
        sandbox.Migration(
            "002_note.py",
            "import os\ndef up(conn):\n    with open('seen', 'w') as file:\n        file.write(os.environ['DB_PATH'])\n"
        );
        sandbox.Run("up").Succeeded();

        sandbox.Run("drift").Succeeded();

        Assert.EndsWith("scratch.db", sandbox.Read("seen"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Engine.Postgres, $"{Psql} {{url}}", 65, "002_change.sh:2 names the live database")]
    [InlineData(Engine.Postgres, $"{Psql} -d {{name}}", 65, "002_change.sh:2 names the live database")]
    [InlineData(Engine.Postgres, $"{Psql} service=live", 70, "service")]
    [InlineData(Engine.Sqlite, $"{Sqlite} app.db", 65, "002_change.sh:2 names the live database")]
    [InlineData(Engine.Sqlite, $"{Sqlite} \"$PWD/app.db\"", 65, "002_change.sh:2 names the live database")]
    public void A_script_that_knows_the_way_itself_is_not_replayed_until_it_is_mended(Engine engine, string script, int code, string said)
    {
        using var sandbox = InUse(engine);
        sandbox.Write("migrations/002_change.sh", $"#!/bin/sh -e\n{Fill(sandbox, script)}\n", executable: true).Run("up").Succeeded();

        sandbox.Run("drift").Exited(code, said, "--expected");

        sandbox.Migration("002_change.sh", $"#!/bin/sh -e\n{(engine == Engine.Postgres ? Psql : $"{Sqlite} $DBWRAP_SQLITE_FILE")}\n");
        sandbox.Run("resolve", "2", "--as", "applied").Succeeded();
        sandbox.Run("drift").Succeeded();
        Assert.Equal(10, Cents(sandbox));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("")]
    [InlineData("003_script.sh")]
    public void A_replay_writes_to_no_attached_file_and_no_backup(string script)
    {
        using var sandbox = InUse(Engine.Sqlite);
        var archive = sandbox.AddDatabase(Engine.Sqlite, "archive");
        sandbox.Migration(
            "002_archive.sql",
            "ATTACH 'archive.db' AS a; CREATE TABLE IF NOT EXISTS a.runs (id); INSERT INTO a.runs VALUES (1);"
                + "DETACH a; VACUUM INTO 'old.db';"
        );
        if (script.Length > 0)
        {
            sandbox.Write($"migrations/{script}", "#!/bin/sh\n", executable: true);
        }

        sandbox.Run("up").Succeeded();
        File.Delete(sandbox.PathOf("old.db"));

        sandbox.Run("drift").Succeeded();

        Assert.Equal((1, false), (archive.Count("runs"), File.Exists(sandbox.PathOf("old.db"))));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("DO $$ BEGIN IF true THEN ALTER ROLE {role} CONNECTION LIMIT 50; END IF; CREATE TABLE more (); END $$;")]
    [InlineData("DO $$ BEGIN EXECUTE format('ALTER ROLE %I CONNECTION LIMIT 50', '{role}'); END $$;")]
    [InlineData("DO $$ BEGIN EXECUTE $q$ALTER DATABASE {name} CONNECTION LIMIT 50$q$; EXECUTE 'CREATE TABLE more ()'; END $$;")]
    [InlineData("DO $$ BEGIN EXECUTE 'ALTER DATABASE ' || '{name}' || ' CONNECTION LIMIT 50'; END $$;")]
    [InlineData("CREATE EXTENSION dblink; SELECT dblink_exec('{url}', 'ALTER ROLE {role} CONNECTION LIMIT 50');")]
    public void A_replay_leaves_the_server_alone_from_inside_a_block_too(string sql)
    {
        using var sandbox = InUse(Engine.Postgres);
        var (role, live) = (sandbox.Login().Name, sandbox.Database);
        sandbox.Migration("002_limit.sql", Fill(sandbox, sql).Replace("{role}", role)).Run("up").Succeeded();
        live.Execute($"ALTER ROLE {role} CONNECTION LIMIT 60; ALTER DATABASE {live.Name} CONNECTION LIMIT 60");

        sandbox.Run("drift").Succeeded();

        Assert.Equal(
            "60|60",
            live.Text($"SELECT rolconnlimit, datconnlimit FROM pg_roles, pg_database WHERE (rolname, datname) = ('{role}', '{live.Name}')")
        );
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_block_still_creates_the_role_that_a_release_needs()
    {
        using var sandbox = InUse(Engine.Postgres);
        var role = sandbox.Login().Name;
        sandbox.Database.Execute($"DROP ROLE {role}");
        sandbox.Migration(
            "002_role.sql",
            $"DO $$ BEGIN CREATE ROLE {role}; EXCEPTION WHEN duplicate_object THEN NULL; END $$; GRANT SELECT ON accounts TO {role};"
        );

        sandbox.Run("release", "1.0").Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_replay_does_not_overwrite_an_export()
    {
        using var sandbox = InUse(Engine.Postgres);
        File.SetUnixFileMode(sandbox.Root, (UnixFileMode)0b111_111_111);
        sandbox.Migration("002_export.sql", $"COPY accounts TO '{sandbox.PathOf("export")}';").Run("up").Succeeded();

        sandbox.Run("drift").Succeeded();

        Assert.Equal("1\n", sandbox.Read("export"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_live_database_is_not_borrowed_even_while_it_is_empty()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var login = sandbox.Login();
        sandbox.Database.Execute($"GRANT ALL ON SCHEMA public TO {login.Name}");

        sandbox.Run("drift", "--scratch-url", login.Url).Exited(64, "it is the live one");
    }

    private static long Cents(Sandbox sandbox) => sandbox.Database.Number("SELECT cents FROM accounts");

    private static string Fill(Sandbox sandbox, string text) =>
        text.Replace("{url}", sandbox.Database.Url).Replace("{name}", sandbox.Database.Name);

    private static Sandbox InUse(Engine engine)
    {
        var sandbox = new Sandbox(engine).Migration("001_accounts.sql", "CREATE TABLE accounts (cents bigint);");
        sandbox.Write("url.txt", sandbox.Database.Url + "\n").Write("services", $"[live]\ndbname={sandbox.Database.Name}\n");
        sandbox.Variables["PGSERVICEFILE"] = sandbox.PathOf("services");
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("INSERT INTO accounts VALUES (1)");
        return sandbox;
    }
}
