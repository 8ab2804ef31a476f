using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Running;

/// <summary>SQLite's part in one attempt to run a file. Most of the work is keeping foreign keys intact across several commits.</summary>
/// <remarks>
/// Migrations run with foreign keys switched off, and dbwrap checks the keys before each commit. One statement may break a key that
/// the next statement repairs, so such statements are merged into one unit. If keys have to stay broken past a commit, the resume
/// note lists the violations that existed before the file began.
/// </remarks>
internal sealed class SqliteScriptRun(SqliteScriptRunner runner, ISqlSession session, IDatabaseCatalog catalog, SqlScript file) : IScriptRun
{
    /// <summary>The plan of a file that needs several commits. It is null for a file that runs in one transaction.</summary>
    private ForeignKeyUnitPlan? plan;

    public IReadOnlyList<CommitUnit> PlanUnits(IReadOnlyList<CommitUnit> remainingUnits)
    {
        var needsAudit = !runner.EnforcesForeignKeys(file) && MayHaveForeignKeys();
        plan = new ForeignKeyUnitPlan(file, remainingUnits, statement => needsAudit && ForeignKeyAudit.MayViolate(file, statement));
        return plan.Units;
    }

    public IMigrationTransaction BeginUnit(CommitUnit unit, TransactionOptions options, string? resumeNote) =>
        runner.Begin(options, plan?.CheckOf(unit, resumeNote), resumeNote);

    /// <summary>Every statement that runs outside a transaction is safe to repeat, except one that writes a copy of the database.</summary>
    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        var reader = script.Read(statement);
        var writesCopy = reader.Is("VACUUM") && reader.SkipPast("INTO");
        return writesCopy ? StatementRecovery.InDoubt : StatementRecovery.RunAgain;
    }

    public IEnumerable<string> FindWarnings() => DanglingReferences.Describe(session, catalog, file);

    private bool MayHaveForeignKeys() =>
        file.Statements.Any(statement => file.Read(statement).ContainsAny("REFERENCES"))
        || session.Read("SELECT 1 FROM sqlite_master WHERE type = 'table' AND sql LIKE '%references%' LIMIT 1").Count > 0;
}
