using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// A transaction that runs a migration's statements and then dbwrap's bookkeeping, which is the writes to the history and the journal.
/// Disposing the transaction without a commit rolls it back and restores the session, so that the same work can be tried again.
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
    /// Gives the text that the next unit of the file needs, even if another process runs that unit. It is called after the
    /// statements and before <see cref="Commit"/>. The text must not contain a question mark. By default there is no note.
    /// </summary>
    /// <remarks>A note also means that the engine has work left, so a file that ends with a note gets one more, empty unit.</remarks>
    [OptionalCapability]
    string? MakeResumeNote() => null;

    /// <summary>Carries out a <c>ROLLBACK</c> that the file itself contains. What a rollback does not undo stays in the session.</summary>
    void RollBack();

    /// <summary>Checks deferred constraints, runs the bookkeeping with the rights of the login, and commits.</summary>
    void Commit(params IReadOnlyList<Query> bookkeeping);

    /// <summary>Runs all statements of the transaction and commits. An engine may do both in one round trip.</summary>
    /// <param name="bookkeeping">Builds the bookkeeping. The engine may call it before the statements have run, and more than once.</param>
    void RunAndCommit(IReadOnlyList<Statement> statements, Func<IReadOnlyList<Query>> bookkeeping);
}
