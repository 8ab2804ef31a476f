namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>A schema with every kind of object, in which most things depend on others.</summary>
public static class Shop
{
    public const string Postgres = """
        CREATE SCHEMA billing;
        CREATE SCHEMA "Odd ""Schema";
        CREATE EXTENSION citext;
        CREATE EXTENSION btree_gist;
        CREATE TYPE mood AS ENUM ('new', 'it''s, ok', 'done');
        CREATE TYPE address AS (street text, zip varchar(10));
        CREATE TYPE weights AS RANGE (SUBTYPE = float8, SUBTYPE_DIFF = float8mi);
        CREATE DOMAIN billing.cents AS bigint DEFAULT 0 CONSTRAINT not_negative CHECK (VALUE >= 0);
        CREATE SEQUENCE billing.numbers START 1000 INCREMENT 10;
        CREATE FUNCTION billing.next_number() RETURNS bigint LANGUAGE sql AS $$ SELECT nextval('billing.numbers') $$;
        CREATE FUNCTION twice(n integer DEFAULT 1) RETURNS integer IMMUTABLE LANGUAGE sql AS 'SELECT n * 2';
        CREATE FUNCTION twice(t text) RETURNS text IMMUTABLE STRICT LANGUAGE sql AS 'SELECT t || t';
        CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $body$
        BEGIN
          RETURN NEW; -- a ; and a $$
        END $body$;
        CREATE AGGREGATE total(integer) (SFUNC = int4pl, STYPE = integer, INITCOND = '0');

        CREATE TABLE accounts (
          id serial PRIMARY KEY,
          email citext NOT NULL UNIQUE,
          name text COLLATE "C" DEFAULT 'nobody',
          plan varchar(10) NOT NULL DEFAULT 'free' CHECK (plan IN ('free', 'paid')),
          home address,
          since timestamptz DEFAULT '2020-01-01 00:00+02',
          last_order bigint
        ) WITH (fillfactor = 90);
        CREATE TABLE orders (
          id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
          account_id integer NOT NULL REFERENCES accounts ON DELETE CASCADE,
          state mood NOT NULL DEFAULT 'new',
          earlier mood[],
          quantity integer CHECK (quantity BETWEEN 1 AND 99 AND quantity <> 13),
          doubled integer GENERATED ALWAYS AS (twice(quantity)) STORED,
          weight weights
        );
        ALTER TABLE accounts ADD FOREIGN KEY (last_order) REFERENCES orders DEFERRABLE;
        CREATE TABLE billing.invoices (
          number bigint PRIMARY KEY DEFAULT billing.next_number(),
          order_id bigint REFERENCES orders,
          amount billing.cents,
          period tstzrange,
          EXCLUDE USING gist (order_id WITH =, period WITH &&)
        );
        ALTER TABLE billing.invoices ADD CONSTRAINT small CHECK (amount < 1000000) NOT VALID, REPLICA IDENTITY FULL;
        CREATE UNLOGGED TABLE "Odd ""Schema"."select" ("user" text, "a.b; --" integer DEFAULT 7, "Größe" numeric(8, 2));
        CREATE TABLE events (id integer NOT NULL, day date NOT NULL, note text CHECK (note <> ''), PRIMARY KEY (id, day))
          PARTITION BY RANGE (day);
        CREATE TABLE events_2024 PARTITION OF events FOR VALUES FROM ('2024-01-01') TO ('2025-01-01');
        CREATE TABLE events_rest PARTITION OF events (note DEFAULT 'late') DEFAULT;
        CREATE TABLE notes (body text CHECK (length(body) < 500), stars integer);
        CREATE TABLE pinned_notes (place integer) INHERITS (notes);

        CREATE INDEX events_note ON events (note);
        CREATE INDEX accounts_name ON accounts (lower(name) DESC) INCLUDE (plan) WHERE plan IN ('paid', 'trial');
        CREATE INDEX orders_open ON orders (account_id) WHERE state = 'new';
        CREATE UNIQUE INDEX "Odd Index" ON "Odd ""Schema"."select" ("user");
        CREATE STATISTICS orders_together ON account_id, quantity FROM orders;
        CREATE VIEW open_orders WITH (security_barrier) AS
          SELECT o.id, a.email, o.quantity, o.state FROM orders o JOIN accounts a ON a.id = o.account_id WHERE o.state <> 'done';
        CREATE VIEW busy AS SELECT email, total(quantity), 'open' AS kind FROM open_orders GROUP BY email UNION SELECT NULL, 0, 'none';
        CREATE MATERIALIZED VIEW billing.years AS SELECT extract(year FROM since) AS year, count(*) FROM accounts GROUP BY 1;
        CREATE UNIQUE INDEX years_year ON billing.years (year);
        CREATE FUNCTION first_account() RETURNS accounts LANGUAGE sql AS 'SELECT * FROM public.accounts LIMIT 1';
        CREATE PROCEDURE tidy(days integer) LANGUAGE plpgsql AS $$ BEGIN DELETE FROM events WHERE day < current_date - days; END $$;
        CREATE TRIGGER touched BEFORE UPDATE OF name ON accounts FOR EACH ROW WHEN (NEW.name <> OLD.name) EXECUTE FUNCTION touch();
        CREATE TRIGGER logged AFTER INSERT ON events FOR EACH ROW EXECUTE FUNCTION touch();
        CREATE TRIGGER ignored INSTEAD OF INSERT ON open_orders FOR EACH ROW EXECUTE FUNCTION touch();
        CREATE RULE kept AS ON DELETE TO notes DO INSTEAD NOTHING;
        ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON orders USING (account_id IN (SELECT id FROM accounts WHERE name = current_user));
        CREATE POLICY modest ON orders AS RESTRICTIVE FOR INSERT TO pg_monitor WITH CHECK (quantity < 50);
        """;

