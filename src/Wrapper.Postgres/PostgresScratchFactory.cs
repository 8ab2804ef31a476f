using Serilog.Core;
using Wrapper.Migrations.Waiting;
using Wrapper.Postgres.Scratch;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres;

/// <summary>
/// Makes a scratch database on a PostgreSQL server. A scratch database is a throwaway database in which dbwrap replays migrations to see
/// what schema they produce.
/// </summary>
/// <remarks>
/// dbwrap first connects to an "existing" database. That is the database named by <c>--scratch-url</c>, or else the user's real ("live")
/// database. dbwrap then creates a new database on the same server. The login of <c>--scratch-url</c> might not be allowed to create
/// databases. In that case dbwrap borrows the existing database as the scratch database, but only if it is empty.
/// </remarks>
internal sealed class PostgresScratchFactory(ScratchRequest request)
{
    // The pauses between two tries while another dbwrap is using the existing database as its scratch database.
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    private PostgresDatabase ExistingDatabase => (PostgresDatabase)request.ServerConnector.Database;

    /// <summary>Whether the existing database comes from <c>--scratch-url</c>.</summary>
    private bool HasScratchUrl => request.IsFromScratchUrl;

    /// <summary>Creates a database with only the prerequisites of the migrations, such as the extensions of the live database.</summary>
    public ScratchDatabase Create()
    {
        var liveDatabase = (PostgresDatabase)request.Source.Connector.GetDatabaseFor(DatabaseAccess.Write);
        var prerequisites = ScratchPrerequisites.Read(request, searchPathFromUrl: liveDatabase.Address.SearchPath);
        var scratch = CreateEmptyDatabase(prerequisites);
        try
        {
            prerequisites.CreateObjects(scratch, request.ServerConnector.Context.StopToken);
            return scratch;
        }
        catch
        {
            scratch.Dispose();
            throw;
        }
    }

    private ScratchDatabase CreateEmptyDatabase(ScratchPrerequisites prerequisites)
    {
        var mayCreateRole = ReadRoleCreationRule();
        try
        {
            var stop = request.ServerConnector.Context.StopToken;
            return TemporaryDatabase.Create(ExistingDatabase, name => OpenIsolated(name, mayCreateRole), prerequisites, stop);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied && HasScratchUrl)
        {
            return BorrowExistingDatabase(mayCreateRole);
        }
    }

    /// <summary>
    /// Decides which roles the replayed migrations are allowed to create. Roles belong to the whole server, so none is allowed on the live
    /// database's server. On the server of <c>--scratch-url</c>, any role is allowed that does not exist yet.
    /// </summary>
    private Func<string, bool> ReadRoleCreationRule()
    {
        if (!HasScratchUrl)
        {
            return _ => false;
        }

        var roleRows = request.ServerConnector.Read(connection => connection.Read("SELECT rolname FROM pg_catalog.pg_roles"));
        var existingRoles = roleRows.Select(row => row.Text(0)).ToHashSet();
        return role => !existingRoles.Contains(role);
    }

    private ScratchDatabase BorrowExistingDatabase(Func<string, bool> mayCreateRole)
    {
        var isLiveDatabase = request.ServerConnector.Read(request.MayBeLiveDatabase);
        if (isLiveDatabase)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{ExistingDatabase.Description} cannot be the scratch database, because it is the live one.",
                "Give --scratch-url another, empty database, or a login that may create databases. Nothing was changed."
            );
        }

        var backoff = new RetryBackoff(request.ServerConnector.Context, request.Timeout, FirstPause, LongestPause);
        var database = OpenIsolated(ExistingDatabase.Address.Database, mayCreateRole);
        return BorrowedDatabase.Borrow(database, backoff);
    }

    /// <summary>
    /// Returns the database of that name on the same server, set up so that its migrations cannot affect the live database.
    /// </summary>
    private PostgresDatabase OpenIsolated(string databaseName, Func<string, bool> mayCreateRole)
    {
        // The server's notices about a replay are of no interest to the user, so they are not logged.
        var address = ExistingDatabase.Address.WithDatabase(databaseName);
        return new PostgresDatabase(address, Logger.None) { MayCreateRole = mayCreateRole, Isolation = request.Isolation };
    }
}
