using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Programs;

/// <summary>
/// Begins and commits the transaction of a program migration. That is a migration written as a program, such as a Python file. The program
/// has its own SQLite connection, and dbwrap sends queries through that connection. As in a SQL migration, foreign keys are switched off
/// during the migration and checked before the commit.
/// </summary>
internal sealed class SqliteProgramSessions : IProgramSessions
{
    /// <summary>
    /// Begins the transaction on the program's connection. No other process can start to migrate while this transaction is open,
    /// because taking the migration lock needs a <c>BEGIN IMMEDIATE</c> too.
    /// </summary>
    public IProgramTransaction Begin(ISqlSession programSession, TimeSpan ddlLockTimeout)
    {
        programSession.Execute(new Query("PRAGMA foreign_keys = OFF"), new Query("BEGIN IMMEDIATE"));
        var audit = new ForeignKeyAudit(programSession);

        // Count the rows that already lack their parent row. Only rows beyond this baseline will fail the migration.
        audit.EnsureBaseline();
        return new ProgramTransaction(audit);
    }

    private sealed class ProgramTransaction(ForeignKeyAudit audit) : IProgramTransaction
    {
        /// <param name="recordAndCommit">Records the migration as applied, and commits the program's transaction.</param>
        public void Commit(Action recordAndCommit)
        {
            // This throws if the program has left new rows without a parent row. The remedy is the advice in the error message.
            audit.CheckAgainstBaseline(remedy: "Delete the children too.");
            recordAndCommit();
        }

        public void Dispose()
        {
            // SQLite runs inside the program, so the transaction has ended together with the program.
        }
    }
}
