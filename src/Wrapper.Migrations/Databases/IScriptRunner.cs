using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// Runs the user's SQL on one connection. That SQL includes migrations, callbacks such as <c>afterMigrate.sql</c>, and the batches of
/// background migrations.
/// </summary>
/// <remarks>
/// Waiting for the disk after every small migration is slow. A transaction with <see cref="TransactionOptions.MayDeferDurability"/>
/// lets the implementation postpone that wait. <see cref="WhenCommitted"/> and <see cref="Flush"/> tell the caller when the work is safe.
/// </remarks>
public interface IScriptRunner
{
    /// <summary>Prepares the connection for one migration file, and returns the object that runs the file.</summary>
    /// <exception cref="DatabaseException">
    /// Earlier files have changed the session in a way that cannot be undone, so this file needs a new connection. The error's kind is
    /// <see cref="DatabaseErrorKind.StartOver"/>.
    /// </exception>
    IScriptRun Prepare(SqlScript script);

    /// <summary>Opens a transaction for statements whose progress is not recorded, such as those of a callback.</summary>
    IMigrationTransaction Begin(TransactionOptions options);

    /// <summary>Runs one statement outside any transaction.</summary>
    /// <param name="ddlLockTimeout">How long the statement is allowed to wait for a table's lock. Zero means no limit.</param>
    void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout);

    /// <summary>Runs the first statement of a script as a query. The database stays unchanged, whatever the statement says.</summary>
    IReadOnlyList<Row> QueryReadOnly(SqlScript query, TimeSpan ddlLockTimeout);

    /// <summary>Undoes what scripts have done to the session, such as changing a setting or creating a temporary table.</summary>
    void ResetSession();

    /// <summary>
    /// Calls an action when all commits so far are safe, which might be at once. "Safe" means that killing this process can no longer undo
    /// them. The action is never called if those commits are lost.
    /// </summary>
    void WhenCommitted(Action action);

    /// <summary>Puts all commits on the disk, and lets other programs write to the database. The migration lock stays held.</summary>
    void Flush();
}
