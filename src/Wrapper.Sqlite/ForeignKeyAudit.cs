namespace Wrapper.Sqlite;

/// <summary>
/// Migrations run with foreign keys off, or rebuilding a table would delete its children. This counts the violations
/// instead, and fails a migration that adds to them.
/// </summary>
internal sealed class ForeignKeyAudit(ISqlSession session)
{
    private const string Violations = """SELECT "table", parent, count(*) FROM pragma_foreign_key_check""";

    private Dictionary<(string Child, string Parent), long>? accepted;
    private Dictionary<(string Child, string Parent), long>? found;

    public static bool MayViolate(SqlScript script, Statement statement) =>
        script.Read(statement) is var words
        && !words.IsAny("CREATE", "SELECT", "PRAGMA", "ANALYZE", "REINDEX")
        && !(words.Take("DROP") && !words.Is("TABLE"))
        && !(words.Is("ALTER") && !script.Mentions(statement, "references") && !script.Mentions(statement, "rename"));

    /// <summary>Whether a file asks for foreign keys, to have its deletes cascade, and rebuilds no table.</summary>
    public static bool WantsEnforcement(SqlScript script)
    {
        var asked = script
            .Statements.TakeWhile(statement => script.KindOf(statement) != StatementKind.Plain)
            .Select(script.Read)
            .LastOrDefault(words => words.Take("PRAGMA", "foreign_keys") && (words.Take('=') || words.Take('(')));
        return asked?.CurrentText.Trim('\'', '"').ToUpperInvariant() is "ON" or "1" or "TRUE" or "YES"
            && !script
                .Statements.Select(script.Read)
                .Any(words => words.Take("DROP", "TABLE") || (words.Take("ALTER") && words.Find("RENAME", "TO")));
    }

    /// <summary>Call it before the first statement that may violate anything.</summary>
    public void Begin() => accepted ??= Count();

    /// <summary>Others may write once the transaction has ended.</summary>
    public void Forget() => accepted = found = null;

    /// <summary>What <see cref="Check"/> found is committed.</summary>
    public void Accept() => (accepted, found) = (found ?? accepted, null);

    public void Check(string remedy = "Delete the children too, or begin the file with PRAGMA foreign_keys = ON.")
    {
        var (before, now) = (accepted!, Count());

        // Old violations that are gone under their old names may be the same ones after a rename.
        var renamed = before.Where(old => !now.ContainsKey(old.Key)).Sum(old => old.Value);
        var added = now.Where(pair => pair.Value > before.GetValueOrDefault(pair.Key, renamed))
            .Select(pair =>
                $"{Wording.Count(pair.Value - before.GetValueOrDefault(pair.Key), "row")} of {pair.Key.Child} without a parent in {pair.Key.Parent}"
            )
            .ToList();
        found =
            added.Count == 0
                ? now
                : throw new DatabaseException(Fault.Statement, $"it would violate a foreign key, leaving {Wording.List(added)}")
                {
                    Notes = [$"Foreign keys are off during a migration, so nothing cascades. {remedy}"],
                };
    }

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
        error.Fault == Fault.Statement && !error.Message.Contains("disk", StringComparison.Ordinal);
}
