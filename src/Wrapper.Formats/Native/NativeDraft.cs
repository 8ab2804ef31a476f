using System.Globalization;

namespace Wrapper.Formats.Native;

/// <summary>The name and the first text of a new native migration.</summary>
internal static class NativeDraft
{
    private const string Python = """
        def up(conn):
            cursor = conn.cursor()
            cursor.execute("SELECT 1")

        """;

    private const string Background = """
        -- dbwrap: background

        -- dbwrap: batch
        -- SQL that is repeated until it changes no row, such as:
        --   UPDATE users SET email = lower(login)
        --   WHERE email IS NULL AND id IN (SELECT id FROM users WHERE email IS NULL AND login IS NOT NULL LIMIT 1000);
        -- Keep the condition outside the subquery too, or the batch overwrites what the application has just written.

        -- dbwrap: progress
        -- Optionally, a query that gives a number from 0 to 1, such as:
        --   SELECT 1.0 * count(email) / nullif(count(*), 0) FROM users WHERE login IS NOT NULL;

        """;

    public static NewFile Write(MigrationFolder folder, DraftRequest request)
    {
        var last = folder.Migrations.MaxBy(Number);
        var next = last is null ? 1 : Number(last) + 1;
        if (folder.Graph.HasBranches || next > NativeFormat.FirstTimestamp)
        {
            next = Math.Max(
                next,
                long.Parse(request.Now.UtcDateTime.ToString("yyyyMMddHHmmss", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
            );
        }

        var width = last?.Name.IndexOf('_', StringComparison.Ordinal) ?? 3;
        var (comment, ending, text) = request.Kind switch
        {
            DraftKind.Python => ("#", "py", Python),
            DraftKind.Background => ("--", "sql", Background),
            _ => ("--", "sql", $"-- {request.Name.Replace('_', ' ')}\n"),
        };
        var parents = folder.Graph.HasBranches
            ? $"{comment} dbwrap: parents {string.Join(", ", folder.Graph.Leaves().Select(leaf => leaf.Version))}\n"
            : "";
        return new NewFile($"{next.ToString(CultureInfo.InvariantCulture).PadLeft(width, '0')}_{request.Name}.{ending}", parents + text);
    }

    private static long Number(Migration migration) => long.Parse(migration.Version, CultureInfo.InvariantCulture);
}
