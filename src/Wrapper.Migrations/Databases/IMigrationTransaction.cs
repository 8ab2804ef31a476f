using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// The transaction in which a migration runs. It first runs the migration's statements. It then runs the bookkeeping: the queries that
/// record the migration in dbwrap's tables. Disposing without a commit rolls back and restores the session, so the same work can be tried
/// again.
/// </summary>
public interface IMigrationTransaction : ISqlSession, IDisposable
{
    /// <summary>Runs a migration's statements as they are written.</summary>
    /// <returns>The number of rows that the statements changed.</returns>
    long Run(SqlScript script, IReadOnlyList<Statement> statements);

    /// <summary>
    /// Runs further INSERT statements of a large file that is read piece by piece. They differ from the previous statements only in
    /// their values, and the transaction keeps nothing of them in memory.
    /// </summary>
    void InsertMore(SqlScript rows);

    /// <summary>
    /// Some files run in several transactions, called units. This method returns a note about the session's state. dbwrap stores the note
    /// for the next unit, because another process might run that unit. The method is called after the statements and before
    /// <see cref="Commit"/>. The text must not contain a question mark. By default there is no note.
    /// </summary>
    /// <remarks>
    /// A note also means that the implementation has something left to do. If the last unit returns a note, dbwrap runs one more unit
    /// without statements.
    /// </remarks>
    [OptionalCapability]
    string? MakeResumeNote() => null;

    /// <summary>
    /// Carries out a <c>ROLLBACK</c> that the file itself contains. Unlike disposing, it does not restore the session's earlier state.
    /// </summary>
    void RollBack();

    /// <summary>
    /// Checks deferred constraints, runs the bookkeeping, and commits. The bookkeeping runs as the user that logged in, even if the
    /// migration has switched to another role.
    /// </summary>
    void Commit(params IReadOnlyList<Query> bookkeeping);

    /// <summary>Runs all statements of the transaction and commits. An implementation is allowed to do both in one round trip.</summary>
    /// <param name="bookkeeping">
    /// Builds the bookkeeping. The implementation might call it before the statements have run, and more than once.
    /// </param>
    void RunAndCommit(IReadOnlyList<Statement> statements, Func<IReadOnlyList<Query>> bookkeeping);
}
