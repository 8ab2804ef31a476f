using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// Gives the files that a migrator creates to the application's user. That happens as early as possible: after a failure or a
/// kill, the next start takes them for someone else's.
/// </summary>
internal sealed class DatabaseFiles : IDisposable
{
    private readonly IReadOnlyList<IDatabase> databases;
    private readonly Account account;
    private readonly RunContext context;
    private readonly NewFiles created;
    private Phase? phase;

    public DatabaseFiles(IEnumerable<IDatabase> databases, Account account, RunContext context)
    {
        (this.databases, this.account, this.context) = ([.. databases.Where(database => database.Files.Count > 0)], account, context);
        created = new NewFiles(this.databases.SelectMany(database => database.Files));
        context.Progress.Changed += FollowPhase;
    }

    public void Dispose()
    {
        context.Progress.Changed -= FollowPhase;
        created.GiveTo(account);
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
            created.GiveTo(account);
        }
    }
}
