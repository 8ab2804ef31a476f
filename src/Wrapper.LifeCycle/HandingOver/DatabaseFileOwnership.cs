using Wrapper.LifeCycle.Proving;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// Gives the files that a migrator creates to the user of its programs, and in the end to the application's. That happens as early
/// as possible: after a failure or a kill, the next start takes them for someone else's.
/// </summary>
internal sealed class DatabaseFileOwnership : IDisposable
{
    private readonly IReadOnlyList<IDatabase> databases;
    private readonly Account account;
    private readonly Account migrator;
    private readonly RunContext context;
    private readonly NewFiles created;
    private Phase? phase;

    private DatabaseFileOwnership(IReadOnlyList<SchemaRequirement> duties, Account migrator, Account account)
    {
        (this.migrator, this.account, context) = (migrator, account, duties[0].Context);
        databases = [.. duties.Select(duty => duty.Connector.Database).Where(database => database.Files.Count > 0)];
        created = new NewFiles(databases.SelectMany(database => database.Files));
        context.Progress.Changed += FollowPhase;
    }

    public static DatabaseFileOwnership? Watch(IReadOnlyList<SchemaRequirement> duties, Account? user) =>
        duties is [var first, ..] && (first.MigrateUser ?? user) is { } migrator ? new(duties, migrator, user ?? migrator) : null;

    public void Dispose()
    {
        context.Progress.Changed -= FollowPhase;
        created.GiveTo(account, from: migrator);
        foreach (var file in databases.Select(database => database.Files[^1]).Where(file => !NewFiles.CanWrite(account, file)))
        {
            context.Log.Warning(
                "User {User} cannot write to {File} or to its folder, where its journal is kept, so the application can only read.\n"
                    + "  dbwrap gives away only what it has created. Change the owner of both with chown.",
                account.Name,
                file
            );
        }
    }

    private void FollowPhase()
    {
        if (
            context.Progress.Current?.Phase != phase
            && (phase = context.Progress.Current?.Phase) == Phase.Migrating
            && created.CanBeGivenWhileInUse
        )
        {
            created.GiveTo(migrator);
        }
    }
}
