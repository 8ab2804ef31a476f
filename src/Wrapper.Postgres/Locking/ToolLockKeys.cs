using System.IO.Hashing;
using System.Text;

namespace Wrapper.Postgres.Locking;

/// <summary>
/// Computes the keys of the advisory locks that other migration tools take on PostgreSQL. dbwrap uses the same keys, so that dbwrap and the
/// other tool never migrate at the same time. Each formula is copied from its tool. A tool that is not listed here takes no lock.
/// </summary>
internal static class ToolLockKeys
{
    // These tools use a fixed key. goose changed its key in version 3.26, so dbwrap takes both the new and the old lock.
    private const long GooseKey = 4097083626;
    private const long OldGooseKey = 5887940537704921958;
    private const long NodePgMigrateKey = 7241865325823964;
    private const long PrismaKey = 72707369;

    /// <summary>
    /// Sourcegraph has a lock for each of its three schemas. dbwrap does not always know which schema a folder is for, and so takes all
    /// three locks.
    /// </summary>
    private static readonly string[] SourcegraphSchemas =
    [
        "schema_migrations",
        "codeintel_schema_migrations",
        "codeinsights_schema_migrations",
    ];

    /// <summary>Returns the keys of all locks that the tool might take. The list is empty for a tool that takes no lock.</summary>
    /// <param name="toolLock">The tool's name, and the location of its history, which is its table of applied migrations.</param>
    public static IReadOnlyList<AdvisoryKey> ComputeFor(ToolLock toolLock) =>
        toolLock.Tool switch
        {
            "flyway" => [ComputeFlywayKey(toolLock.History)],
            "golang-migrate" => ComputeGolangMigrateKeys(toolLock.History),
            "goose" => [new AdvisoryKey(GooseKey), new AdvisoryKey(OldGooseKey)],
            "node-pg-migrate" => [new AdvisoryKey(NodePgMigrateKey)],
            "prisma" => [new AdvisoryKey(PrismaKey)],
            "sourcegraph" => Array.ConvertAll(SourcegraphSchemas, ComputeSourcegraphKey),
            "sqlx" => [ComputeSqlxKey(toolLock.History)],
            _ => [],
        };

    /// <summary>Flyway adds Java's <c>hashCode</c> of the table's quoted name to a constant.</summary>
    private static AdvisoryKey ComputeFlywayKey(TableLocation history)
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
    /// golang-migrate has two possible keys. Its command-line tool uses the URL's path as the database name, such as <c>/shop</c>. Its
    /// library asks the server for the name, and gets <c>shop</c>.
    /// </summary>
    private static AdvisoryKey[] ComputeGolangMigrateKeys(TableLocation history) =>
        [ComputeGolangMigrateKey(history, $"/{history.Database}"), ComputeGolangMigrateKey(history, history.Database)];

    private static AdvisoryKey ComputeGolangMigrateKey(TableLocation history, string database)
    {
        const uint Salt = 1486364155;
        var checksum = ComputeCrc32($"{history.Schema}\0{history.Name}\0{database}");
        return new AdvisoryKey(unchecked(checksum * Salt));
    }

    /// <summary>Sourcegraph computes the 32-bit FNV-1 hash of a text with the schema's name. Its key has two numbers.</summary>
    private static AdvisoryKey ComputeSourcegraphKey(string schema)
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

    /// <summary>SQLx multiplies the CRC-32 of the database's name by a constant.</summary>
    private static AdvisoryKey ComputeSqlxKey(TableLocation history)
    {
        const long Factor = 0x3d32ad9e;
        return new AdvisoryKey(Factor * ComputeCrc32(history.Database));
    }

    private static uint ComputeCrc32(string text) => Crc32.HashToUInt32(Encoding.UTF8.GetBytes(text));
}
