namespace Wrapper.Sqlite;

/// <summary>No other migrator can begin while it is open, since taking the lock includes a BEGIN IMMEDIATE.</summary>
internal sealed class SqliteGuest : IGuestTransaction
{
    private readonly ForeignKeyAudit audit;

    public SqliteGuest(ISqlSession guest)
    {
        guest.Execute(new Query("PRAGMA foreign_keys = OFF"), new Query("BEGIN IMMEDIATE"));
        (audit = new ForeignKeyAudit(guest)).Begin();
    }

    public void Check() => audit.Check(remedy: "Delete the children too.");

    public void Committed() { }

    public void Dispose() { }
}
