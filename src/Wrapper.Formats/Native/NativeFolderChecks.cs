namespace Wrapper.Formats.Native;

/// <summary>
/// Validates a whole migration folder, after <see cref="NativeFormat"/> has read each file. These checks need no database.
/// </summary>
internal static class NativeFolderChecks
{
    /// <summary>
    /// Throws if the versions skip a number, as in 1, 2, 4. Such a gap usually means that a file has been lost. A gap is allowed before a
    /// version that is a timestamp. It is also allowed before a migration with explicit dependencies (<c>-- dbwrap: parents 2</c>).
    /// </summary>
    /// <param name="migrations">All migrations of the folder, in the order of their versions.</param>
    public static void RequireNoGaps(List<Migration> migrations)
    {
        var expectedNumber = 1L;
        foreach (var migration in migrations)
        {
            var number = NativeFormat.GetVersionNumber(migration);
            var isGapAllowed = number >= NativeFormat.LowestTimestampVersion || migration.Directives.Parents is not null;
            if (number > expectedNumber && !isGapAllowed)
            {
                throw CreateGapError(migration, firstMissing: expectedNumber, lastMissing: number - 1);
            }

            expectedNumber = number + 1;
        }
    }

    /// <summary>
    /// Checks each stopping point. A stopping point is a migration with the directive <c>-- dbwrap: requires-complete N</c>, which must
    /// not run until the background migration N has finished. (A background migration runs in batches while the application is running.) So
    /// N must be a background migration, and must come before the stopping point.
    /// </summary>
    public static void RequireValidStoppingPoints(MigrationFolder folder)
    {
        var stoppingPoints = folder.Migrations.Where(migration => migration.Directives.RequiredBackgroundVersions.Count > 0);
        foreach (var stoppingPoint in stoppingPoints)
        {
            var ancestorVersions = folder.Graph.GetVersionsWithAncestors(stoppingPoint);
            ancestorVersions.Remove(stoppingPoint.Version);
            foreach (var requiredVersion in stoppingPoint.Directives.RequiredBackgroundVersions)
            {
                // Every ancestor is in the graph, so Find does not return null.
                var isValid = ancestorVersions.Contains(requiredVersion) && folder.Graph.Find(requiredVersion)!.Directives.IsBackground;
                if (!isValid)
                {
                    throw CreateStoppingPointError(stoppingPoint, requiredVersion);
                }
            }
        }
    }

    private static WrapperException CreateGapError(Migration migration, long firstMissing, long lastMissing)
    {
        var missingVersions = firstMissing == lastMissing ? $"version {firstMissing} is" : $"versions {firstMissing} to {lastMissing} are";
        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"There is a gap before {migration.Path}: {missingVersions} missing.",
            "Restore what is missing or renumber the file. If the gap is meant, pass --allow-gaps."
        );
    }

    private static WrapperException CreateStoppingPointError(Migration stoppingPoint, string requiredVersion) =>
        new(
            ExitCode.InvalidMigrations,
            $"{stoppingPoint.Path} says requires-complete {requiredVersion}, "
                + $"but {requiredVersion} is not a background migration that comes before it.",
            "Name the version of one that is, or add it to the parents."
        );
}
