using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Schemas;
using Wrapper.Migrations.Waiting;
using Wrapper.Postgres.Describing;
using Wrapper.Sqlite;

namespace Wrapper.Cli.Drift;

/// <summary>Where a target's scratch databases come from.</summary>
internal sealed class ScratchSource(Invocation invocation, Settings settings, Target target)
{
    // Enough to cancel a statement, roll back and drop a database, and less than Docker's ten seconds.
    private static readonly TimeSpan CleanupTime = TimeSpan.FromSeconds(8);

    // One URL may be set for several databases, of which only some are PostgreSQL.
    private readonly IDatabase? elsewhere = target.Database.Dialect == SqlDialect.Postgres ? OpenScratchUrl(invocation, settings) : null;

    public T Use<T>(MigrationFolder folder, Func<Target, T> work)
    {
        using var delay = target.Context.DelayExit(CleanupTime);
        var roles = elsewhere is null
            ? null
            : Connector.Read(target.OnScratch(elsewhere, folder) with { CreatesDatabase = false }, ListRoles);
        var scratch = Create(folder);
        try
        {
            var database =
                scratch.Database.Dialect == SqlDialect.Postgres
                    ? new ConfinedDatabase(scratch.Database, role => roles?.Contains(role) == false)
                    : scratch.Database;
            return work(target.OnScratch(database, folder) with { CreatesDatabase = false });
        }
        finally
        {
            Remove(scratch);
        }
    }

    private static IDatabase? OpenScratchUrl(Invocation invocation, Settings settings)
    {
        if (settings.Find(DriftSettings.ScratchUrl) is not { } url)
        {
            return null;
        }

        return DatabaseUrls.Open(invocation, Settings.Unwrap(url.Values[^1]), url.Origin) is { Dialect: SqlDialect.Postgres } database
            ? database
            : throw new WrapperException(
                ExitCode.Usage,
                $"{url.Origin} is not PostgreSQL, and the database is.",
                "Name a PostgreSQL server."
            );
    }

    private static HashSet<string> ListRoles(IConnection connection) =>
        [.. connection.Read("SELECT rolname FROM pg_catalog.pg_roles").Select(row => row.Text(0))];

    /// <summary>A program cannot reach a database in dbwrap's memory.</summary>
    private static bool HasPrograms(MigrationFolder folder) =>
        folder.Migrations.Any(migration =>
            File.Exists(migration.Path) && !migration.Path.EndsWith(".sql", StringComparison.OrdinalIgnoreCase)
        );

    private ScratchDatabase Create(MigrationFolder folder)
    {
        var host = elsewhere ?? target.Route(Access.Write);
        try
        {
            return host.Dialect == SqlDialect.Sqlite && HasPrograms(folder) ? SqliteDatabase.CreateScratchFile() : CreateOrBorrow(host);
        }
        catch (DatabaseException error) when (!target.Context.Stop.IsCancellationRequested)
        {
            throw new WrapperException(
                ExitCode.Unavailable,
                $"Cannot make a scratch database at {host.Description}: {error.MessageWithNotes}",
                "Give --scratch-url a direct connection with a login that may create databases, or an empty database. "
                    + "`dbwrap drift --expected FILE` needs neither."
            );
        }
    }

    private ScratchDatabase CreateOrBorrow(IDatabase host)
    {
        try
        {
            return host.CreateScratch(target.Context.Stop);
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied && elsewhere is not null)
        {
            var patience = new Patience(target.Context, target.LockTimeout, TimeSpan.FromMilliseconds(100), TimeSpan.FromSeconds(2));
            for (; !patience.IsOver; patience.Pause())
            {
                if (BorrowedDatabase.TryBorrow(host) is { } borrowed)
                {
                    return borrowed;
                }
            }

            throw new WrapperException(
                ExitCode.TimedOut,
                $"Another dbwrap is still using the scratch database {host.Description}.",
                "Try again, or raise --lock-timeout."
            );
        }
    }

    /// <summary>A failure here must hide neither the result nor an earlier error.</summary>
    private void Remove(ScratchDatabase scratch)
    {
        try
        {
            scratch.Dispose();
        }
        catch (DatabaseException error)
        {
            target.Log.Warning("{Address} is left for the next replay to remove: {Reason}", scratch.Database.Description, error.Message);
        }
    }
}
