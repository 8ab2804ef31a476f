namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Analyses the statements of a SQLite script. The base class reads standard SQL. This class reads <c>PRAGMA</c>, <c>ATTACH</c>,
/// <c>DETACH</c> and <c>VACUUM</c>, and adds what each statement means on SQLite.
/// </summary>
internal sealed class SqliteAnalyzer(SqlScript script) : StandardAnalyzer(script)
{
    private const string LastRowIdFunction = "last_insert_rowid";
    private const string ChangedRowsFunction = "changes";

    private static readonly string[] ResultFunctions = [LastRowIdFunction, ChangedRowsFunction];

    /// <summary>Whether the script runs with foreign keys on. Null until that is first needed.</summary>
    private bool? enforcesForeignKeys;

    protected override string TemporarySchema => "temp";

    protected override ReadOnlySpan<string> LastWriteFunctions => ResultFunctions;

    protected override StatementAnalysis? ReadEngineStatement(Statement statement)
    {
        var reader = Script.Read(statement);
        if (reader.TryRead("PRAGMA"))
        {
            return DescribePragma(Pragma.Read(reader));
        }

        if (reader.TryRead("ATTACH"))
        {
            var alias = reader.SkipPast("AS") ? reader.ReadIdentifier() : null;
            var attachment = new SessionEffect("this attached database", Lifetime.Session) { Name = alias };
            return new StatementAnalysis(StatementKind.Other) { CanRunInTransaction = false, SessionEffects = [attachment] };
        }

        if (reader.Is("DETACH"))
        {
            return new StatementAnalysis(StatementKind.SessionCleanup)
            {
                CanRunInTransaction = false,
                RemovalScope = RemovalScope.AnyObject,
            };
        }

        return reader.Is("VACUUM") ? new StatementAnalysis(StatementKind.Other) { CanRunInTransaction = false } : null;
    }

    protected override StatementAnalysis AddEngineFacts(Statement statement, StatementAnalysis analysis)
    {
        var creation = analysis.Operations.OfType<CreateObject>().FirstOrDefault();
        if (creation is not null && creation.Name.IsTemporary)
        {
            var temporaryObject = new SessionEffect("this temporary object", Lifetime.Session) { Name = creation.Name.Name };
            analysis = analysis with { SessionEffects = [temporaryObject] };
        }

        // The SQL inside a trigger or a view does not run when the trigger or the view is created.
        var runsLater = creation?.Kind is SqlObjectKind.Trigger or SqlObjectKind.View;
        return analysis with
        {
            // SQLite has no TRUNCATE, and neither a trigger nor a function can drop a table.
            MayRemoveTable = analysis.Operations.OfType<DropObject>().Any(drop => drop.Kind == SqlObjectKind.Table),
            DependsOnResultOf = runsLater ? null : FindLastWriteTest(statement),
        };
    }

    private StatementAnalysis DescribePragma(Pragma pragma)
    {
        var analysis = new StatementAnalysis(StatementKind.Other) { Operations = [pragma] };
        if (pragma.NeedsOwnTransaction)
        {
            return analysis with { CanRunInTransaction = false };
        }

        if (pragma.WritesToDatabase)
        {
            return analysis;
        }

        analysis = analysis with { Kind = StatementKind.Setting, SurvivesRollback = true };
        if (pragma.PragmaName == "defer_foreign_keys" && pragma.IsOn)
        {
            var deferral = new SessionEffect("this deferral", Lifetime.Transaction) { IsNeededBy = NeedsDeferredForeignKeys };
            return analysis with { SessionEffects = [deferral] };
        }

        return analysis;
    }

    private bool NeedsDeferredForeignKeys(Statement statement)
    {
        enforcesForeignKeys ??= ForeignKeyMode.IsEnforcedBy(Script);
        return enforcesForeignKeys.Value && ChangesRows(statement);
    }

    private Func<Statement, bool>? FindLastWriteTest(Statement statement)
    {
        if (CallsWithoutArguments(statement, LastRowIdFunction))
        {
            return InsertsRows;
        }

        return CallsWithoutArguments(statement, ChangedRowsFunction) ? ChangesRows : null;
    }

    private bool ChangesRows(Statement statement) => Script.Analyze(statement).Kind == StatementKind.RowChange;

    private bool InsertsRows(Statement statement) =>
        ChangesRows(statement) && Script.Analyze(statement).Operations.OfType<WriteRows>().Any(write => write.MayAddRows);
}
