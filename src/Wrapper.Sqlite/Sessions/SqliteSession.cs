using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Sessions;

/// <summary>The state of one SQLite connection, which all parts of that connection share.</summary>
internal sealed class SqliteSession
{
    public SqliteSession(SqliteHandle handle, DeferralPolicy deferralPolicy)
    {
        Handle = handle;
        Pragmas = new PragmaState(handle);
        Audit = new ForeignKeyAudit(handle);
        Outer = new OuterTransaction(handle, Audit, deferralPolicy);
    }

    public SqliteHandle Handle { get; }

    public PragmaState Pragmas { get; }

    public ForeignKeyAudit Audit { get; }

    public OuterTransaction Outer { get; }

    /// <summary>Undoes what scripts have done to the connection.</summary>
    public void Reset() => Pragmas.Restore(commit: Outer.Commit);
}
