using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Programs;

/// <summary>Supports migrations that are programs with a SQLite connection of their own.</summary>
internal sealed class SqliteProgramSessions : IProgramSessions
{
    /// <summary>
    /// No other migrator can begin while the program's transaction is open, because taking the migration lock includes a
    /// <c>BEGIN IMMEDIATE</c> too.
    /// </summary>
    public IProgramTransaction Begin(ISqlSession programSession, TimeSpan ddlLockTimeout)
    {
        programSession.Execute(new Query("PRAGMA foreign_keys = OFF"), new Query("BEGIN IMMEDIATE"));
        var audit = new ForeignKeyAudit(programSession);
        audit.Begin();
        return new ProgramTransaction(audit);
    }

    private sealed class ProgramTransaction(ForeignKeyAudit audit) : IProgramTransaction
    {
        public void Commit(Action recordAndCommit)
        {
            audit.Check(remedy: "Delete the children too.");
            recordAndCommit();
        }

        public void Dispose()
        {
            // SQLite runs inside the program, so the transaction has ended together with the program.
        }
    }
}
