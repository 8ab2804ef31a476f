namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Migrations run with foreign keys off, or rebuilding a table would delete its children. This counts the violations
/// instead, and fails a migration that adds to them.
/// </summary>
internal sealed class ForeignKeyAudit(ISqlSession session)
{
    private const string Violations = """SELECT "table", parent, count(*) FROM pragma_foreign_key_check""";
    private const string Cascade =
        "Delete the children too, or use a file that begins with PRAGMA foreign_keys = ON, leaves them on and drops no table.";

    private Dictionary<(string Child, string Parent), long>? accepted;
    private Dictionary<(string Child, string Parent), long>? found;

    /// <summary>Whether a statement may leave a row without its parent. A statement of an unknown kind may.</summary>
    public static bool MayViolate(SqlScript script, Statement statement)
    {
        var analysis = script.Analyze(statement);
        return analysis.Kind switch
        {
            StatementKind.Create or StatementKind.Query or StatementKind.Setting => false,
            StatementKind.Drop => analysis.MayRemoveTable,
            StatementKind.Alter => analysis.Operations.Any(MayChangeForeignKeys),
            _ => !script.Read(statement).IsAny("PRAGMA", "ANALYZE", "REINDEX"),
        };
    }

    /// <summary>Call it before the first statement that may violate anything.</summary>
    /// <param name="note">From <see cref="Check"/>, if an earlier part of the file has left violations.</param>
    public void Begin(string? note = null) => accepted = note is null ? accepted ?? Count() : Parse(note);

    /// <summary>Others may write once the transaction has ended.</summary>
    public void Forget() => accepted = found = null;

    /// <summary>What <see cref="Check"/> found is committed.</summary>
    public void Accept() => (accepted, found) = (found ?? accepted, null);

    /// <returns>If violations were added and may stay for now, a note of those that were there before.</returns>
    public string? Check(string remedy = Cascade, bool mayStay = false)
    {
        var (before, now) = (accepted!, Count());

        // Old violations that are gone under their old names may be the same ones after a rename.
        var renamed = before.Where(old => !now.ContainsKey(old.Key)).Sum(old => old.Value);
        var added = now.Where(pair => pair.Value > before.GetValueOrDefault(pair.Key, renamed))
            .Select(pair =>
                $"{MessageText.Count(pair.Value - before.GetValueOrDefault(pair.Key), "row")} of {pair.Key.Child} without a parent in {pair.Key.Parent}"
            )
            .ToList();
        if (added.Count > 0 && mayStay)
        {
            return string.Join(
                ',',
                before.Select(old => $"{Uri.EscapeDataString(old.Key.Child)}/{Uri.EscapeDataString(old.Key.Parent)}/{old.Value}")
            );
        }

        found =
            added.Count == 0
                ? now
                : throw new DatabaseException(DatabaseErrorKind.InvalidStatement, $"it would violate a foreign key, leaving {MessageText.List(added)}")
                {
                    Notes = [$"Foreign keys are off during a migration, so nothing cascades. {remedy}"],
                };
        return null;
    }

    /// <summary>A rename can make an existing foreign key point at another table or column, and a new column can bring a key.</summary>
    private static bool MayChangeForeignKeys(Operation operation)
    {
        if (operation is not AlterTable alter)
        {
            return operation is RenameObject;
        }

        var addsForeignKey = alter.Actions.OfType<AddColumn>().Any(addition => addition.Column.HasForeignKey);
        return addsForeignKey || alter.Actions.OfType<RenameColumn>().Any();
    }

    private static Dictionary<(string Child, string Parent), long> Parse(string note) =>
        note.Split(',', StringSplitOptions.RemoveEmptyEntries)
            .Select(entry => new Row([.. entry.Split('/').Select(Uri.UnescapeDataString)]))
            .ToDictionary(row => (row.Text(0), row.Text(1)), row => row.Number(2));

    private Dictionary<(string Child, string Parent), long> Count()
    {
        IEnumerable<Row> rows;
        try
        {
            rows = session.Read($"{Violations} GROUP BY 1, 2");
        }
        catch (DatabaseException error) when (IsMismatch(error))
        {
            rows = session.Read("SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE '%references%'").SelectMany(CountOne);
        }

        return rows.ToDictionary(row => (row.Text(0), row.Text(1)), row => row.Number(2));
    }

    /// <summary>A key that points at no unique columns cannot be checked, by SQLite or by us.</summary>
    private IReadOnlyList<Row> CountOne(Row table)
    {
        try
        {
            return session.Read($"{Violations}($1) GROUP BY 1, 2", table[0]);
        }
        catch (DatabaseException error) when (IsMismatch(error))
        {
            return [];
        }
    }

    private static bool IsMismatch(DatabaseException error) =>
        error.Kind == DatabaseErrorKind.InvalidStatement && !error.Message.Contains("disk", StringComparison.Ordinal);
}
