using Wrapper.LifeCycle.Proving;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// Changes the owner of the database files that dbwrap creates. dbwrap often runs as root while the application runs as another
/// user, who could not write to a file that belongs to root. A database on a server has no files here, and is not affected.
/// </summary>
/// <remarks>
/// <para>
/// The constructor notes which files do not exist yet. Only those files ever get a new owner, and that happens twice. When the migrations
/// begin, the owner becomes the user of the migration scripts (<c>--migrate-user</c>). In <see cref="Dispose"/>, the owner becomes the
/// application's user.
/// </para>
/// <para>
/// Both changes happen as early as possible, and also after a failure. The next run of dbwrap could not repair a missed change, because the
/// files would no longer be new.
/// </para>
/// </remarks>
internal sealed class DatabaseFileOwnership : IDisposable
{
    private readonly RunContext context;
    private readonly UserAccount migrateUser;
    private readonly UserAccount applicationUser;
    private readonly List<IDatabase> fileDatabases;
    private readonly NewFileTracker newFiles;
    private Phase? lastPhase;

    private DatabaseFileOwnership(IReadOnlyList<SchemaRequirement> requirements, UserAccount migrateUser, UserAccount applicationUser)
    {
        this.migrateUser = migrateUser;
        this.applicationUser = applicationUser;
        context = requirements[0].Context;

        var databases = requirements.Select(requirement => requirement.Connector.Database);
        fileDatabases = [.. databases.Where(database => database.Files.Count > 0)];
        newFiles = new NewFileTracker(fileDatabases.SelectMany(database => database.Files));

        context.Progress.Changed += OnProgressChanged;
    }

    /// <summary>Starts to track the files of the databases. Call it before the first connection, which might create a file.</summary>
    /// <param name="applicationUser">The user that <c>--user</c> names, or null if the flag is not set.</param>
    /// <returns>The tracker, or null if there is no database or no other user to give the files to.</returns>
    public static DatabaseFileOwnership? StartTracking(IReadOnlyList<SchemaRequirement> requirements, UserAccount? applicationUser)
    {
        if (requirements.Count == 0)
        {
            return null;
        }

        // If only one of --migrate-user and --user is set, that user is used for both purposes.
        var migrateUser = requirements[0].MigrateUser ?? applicationUser;
        if (migrateUser is null)
        {
            return null;
        }

        return new DatabaseFileOwnership(requirements, migrateUser, applicationUser ?? migrateUser);
    }

    /// <summary>Gives the new files to the application's user, and warns about each database that this user still cannot write.</summary>
    public void Dispose()
    {
        context.Progress.Changed -= OnProgressChanged;
        newFiles.ChangeOwner(applicationUser, from: migrateUser);

        foreach (var database in fileDatabases)
        {
            // The list has the main file last, after helper files such as the database's own rollback journal.
            var mainFile = database.Files[^1];
            if (!NewFileTracker.CanWrite(applicationUser, mainFile))
            {
                context.Log.Warning(
                    "User {User} cannot write to {File} or to its folder, where its journal is kept, so the application can only read.\n"
                        + "  dbwrap gives away only what it has created. Change the owner of both with chown.",
                    applicationUser.Name,
                    mainFile
                );
            }
        }
    }

    private void OnProgressChanged()
    {
        var phase = context.Progress.CurrentActivity?.Phase;
        if (phase == lastPhase)
        {
            return;
        }

        lastPhase = phase;

        // In a folder with the sticky bit, such as /tmp, dbwrap could lose access to a file after changing its owner.
        // CanChangeOwnerWhileInUse is false for such a folder, so only Dispose changes the owner there.
        if (phase == Phase.Migrating && newFiles.CanChangeOwnerWhileInUse)
        {
            newFiles.ChangeOwner(migrateUser);
        }
    }
}
