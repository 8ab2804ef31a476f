namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Fails a migration that leaves new foreign key violations. A violation is a row whose parent row does not exist.
/// <para>
/// Migrations run with SQLite's foreign keys switched off. With the keys on, the usual way to rebuild a table (create a copy, drop the
/// table, rename the copy) would delete the rows of every child table. So dbwrap checks the keys itself. It counts the violations before
/// the migration. That count is the "baseline". It counts them again before the commit. Violations that were already in the baseline do not
/// fail the migration.
/// </para>
/// <para>
/// Counting reads much of the database. So the count after one migration is reused as the baseline of the next migration. This is valid
/// only while the connection holds SQLite's write lock, because nobody else can change rows during that time.
/// </para>
/// </summary>
internal sealed class ForeignKeyAudit(ISqlSession session)
{
    /// <summary>
    /// The advice for a SQL migration. The user can delete the child rows explicitly, or let SQLite do that through
    /// <c>ON DELETE CASCADE</c>. dbwrap switches foreign keys on only for a file that meets the three conditions in this text.
    /// </summary>
    private const string RemedyForSqlFile =
        "Delete the children too, or use a file that begins with PRAGMA foreign_keys = ON, leaves them on and drops no table.";

    /// <summary>The violations that existed before the current migration. Null if they have to be counted first.</summary>
    private ViolationCounts? baseline;

    /// <summary>The count from the latest check that found nothing new. It becomes the baseline when the migration commits.</summary>
    private ViolationCounts? nextBaseline;

    /// <summary>
    /// Whether a statement might leave a row without its parent. The answer is yes for an unknown kind of statement.
    /// </summary>
    public static bool MayViolateKeys(SqlScript script, Statement statement)
    {
        var analysis = script.Analyze(statement);
        return analysis.Kind switch
        {
            StatementKind.Create or StatementKind.Query or StatementKind.Setting => false,
            StatementKind.Drop => analysis.MayRemoveTable,
            StatementKind.Alter => analysis.Operations.Any(MayChangeForeignKeys),
            _ => !IsMaintenanceStatement(script, statement),
        };
    }

    /// <summary>Makes sure that there is a baseline. Call this before the first statement that might violate a foreign key.</summary>
    /// <param name="baselineNote">
    /// A baseline in text form (a "note"). A file that needs several commits runs in parts. <see cref="CheckAgainstBaseline"/> returns the
    /// note for one part, and the next part passes it in here. Null means that the violations that exist now are the baseline.
    /// </param>
    public void EnsureBaseline(string? baselineNote = null)
    {
        if (baselineNote is not null)
        {
            baseline = ViolationCounts.FromNote(baselineNote);
            return;
        }

        baseline ??= ViolationCounts.Read(session);
    }

    /// <summary>
    /// Counts the violations again, and throws if there are new violations that are not allowed. <see cref="EnsureBaseline"/> must have run
    /// before.
    /// </summary>
    /// <param name="remedy">The advice at the end of the error message.</param>
    /// <param name="allowNewViolations">Whether a later part of the same file might still repair new violations.</param>
    /// <returns>
    /// Null if there are no new violations. If there are new violations and they are allowed, the result is the baseline as a note
    /// for <see cref="EnsureBaseline"/>. That note can be an empty string.
    /// </returns>
    public string? CheckAgainstBaseline(string remedy = RemedyForSqlFile, bool allowNewViolations = false)
    {
        var currentCounts = ViolationCounts.Read(session);
        var newViolations = currentCounts.DescribeIncreasesSince(baseline!);
        if (newViolations.Count == 0)
        {
            nextBaseline = currentCounts;
            return null;
        }

        if (allowNewViolations)
        {
            return baseline!.ToNote();
        }

        var message = $"it would violate a foreign key, leaving {MessageText.List(newViolations)}";
        throw new DatabaseException(DatabaseErrorKind.InvalidStatement, message)
        {
            Notes = [$"Foreign keys are off during a migration, so nothing cascades. {remedy}"],
        };
    }

    /// <summary>Makes the count from the latest check the new baseline. Call this when the checked migration has committed.</summary>
    public void AdvanceBaseline()
    {
        baseline = nextBaseline ?? baseline;
        nextBaseline = null;
    }

    /// <summary>Forgets all counts. Call this when they might be out of date, such as when other connections can write again.</summary>
    public void DiscardCounts()
    {
        baseline = null;
        nextBaseline = null;
    }

    /// <summary>
    /// Whether an operation of <c>ALTER TABLE</c> can add a foreign key or change what a key refers to. A new column can have a
    /// foreign key, and a rename can make an existing key point at another table or column.
    /// </summary>
    private static bool MayChangeForeignKeys(Operation operation)
    {
        if (operation is not AlterTable alter)
        {
            return operation is RenameObject;
        }

        var addsForeignKey = alter.Actions.OfType<AddColumn>().Any(addition => addition.Column.HasForeignKey);
        var renamesColumn = alter.Actions.OfType<RenameColumn>().Any();
        return addsForeignKey || renamesColumn;
    }

    /// <summary>Whether the statement begins with one of these three words. Such a statement cannot break a foreign key.</summary>
    private static bool IsMaintenanceStatement(SqlScript script, Statement statement) =>
        script.Read(statement).IsAny("PRAGMA", "ANALYZE", "REINDEX");
}
