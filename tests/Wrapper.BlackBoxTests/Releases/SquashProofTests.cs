using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

/// <summary>What the script carries, and what is refused because it could not.</summary>
public sealed class SquashProofTests
{
    private const string Script = "migrations/001_schema.squash.sql";

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("CREATE INDEX ON public.pages (slug(title));")]
    [InlineData("ALTER TABLE public.pages ADD CHECK (slug(title) <> ''); INSERT INTO public.pages VALUES ('Home');")]
    public void What_works_only_on_a_migrations_own_search_path_is_named(string use)
    {
        using var box = new Sandbox(Engine.Postgres).Migration(
            "001_all.sql",
            $"""
            CREATE TABLE pages (title text); CREATE SCHEMA tools; SET search_path = tools;
            CREATE FUNCTION plain(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT lower($1)';
            CREATE FUNCTION slug(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT plain($1)';
            {use}
            """
        );

        box.Run("squash", "--to", "1").Exited(70, "Cannot squash", "public.pages", "plain(text)", "earlier version");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_random_UUID_that_nothing_refers_to_is_drawn_anew_for_each_database()
    {
        using var box = new Sandbox(Engine.Postgres).Migration(
            "001_all.sql",
            "CREATE TABLE installation (id uuid); INSERT INTO installation VALUES (gen_random_uuid());"
        );
        var second = box.AddDatabase(Engine.Postgres, "second");

        Assert.Contains("public.installation.id", box.Run("squash", "--to", "1").Succeeded().Output);

        box.Run("up").Succeeded("squash");
        box.Run("up", "--url", second.Url).Succeeded("squash");
        Assert.NotEqual(box.Database.Text("SELECT id FROM installation"), second.Text("SELECT id FROM installation"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_function_that_calls_another_by_its_bare_name_serves_an_index_and_a_seeded_row()
    {
        // From 17 on, the server itself builds an index without the session's search path.
        var indexed = PostgresServer.Shared.Major >= 17 ? "plain" : "slug";
        using var box = new Sandbox(Engine.Postgres).Migration(
            "001_all.sql",
            $"""
            CREATE FUNCTION plain(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT lower($1)';
            CREATE FUNCTION slug(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT plain($1)';
            CREATE TABLE pages (title text, path text GENERATED ALWAYS AS (slug(title)) STORED);
            CREATE INDEX ON pages ({indexed}(title));
            INSERT INTO pages VALUES ('Home');
            """
        );

        AssertBothWaysAgree(box, "SELECT path FROM pages");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_postgres_script_carries_odd_values_and_every_kind_of_object()
    {
        using var box = new Sandbox(Engine.Postgres).Migration(
            "001_all.sql",
            """
            CREATE EXTENSION citext;
            CREATE SCHEMA "Odd; one";
            CREATE TYPE pair AS (a int, b text);
            CREATE TABLE "Odd; one"."a ""b" (
              id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, twice int GENERATED ALWAYS AS (id * 2) STORED,
              parent int REFERENCES "Odd; one"."a ""b",
              t text, c citext, b bytea, j jsonb, n float8, i interval, p pair, list text[], fixed char(4), flag boolean,
              state varchar(9) CHECK (state IN ('a', 'b')));
            INSERT INTO "Odd; one"."a ""b" (parent, t, c, b, j, n, i, p, list, fixed, flag) VALUES
              (2, E'it''s; a\r\n\\.\n\\restrict 🙂', 'Aa', '\x00ff', '{"a": null}', 0.1::float8 + 0.2,
                '-1 day 2 hours', (NULL, NULL), '{"x,y",NULL}', 'a', true),
              (NULL, 'NULL', NULL, '', 'null', 'NaN', NULL, NULL, '{}', NULL, false);
            CREATE TABLE events (day date) PARTITION BY RANGE (day);
            CREATE TABLE events_2020 PARTITION OF events FOR VALUES FROM ('2020-01-01') TO ('2021-01-01');
            CREATE TABLE audit ();
            CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO audit DEFAULT VALUES; RETURN NEW; END $$;
            CREATE TRIGGER noted AFTER INSERT ON events FOR EACH ROW EXECUTE FUNCTION note();
            INSERT INTO events VALUES ('2020-05-05');
            CREATE MATERIALIZED VIEW days AS SELECT day FROM events;
            CREATE SEQUENCE tickets;
            ALTER SEQUENCE tickets RESTART 500;
            COMMENT ON TABLE events IS 'kept';
            GRANT SELECT ON ALL TABLES IN SCHEMA public TO PUBLIC;
            """
        );

        AssertBothWaysAgree(
            box,
            """
            SELECT (SELECT string_agg(t::text, ' ' ORDER BY id) FROM "Odd; one"."a ""b" t),
              (SELECT count(*) FROM audit), (SELECT count(*) FROM days),
              nextval('tickets'), obj_description('events'::regclass), has_table_privilege('public', 'schema_migrations', 'SELECT')
            """
        );
        Assert.DoesNotContain("OWNER TO", box.Read(Script), StringComparison.Ordinal);
    }

    [Fact]
    public void A_sqlite_script_carries_odd_values_pragmas_and_virtual_tables()
    {
        using var box = new Sandbox()
            .Migration(
                "001_all.sql",
                """
                PRAGMA journal_mode = WAL;
                PRAGMA user_version = 7;
                CREATE TABLE "a ""b" (v, twice AS (v || v));
                INSERT INTO "a ""b" VALUES (0), ('it''s; a' || char(13, 10, 0, 65)), (CAST(X'ff' AS TEXT)), (X'00'),
                  (0.1 + 0.2), (1.0), (9e999), (NULL), ('#41'), ('');
                DELETE FROM "a ""b" WHERE rowid = 1;
                CREATE TABLE docs (body TEXT PRIMARY KEY) WITHOUT ROWID;
                CREATE VIRTUAL TABLE search USING fts5(body);
                CREATE VIRTUAL TABLE boxes USING rtree(id, low, high);
                CREATE TRIGGER indexed AFTER INSERT ON docs BEGIN INSERT INTO search VALUES (new.body); END;
                CREATE VIEW hits AS SELECT count(*) FROM search WHERE search MATCH 'fox' -- a comment
                ;
                INSERT INTO docs VALUES ('quick fox');
                INSERT INTO boxes VALUES (1, 0, 5);
                """
            )
            .Migration(
                "002_more.sql",
                """
                INSERT INTO docs VALUES ('lazy fox');
                INSERT INTO boxes VALUES (2, 1, 2);
                INSERT INTO search (search) VALUES ('integrity-check');
                """
            );

        AssertBothWaysAgree(
            box,
            """
            SELECT (SELECT group_concat(rowid || typeof(v) || hex(v)) FROM "a ""b"), (SELECT * FROM hits),
              (SELECT count(*) FROM boxes WHERE low < 3),
              (SELECT * FROM pragma_user_version), (SELECT * FROM pragma_journal_mode)
            """
        );
        Assert.Equal(2, box.Database.Number("SELECT * FROM hits"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void An_extensions_comment_is_written_only_if_a_migration_changed_it()
    {
        using var box = new Sandbox(Engine.Postgres).Migration(
            "001_extensions.sql",
            "CREATE EXTENSION citext; CREATE EXTENSION \"uuid-ossp\"; COMMENT ON EXTENSION \"uuid-ossp\" IS 'ours';"
        );

        box.Run("squash", "--to", "1").Succeeded();

        Assert.EndsWith("IS 'ours';", Assert.Single(box.Read(Script).Split('\n'), line => line.Contains("COMMENT ON EXTENSION")));
    }

    [Theory, BothEngines]
    public void Each_new_database_gets_its_own_time_and_its_own_random_defaults(Engine engine)
    {
        using var box = new Sandbox(engine).Migration(
            "001_site.sql",
            $"""
            CREATE TABLE site (
              secret text DEFAULT ({RandomText(engine)}), made timestamp DEFAULT CURRENT_TIMESTAMP, day date, founded timestamp);
            INSERT INTO site (day, founded) VALUES (CURRENT_DATE, '2001-02-03 04:05:06');
            INSERT INTO site (secret, made) VALUES ('fixed', NULL);
            """
        );
        var other = box.AddDatabase(engine, "other");

        Assert.Contains(".secret", box.Run("squash", "--to", "1").Succeeded().Output, StringComparison.Ordinal);

        Assert.Contains("CURRENT_TIMESTAMP, CURRENT_DATE, '2001-02-03 04:05:06')", box.Read(Script), StringComparison.Ordinal);
        box.Run("up").Succeeded();
        box.Run("up", "--url", other.Url).Succeeded();
        Assert.Equal(["fixed"], box.Database.Rows("SELECT secret FROM site").Intersect(other.Rows("SELECT secret FROM site")));
    }

    [Theory]
    [InlineData(Engine.Postgres, "", "INSERT INTO keys VALUES ({0});")]
    [InlineData(Engine.Sqlite, "", "INSERT INTO keys VALUES ({0});")]
    [InlineData(Engine.Sqlite, "DEFAULT '(none)'", "INSERT INTO keys VALUES ({0});")]
    [InlineData(Engine.Postgres, "DEFAULT ({0})", "INSERT INTO keys DEFAULT VALUES; INSERT INTO keys SELECT * FROM keys;")]
    public void Random_values_that_no_default_gives_again_are_refused_unless_they_may_be_frozen(Engine engine, string column, string seed)
    {
        using var box = new Sandbox(engine);
        box.Migration(
            "001_keys.sql",
            $"CREATE TABLE keys (secret text {column}); {seed}".Replace("{0}", RandomText(engine), StringComparison.Ordinal)
        );

        box.Run("squash", "--to", "1").Exited(65, ".secret", "--freeze-values");
        Assert.Equal(["001_keys.sql"], box.Files());

        box.Run("squash", "--to", "1", "--freeze-values").Succeeded();
        box.Run("up").Succeeded();
        Assert.Contains(box.Database.Text("SELECT DISTINCT secret FROM keys"), box.Read(Script), StringComparison.Ordinal);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("CREATE ROLE never_made;", "changes roles or settings")]
    [InlineData("DO $$ BEGIN CREATE\n  ROLE never_made; END $$;", "changes roles or settings")]
    [InlineData("SELECT lo_from_bytea(0, 'x');", "large objects")]
    public void What_a_dump_of_the_schema_would_lose_is_refused(string sql, string error)
    {
        using var box = new Sandbox(Engine.Postgres).Migration("001_odd.sql", sql);

        box.Run("squash", "--to", "1").Exited(65, error);

        Assert.Equal(["001_odd.sql"], box.Files());
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("s/NOT NULL//", "column public.t.id")]
    [InlineData("s/^CREATE TABLE public.t /CREATE TABLE public.u (); &/", "table public.u")]
    [InlineData("s/^);/); INSERT INTO public.t VALUES (9);/", "the rows of public.t differ, such as ('9')")]
    public void A_script_that_gives_something_else_fails_its_proof(string edit, string error)
    {
        using var box = new Sandbox(Engine.Postgres).Migration("001_t.sql", "CREATE TABLE t (id int NOT NULL); INSERT INTO t VALUES (1);");
        box.Write("faulty-dump", $"#!/bin/sh\npg_dump \"$@\" && sed -i '{edit}' \"${{2#--file=}}\"\n", executable: true);

        box.Run("squash", "--to", "1", "--pg-dump", "./faulty-dump").Exited(65, "does not give what the original migrations give", error);

        Assert.Equal(["001_t.sql"], box.Files());
        box.Run("squash", "--to", "1", "--pg-dump", "./absent").Exited(64, "--pg-dump");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_script_does_not_run_where_the_originals_would_have_filled_another_schema()
    {
        using var box = new Sandbox(Engine.Postgres).Migration("001_t.sql", "CREATE TABLE t (id int);");
        var tenant = $"{box.Database.Url}?schema=tenant";
        box.Run("squash", "--to", "1").Succeeded();

        box.Run("up", "--url", tenant).Exited(70, "another schema", "--no-squash");
        box.Run("up", "--url", tenant, "--no-squash").Succeeded();

        Assert.Equal((true, false), (box.Database.HasTable("tenant.t"), box.Database.HasTable("public.t")));
        box.Run("squash", "--to", "1", "--url", tenant).Succeeded();
        Assert.Contains("CREATE TABLE tenant.t", box.Read(Script), StringComparison.Ordinal);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_login_that_may_not_run_a_privileged_migration_in_the_range_is_told_the_way_round()
    {
        using var box = new Sandbox(Engine.Postgres);
        box.Migration("001_extension.sql", "-- dbwrap: privileged\nCREATE EXTENSION pageinspect;")
            .Migration("002_t.sql", "CREATE TABLE t (id int);");
        box.Run("squash", "--to", "2").Succeeded();
        var role = $"plain_{box.Database.Name}";
        box.Database.Execute($"CREATE ROLE {role} LOGIN PASSWORD 'plain'; GRANT ALL ON SCHEMA public TO {role}");
        box.Variables["DATABASE_URL"] = $"postgres://{role}:plain@127.0.0.1:{PostgresServer.Shared.Port}/{box.Database.Name}";

        box.Run("up").Exited(70, "privileged migration 001_extension.sql", "--no-squash");

        box.Database.Execute("CREATE EXTENSION pageinspect");
        box.Run("up").Succeeded("Applied 002_schema.squash.sql");
    }

    private static string RandomText(Engine engine) => engine == Engine.Postgres ? "md5(random()::text)" : "hex(randomblob(16))";

    private static void AssertBothWaysAgree(Sandbox box, string query)
    {
        var longWay = box.AddDatabase(box.Database.Engine, "long");
        box.Run("up", "--url", longWay.Url).Succeeded();

        box.Run("squash", "--to", "1").Succeeded();

        box.Run("up").Succeeded("Applied 001_schema.squash.sql");
        Assert.Equal(longWay.Text(query), box.Database.Text(query));
    }
}
