using System.IO.Hashing;
using System.Text;

namespace Wrapper.Postgres.Locking;

/// <summary>
/// Computes the advisory locks that other migration tools take on PostgreSQL. Each formula is the tool's own, so that dbwrap and the
/// tool wait for each other. A tool that is not listed here takes no lock.
/// </summary>
internal static class ToolLockKeys
{
    private const long GooseKey = 4097083626;
    private const long GooseKeyBeforeVersion326 = 5887940537704921958;
    private const long NodePgMigrateKey = 7241865325823964;
    private const long PrismaKey = 72707369;

    /// <summary>Sourcegraph has a lock for each of its three schemas. A folder's schema is not always known, so dbwrap takes all.</summary>
    private static readonly string[] SourcegraphSchemas =
    [
        "schema_migrations",
        "codeintel_schema_migrations",
        "codeinsights_schema_migrations",
    ];

    public static IReadOnlyList<AdvisoryKey> Of(ToolLock toolLock) =>
        toolLock.Tool switch
        {
            "flyway" => [FlywayKey(toolLock.History)],
            "golang-migrate" => GolangMigrateKeys(toolLock.History),
            "goose" => [new AdvisoryKey(GooseKey), new AdvisoryKey(GooseKeyBeforeVersion326)],
            "node-pg-migrate" => [new AdvisoryKey(NodePgMigrateKey)],
            "prisma" => [new AdvisoryKey(PrismaKey)],
            "sourcegraph" => Array.ConvertAll(SourcegraphSchemas, SourcegraphKey),
            "sqlx" => [SqlxKey(toolLock.History)],
            _ => [],
        };

    /// <summary>Flyway adds Java's <c>hashCode</c> of the table's quoted name to a constant.</summary>
    private static AdvisoryKey FlywayKey(TableLocation history)
    {
        const long FlywayInAscii = 0x466C79776179;
        var hash = 0;
        foreach (var letter in history.Sql)
        {
            hash = unchecked((31 * hash) + letter);
        }

        return new AdvisoryKey(FlywayInAscii + hash);
    }

    /// <summary>
    /// golang-migrate has two keys. Its command line takes the database's name from the URL's path, with the leading slash, while its
    /// library asks the server for the name.
    /// </summary>
    private static AdvisoryKey[] GolangMigrateKeys(TableLocation history) =>
        [GolangMigrateKey(history, $"/{history.Database}"), GolangMigrateKey(history, history.Database)];

    private static AdvisoryKey GolangMigrateKey(TableLocation history, string database)
    {
        const uint Salt = 1486364155;
        var checksum = Crc32Of($"{history.Schema}\0{history.Name}\0{database}");
        return new AdvisoryKey(unchecked(checksum * Salt));
    }

    /// <summary>Sourcegraph uses the 32-bit FNV-1 hash.</summary>
    private static AdvisoryKey SourcegraphKey(string schema)
    {
        const uint OffsetBasis = 2166136261;
        const uint Prime = 16777619;
        var hash = OffsetBasis;
        foreach (var letter in $"{schema}:migrations")
        {
            hash = unchecked(hash * Prime) ^ letter;
        }

        return new AdvisoryKey(hash % int.MaxValue, Second: 0);
    }

    private static AdvisoryKey SqlxKey(TableLocation history)
    {
        const long Factor = 0x3d32ad9e;
        return new AdvisoryKey(Factor * Crc32Of(history.Database));
    }

    private static uint Crc32Of(string text) => Crc32.HashToUInt32(Encoding.UTF8.GetBytes(text));
}
