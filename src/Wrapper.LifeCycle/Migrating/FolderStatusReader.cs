using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Reads which migrations of a folder are applied, for a <see cref="FolderRequirement"/>. The answer comes from two tables. The history
/// lists the applied migrations, and the journal (<c>dbwrap_log</c>) lists every attempt. This class takes no lock.
/// </summary>
internal sealed class FolderStatusReader(MigrationLock migrationLock)
{
    /// <summary>Reads the status through the application's own URL.</summary>
    /// <param name="allowsMigrationUrl">
    /// Whether <c>--migration-url</c> can be used as a fallback. That is the URL of the login that migrates. The fallback is needed if the
    /// application's login finds the tables but has no right to read them. Both logins use the same tables, so the answer is the same.
    /// </param>
    public FolderStatusRead Read(PollingConnection connection, bool allowsMigrationUrl)
    {
        var (state, isFromReplica) = connection.Read(ReadState);

        var canUseMigrationUrl = allowsMigrationUrl && migrationLock.Connector.MigrationDatabase is not null;
        if (canUseMigrationUrl && IsUnreadableForApplication(state))
        {
            var status = ReadThroughMigrationUrl();
            return new FolderStatusRead(status, isFromReplica);
        }

        return new FolderStatusRead(new DatabaseStatus(state), isFromReplica);
    }

    /// <summary>
    /// Reads the status through <c>--migration-url</c>. Throws if that URL and the application's URL find different history tables.
    /// </summary>
    public DatabaseStatus ReadThroughMigrationUrl() => migrationLock.Connector.Read(ReadAndCheckSameDatabase, DatabaseAccess.Write);

    private StateRead ReadState(IConnection connection)
    {
        // A brief read is allowed to leave out the names and times of the applied migrations.
        var state = migrationLock.Reader.Read(connection, brief: true);
        return new StateRead(state, connection.IsReplica);
    }

    private DatabaseStatus ReadAndCheckSameDatabase(IConnection migrationConnection)
    {
        var status = migrationLock.Reader.ReadStatus(migrationConnection);
        migrationLock.RequireSameDatabase(migrationConnection, status.State.Tables.History);
        return status;
    }

    /// <summary>Whether the application's login lacks the right to read a table that the status depends on.</summary>
    private static bool IsUnreadableForApplication(DatabaseState state)
    {
        var historyError = state.History.ReadError;
        if (historyError is not null)
        {
            // A missing right has the code Unavailable. Any other error, such as unexpected columns, would be the same for every login.
            return historyError.Code == ExitCode.Unavailable;
        }

        // The journal is needed only if the database has a migration that the folder lacks. In that case, the journal says whether
        // an older application can still run on the schema.
        var isJournalUnreadable = state.Journal.ReadError is not null;
        return isJournalUnreadable && new DatabaseStatus(state).AppliedWithoutFile.Count > 0;
    }

    private sealed record StateRead(DatabaseState State, bool IsFromReplica);
}

/// <summary>The result of <see cref="FolderStatusReader.Read"/>.</summary>
/// <param name="IsFromReplica">Whether the application's URL led to a replica, which might be behind the primary server.</param>
internal sealed record FolderStatusRead(DatabaseStatus Status, bool IsFromReplica);