    public const string Sqlite = """
        CREATE TABLE accounts (
          id INTEGER PRIMARY KEY AUTOINCREMENT, -- a comment, with a comma
          email TEXT COLLATE NOCASE NOT NULL UNIQUE,
          name TEXT DEFAULT 'nobody',
          plan VARCHAR(10) NOT NULL DEFAULT 'free' CHECK (plan IN ('free', 'paid')),
          since DATETIME DEFAULT CURRENT_TIMESTAMP,
          balance DECIMAL(8, 2) DEFAULT -1.5
        );
        CREATE TABLE orders (
          id INTEGER,
          account_id INTEGER NOT NULL REFERENCES accounts (id) ON DELETE CASCADE ON UPDATE SET DEFAULT NOT DEFERRABLE,
          quantity INTEGER NULL DEFAULT NULL,
          doubled INTEGER GENERATED ALWAYS AS (quantity * 2) STORED,
          note,
          PRIMARY KEY (id),
          CONSTRAINT sensible CHECK (quantity BETWEEN 1 AND 99)
        );
        CREATE TABLE `tags` ([order] INTEGER, "a.b; --" TEXT DEFAULT (lower('X')), 'Größe' REAL, PRIMARY KEY ([order], "a.b; --"),
          FOREIGN KEY ([order]) REFERENCES orders ON DELETE SET NULL) WITHOUT ROWID, STRICT;
        CREATE TABLE notes (body TEXT CONSTRAINT filled NOT NULL ON CONFLICT IGNORE, stars INTEGER,
          half AS (stars / 2), UNIQUE (body, stars));
        CREATE VIRTUAL TABLE search USING fts5(body, content = 'notes');
        CREATE INDEX accounts_name ON accounts (lower(name) DESC) WHERE plan = 'paid';
        CREATE UNIQUE INDEX orders_note ON orders (account_id, note);
        CREATE VIEW open_orders AS SELECT o.id, a.email FROM orders o JOIN accounts a ON a.id = o.account_id -- to the end of the line
        ;
        CREATE VIEW busy AS SELECT email, count(*) FROM open_orders GROUP BY email;
        CREATE TRIGGER indexed AFTER INSERT ON notes BEGIN INSERT INTO search (rowid, body) VALUES (NEW.rowid, NEW.body); SELECT 1; END;
        CREATE TRIGGER ignored INSTEAD OF INSERT ON open_orders BEGIN SELECT 1; END;
        """;

    /// <summary>A project whose one migration creates the schema, and has been applied.</summary>
    public static Sandbox Migrated(Engine engine)
    {
        var sandbox = new Sandbox(engine).Migration("001_shop.sql", engine == Engine.Postgres ? Postgres : Sqlite);
        sandbox.Run("up").Succeeded();
        return sandbox;
    }

    /// <summary>Stores the live schema as <c>schema.json</c>.</summary>
    public static Sandbox Described(this Sandbox sandbox) =>
        sandbox.Write("schema.json", sandbox.Run("describe", "--json").Succeeded().Output);

    /// <summary>The objects that <c>drift</c> reports, sorted.</summary>
    public static List<string> Drifted(this Sandbox sandbox, params string[] flags) =>
        [
            .. sandbox.Run(["drift", "--json", .. flags]).Exited(1).Json["databases"]![0]!["differences"]!
                .AsArray()
                .Select(difference => difference!["object"]!.ToString())
                .Order(StringComparer.Ordinal),
        ];

    /// <summary>Makes a description or a release file into what the first release wrote.</summary>
    public static Sandbox WithoutDetails(this Sandbox sandbox, string path)
    {
        var json = System.Text.Json.Nodes.JsonNode.Parse(sandbox.Read(path))!.AsObject();
        Assert.True(json.Remove("details"));
        return sandbox.Write(path, json.ToJsonString());
    }

    /// <summary>With the engine's own client. SQLite's is left to go on after an error, as it does unless told otherwise.</summary>
    public static Result RunScript(this Sandbox sandbox, TestDatabase database, string script) =>
        sandbox
            .Write("fix.sql", script)
            .StartShell(
                database.Engine == Engine.Postgres
                    ? $"PGOPTIONS=--client-min-messages=error psql -X -v ON_ERROR_STOP=1 -f fix.sql {database.Url}"
                    : $"sqlite3 {database.Name} <fix.sql"
            )
            .Wait();

    /// <summary>Runs what <c>drift --sql</c> suggests, as an operator would, and checks that nothing is left.</summary>
    public static void Mend(this Sandbox sandbox, params string[] flags)
    {
        var script = sandbox.Run(["drift", "--sql", "--allow-data-loss", .. flags]).Exited(1).Output;
        var result = sandbox.RunScript(sandbox.Database, script);
        Assert.True(result.ExitCode == 0, $"{result.Error}\n{script}");

        var after = sandbox.Run(["drift", .. flags]);
        Assert.True(after.ExitCode == 0, $"{after}\n--- after\n{script}");
    }
}
