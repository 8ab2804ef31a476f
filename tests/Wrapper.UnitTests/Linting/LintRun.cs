using Wrapper.Cli.Configuration;
using Wrapper.Migrations.Folders;
using Wrapper.Schemas.Linting;
using Wrapper.Schemas.Replaying;

namespace Wrapper.UnitTests.Linting;

/// <summary>Lints migrations that follow one which makes a small schema.</summary>
internal static class LintRun
{
    private const string PostgresSchema = """
        CREATE TABLE teams (id serial PRIMARY KEY);
        CREATE TABLE users (
            id bigint, name varchar(50), price numeric(8, 2), team int, role text NOT NULL DEFAULT 'user', note text DEFAULT '',
            exclude boolean, PRIMARY KEY (id));
        CREATE INDEX users_name ON users (name);
        CREATE TABLE events (at date) PARTITION BY RANGE (at);
        CREATE INDEX events_at ON events (at);
        CREATE VIEW names AS SELECT name FROM users;
        CREATE TYPE mood AS ENUM ('good', 'bad');
        CREATE FUNCTION token() RETURNS text LANGUAGE sql AS 'SELECT md5(random()::text)';
        CREATE FUNCTION answer() RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 42';
        CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;
        """;

    private const string SqliteSchema =
        "CREATE TABLE users (id INTEGER PRIMARY KEY, name VARCHAR(50), age INT, role TEXT NOT NULL DEFAULT 'user');";

    public static Migration Migration(int version, string sql) =>
        new($"{version}", $"{version}.sql", $"{version}.sql", "", () => new SqlBody(SourceText.From($"{version}.sql", sql)));

    public static SchemaEngine EngineNamed(string name) => Engines.All.Single(known => known.Engine.Names[0] == name);

    public static LintReport Report(string engine, params string[] migrations) =>
        new Linter(EngineNamed(engine).LintRules, []).Check(
            migrations.Prepend(engine == "sqlite" ? SqliteSchema : PostgresSchema).Select((sql, at) => Migration(at, sql)),
            _ => true
        );

    /// <summary>The rules that fire, in order, with spaces between.</summary>
    public static string Postgres(params string[] migrations) => RulesOf(Report("postgres", migrations));

    public static string Sqlite(params string[] migrations) => RulesOf(Report("sqlite", migrations));

    private static string RulesOf(LintReport report) => string.Join(' ', report.Findings.Select(finding => finding.Rule));
}
