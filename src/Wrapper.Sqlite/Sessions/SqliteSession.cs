using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// The state of one open SQLite connection. The migration lock, the code that runs migration files, and the code that records them as
/// applied all work on the same connection, and share its state through one instance of this class.
/// </summary>
internal sealed class SqliteSession
{
    public SqliteSession(SqliteHandle handle, DeferralPolicy deferralPolicy)
    {
        Handle = handle;
        Restorer = new SessionRestorer(handle);
        ForeignKeyAudit = new ForeignKeyAudit(handle);
        OuterTransaction = new OuterTransaction(handle, ForeignKeyAudit, deferralPolicy);
    }

    public SqliteHandle Handle { get; }

    /// <summary>Remembers the pragmas, temporary objects and attached databases that a migration file must not leave behind.</summary>
    public SessionRestorer Restorer { get; }

    /// <summary>Checks that a migration leaves no row without its parent row.</summary>
    public ForeignKeyAudit ForeignKeyAudit { get; }

    /// <summary>The connection's real transaction, in which each migration is a savepoint.</summary>
    public OuterTransaction OuterTransaction { get; }

    /// <summary>Undoes what migration files have done to the connection. This might commit the outer transaction.</summary>
    public void Reset() => Restorer.Restore(commit: OuterTransaction.Commit);
}
