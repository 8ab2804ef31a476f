using Wrapper.Postgres;
using Wrapper.Schemas.Replaying;
using Wrapper.Sqlite;

namespace Wrapper.Cli.Configuration;

/// <summary>The only place that names the engines.</summary>
internal static class Engines
{
    public const string ExampleUrl = "sqlite:app.db";

    public static readonly Setting DumpProgram = new("pg-dump", "CMD", "The pg_dump that writes a PostgreSQL squash")
    {
        Default = "pg_dump",
    };

    /// <summary>Each is asked in turn whether a URL is its own. Where lint has to guess, the first one's rules are the strictest.</summary>
    public static IReadOnlyList<SchemaEngine> All { get; } = [new PostgresSchemas(), new SqliteSchemas()];

    public static string Titles => string.Join(" or ", All.Select(known => known.Engine.Title));

    public static string ExampleUrls => string.Join(" or as ", All.Select(known => known.Engine.ExampleUrl));

    public static SchemaEngine Of(IDatabase database) => All.Single(known => known.Engine == database.Engine);
}
