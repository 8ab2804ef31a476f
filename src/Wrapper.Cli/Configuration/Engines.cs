using Wrapper.Postgres;
using Wrapper.Schemas.Replaying;
using Wrapper.Sqlite;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// The list of supported database engines: PostgreSQL and SQLite. A new engine is registered here and nowhere else. Only this file and the
/// engines' own projects name an engine.
/// </summary>
internal static class Engines
{
    /// <summary>A URL for examples in the help. It works without a database server.</summary>
    public const string ExampleUrl = "sqlite:app.db";

    /// <summary>The setting <c>--pg-dump</c>. It is defined here because it names an engine.</summary>
    public static readonly Setting DumpProgram = new("pg-dump", "CMD", "The pg_dump program that `dbwrap squash` runs")
    {
        Topic = SettingTopic.Releases,
        Default = "pg_dump",
        Details = "The version of pg_dump must be at least the version of the PostgreSQL server.",
    };

    /// <summary>
    /// All engines, each with its tools for reading schemas. dbwrap asks them in this order whether they recognize a URL.
    /// <c>dbwrap lint</c> uses the first engine if it cannot determine the SQL dialect. So the engine with the strictest rules comes first.
    /// </summary>
    public static IReadOnlyList<SchemaEngine> All { get; } = [new PostgresSchemaEngine(), new SqliteSchemaEngine()];

    /// <summary>The names of the engines for a message: "PostgreSQL or SQLite".</summary>
    public static string Titles => string.Join(" or ", All.Select(schemaEngine => schemaEngine.Engine.Title));

    /// <summary>An example URL of each engine, joined to complete the sentence "Write it as …".</summary>
    public static string ExampleUrls => string.Join(" or as ", All.Select(schemaEngine => schemaEngine.Engine.ExampleUrl));

    /// <summary>Gets the member of <see cref="All"/> that a database belongs to.</summary>
    public static SchemaEngine GetEngineOf(IDatabase database) => All.Single(schemaEngine => schemaEngine.Engine == database.Engine);
}
