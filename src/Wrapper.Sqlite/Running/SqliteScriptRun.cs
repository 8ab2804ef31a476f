using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Running;

/// <summary>
/// Performs the SQLite-specific steps of one attempt to run a migration file. Most of the work is for a file that needs several commits,
/// for example because it contains a <c>VACUUM</c>. Such a file is divided into commit units, which are sequences of statements that commit
/// together.
/// </summary>
/// <remarks>
/// Migrations run with foreign keys switched off, and dbwrap checks the keys before each commit. <see cref="ForeignKeyUnitPlan"/> decides
/// where the commits and the checks go. If keys have to stay broken after a commit, dbwrap stores a "resume note" with the file's progress.
/// The note lists the violations (rows without a parent row) that existed before the file broke the keys. A later unit uses the note to
/// determine which violations are new.
/// </remarks>
internal sealed class SqliteScriptRun(SqliteScriptRunner runner, ISqlSession session, IDatabaseCatalog catalog, SqlScript file) : IScriptRun
{
    /// <summary>The plan of a file that needs several commits. It is null for a file that runs in one transaction.</summary>
    private ForeignKeyUnitPlan? plan;

    /// <summary>Merges the units that must commit together in order to keep the foreign keys intact.</summary>
    public IReadOnlyList<CommitUnit> PlanUnits(IReadOnlyList<CommitUnit> remainingUnits)
    {
        // dbwrap need not check the keys if the file makes SQLite enforce them, or if there are no foreign keys at all.
        var needsKeyChecks = !runner.EnforcesForeignKeys(file) && MayHaveForeignKeys();
        plan = new ForeignKeyUnitPlan(file, remainingUnits, MayViolateKeys);
        return plan.Units;

        bool MayViolateKeys(Statement statement) => needsKeyChecks && ForeignKeyAudit.MayViolateKeys(file, statement);
    }

    public IMigrationTransaction BeginUnit(CommitUnit unit, TransactionOptions options, string? resumeNote)
    {
        var keyCheck = plan?.ChooseCheck(unit, baselineNote: resumeNote);
        return runner.Begin(options, keyCheck, resumeNote);
    }

    /// <summary>
    /// Decides whether to repeat an interrupted statement. An earlier attempt stopped while it ran the statement outside a transaction.
    /// Every such statement is safe to repeat, except <c>VACUUM INTO</c>, which might already have written its copy of the database.
    /// </summary>
    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        var reader = script.Read(statement);
        if (!reader.Is("VACUUM"))
        {
            return StatementRecovery.RunAgain;
        }

        // InDoubt means that the user has to decide whether the statement has finished.
        var isVacuumInto = reader.SkipPast("INTO");
        return isVacuumInto ? StatementRecovery.InDoubt : StatementRecovery.RunAgain;
    }

    /// <summary>Warns of foreign keys, views and triggers that still refer to a dropped table.</summary>
    public IEnumerable<string> FindWarnings() => DanglingReferences.FindWarnings(session, catalog, file);

    /// <summary>Whether the file might create a foreign key, or the database might already have a foreign key.</summary>
    private bool MayHaveForeignKeys()
    {
        var mayCreateForeignKey = file.Statements.Any(statement => file.Read(statement).ContainsAny("REFERENCES"));
        if (mayCreateForeignKey)
        {
            return true;
        }

        var childTables = session.Read("SELECT 1 FROM sqlite_master WHERE type = 'table' AND sql LIKE '%references%' LIMIT 1");
        return childTables.Count > 0;
    }
}
