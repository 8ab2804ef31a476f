using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>The status of one migration in one database. It is one line in the output of <c>dbwrap status</c>.</summary>
/// <param name="HistoryRow">The migration's row in the table of applied migrations, or null if the migration is not applied.</param>
/// <param name="Error">The error of the last attempt, if that attempt failed and the migration still has to run. Otherwise null.</param>
public sealed record MigrationStatus(string Version, string Name, MigrationState State, AppliedMigration? HistoryRow, string? Error)
{
    /// <summary>The state as users read it, such as "applied" or "half-run".</summary>
    public string Label => State == MigrationState.HalfRun ? "half-run" : State.ToString().ToLowerInvariant();

    /// <summary>Lists the folder's migrations in their order, followed by the migrations that only the database knows.</summary>
    public static List<MigrationStatus> ListAll(DatabaseStatus status)
    {
        var statuses = ListMigrationsInFolder(status);
        statuses.AddRange(ListMigrationsWithoutFile(status));
        return statuses;
    }

    private static List<MigrationStatus> ListMigrationsInFolder(DatabaseStatus status)
    {
        var pendingMigrations = status.PendingMigrations.ToHashSet();
        var editedMigrations = status.EditedMigrations.ToHashSet();

        // A half-run migration was begun and did not finish, so some of its statements might be committed.
        var halfRunVersions = status.ListHalfRunVersions().ToHashSet();

        var statuses = new List<MigrationStatus>();
        foreach (var migration in status.Folder.Migrations)
        {
            var isPending = pendingMigrations.Contains(migration);
            var lastFailure = isPending ? status.FindLastFailure(migration.Version) : null;

            var state = MigrationState.Applied;
            if (halfRunVersions.Contains(migration.Version))
            {
                state = MigrationState.HalfRun;
            }
            else if (editedMigrations.Contains(migration))
            {
                state = MigrationState.Changed;
            }
            else if (isPending && migration.Directives.IsBackground)
            {
                state = MigrationState.Background;
            }
            else if (isPending)
            {
                state = lastFailure is null ? MigrationState.Pending : MigrationState.Failed;
            }

            var row = status.FindHistoryRow(migration);
            statuses.Add(new MigrationStatus(migration.Version, migration.Name, state, row, lastFailure?.Error));
        }

        return statuses;
    }

    /// <summary>Lists the migrations that another release of the application has applied or begun.</summary>
    private static List<MigrationStatus> ListMigrationsWithoutFile(DatabaseStatus status)
    {
        var statuses = new List<MigrationStatus>();
        foreach (var row in status.AppliedWithoutFile)
        {
            var name = HistoryValidator.GetDisplayName(status, row);
            statuses.Add(new MigrationStatus(row.Version, name, MigrationState.Unknown, row, Error: null));
        }

        foreach (var version in status.ListHalfRunVersions())
        {
            var isAlreadyListed = status.Folder.Graph.Contains(version) || status.IsApplied(version);
            if (!isAlreadyListed)
            {
                var error = status.FindLastFailure(version)?.Error;
                statuses.Add(new MigrationStatus(version, Name: version, MigrationState.HalfRun, HistoryRow: null, error));
            }
        }

        return statuses;
    }
}
