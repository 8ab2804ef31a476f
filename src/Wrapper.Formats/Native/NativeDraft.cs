using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Native;

/// <summary>
/// Chooses the name and the initial text of a new migration in dbwrap's own (native) format. For example, after <c>007_users.sql</c>, the
/// command <c>dbwrap new add_email</c> creates <c>008_add_email.sql</c>.
/// </summary>
internal static class NativeDraft
{
    /// <summary>The number of digits of the first version in an empty folder, which is <c>001</c>.</summary>
    private const int DefaultVersionWidth = 3;

    private const string PythonTemplate = """
        def up(conn):
            cursor = conn.cursor()
            cursor.execute("SELECT 1")

        """;

    private const string BackgroundTemplate = """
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

    public static NewFile Create(MigrationFolder folder, NewMigrationRequest request)
    {
        var isPython = request.Kind == NewMigrationKind.Python;
        var extension = isPython ? "py" : "sql";
        var commentStart = isPython ? "#" : "--";

        var fileName = $"{ChooseVersion(folder, request.Now)}_{request.Name}.{extension}";
        var text = BuildParentsLine(folder, commentStart) + GetTemplate(request);
        return new NewFile(fileName, text);
    }

    /// <summary>Returns the next version, padded with zeros to the width of the highest existing version.</summary>
    private static string ChooseVersion(MigrationFolder folder, DateTimeOffset now)
    {
        var highestMigration = folder.Migrations.MaxBy(NativeFormat.GetVersionNumber);
        var nextNumber = highestMigration is null ? 1 : NativeFormat.GetVersionNumber(highestMigration) + 1;

        // HasBranches means that the folder uses explicit dependencies ("-- dbwrap: parents 12"). People then add migrations on several Git
        // branches at once. A counter would produce duplicate versions, so a timestamp is used.
        var usesTimestamps = folder.Graph.HasBranches || nextNumber > NativeFormat.LowestTimestampVersion;
        if (usesTimestamps)
        {
            var currentTimestamp = long.Parse(DraftNumbering.FormatTimestamp(now), CultureInfo.InvariantCulture);
            nextNumber = Math.Max(nextNumber, currentTimestamp);
        }

        var width = highestMigration is null ? DefaultVersionWidth : highestMigration.Name.IndexOf('_', StringComparison.Ordinal);
        return nextNumber.ToString(CultureInfo.InvariantCulture).PadLeft(width, '0');
    }

    /// <summary>
    /// Builds a line such as <c>-- dbwrap: parents 12, 15</c>. The parents are the leaves of the graph: the migrations without children. So
    /// the new migration runs last. The result is empty if the folder does not use explicit parents.
    /// </summary>
    private static string BuildParentsLine(MigrationFolder folder, string commentStart)
    {
        if (!folder.Graph.HasBranches)
        {
            return "";
        }

        var parentVersions = folder.Graph.FindLeaves().Select(leaf => leaf.Version);
        return $"{commentStart} dbwrap: parents {string.Join(", ", parentVersions)}\n";
    }

    private static string GetTemplate(NewMigrationRequest request) =>
        request.Kind switch
        {
            NewMigrationKind.Python => PythonTemplate,
            NewMigrationKind.Background => BackgroundTemplate,
            _ => $"-- {request.Name.Replace('_', ' ')}\n",
        };
}
