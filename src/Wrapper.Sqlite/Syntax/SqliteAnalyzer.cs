namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Analyses the statements of a SQLite script. The base class reads standard SQL. This class reads <c>PRAGMA</c>, <c>ATTACH</c>,
/// <c>DETACH</c> and <c>VACUUM</c>, and adds what each statement means on SQLite.
/// <para>
/// A <see cref="SessionEffect"/> is state that a statement leaves on the connection, such as a temporary table. Later statements can use
/// that state, but the database does not store it. dbwrap must know these effects when it commits a file in parts, or resumes a file on a
/// new connection. An effect's text, such as "this temporary object", names the effect in error messages.
/// </para>
/// </summary>
internal sealed class SqliteAnalyzer(SqlScript script) : StandardAnalyzer(script)
{
    private const string LastRowIdFunction = "last_insert_rowid";
    private const string ChangedRowsFunction = "changes";

    /// <summary>The SQL functions that report on the connection's last write.</summary>
    private static readonly string[] LastWriteFunctionNames = [LastRowIdFunction, ChangedRowsFunction];

    /// <summary>Whether the script runs with foreign keys on. Null until that is first needed.</summary>
    private bool? enforcesForeignKeys;

    protected override string TemporarySchema => "temp";

    protected override ReadOnlySpan<string> LastWriteFunctions => LastWriteFunctionNames;

    /// <summary>Analyses a statement that only SQLite has. Returns null for any other statement, which the base class reads.</summary>
    protected override StatementAnalysis? ReadEngineStatement(Statement statement)
    {
        var reader = Script.Read(statement);
        if (reader.TryRead("PRAGMA"))
        {
            return DescribePragma(Pragma.Read(reader));
        }

        if (reader.TryRead("ATTACH"))
        {
            var alias = ReadAttachAlias(reader);
            var attachment = new SessionEffect("this attached database", Lifetime.Session) { Name = alias };
            return new StatementAnalysis(StatementKind.Other) { CanRunInTransaction = false, SessionEffects = [attachment] };
        }

        if (reader.Is("DETACH"))
        {
            // DETACH makes all tables of the attached database disappear, and the statement does not name those tables.
            return new StatementAnalysis(StatementKind.SessionCleanup)
            {
                CanRunInTransaction = false,
                RemovalScope = RemovalScope.AnyObject,
            };
        }

        return reader.Is("VACUUM") ? new StatementAnalysis(StatementKind.Other) { CanRunInTransaction = false } : null;
    }

    /// <summary>Adds the facts that are specific to SQLite to the analysis of a statement.</summary>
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

    /// <summary>Reads the name after <c>AS</c> in <c>ATTACH 'archive.db' AS archive</c>. Returns null if there is no such name.</summary>
    private static string? ReadAttachAlias(TokenReader reader)
    {
        var hasAlias = reader.SkipPast("AS");
        if (!hasAlias)
        {
            return null;
        }

        return reader.ReadIdentifier();
    }

    /// <summary>
    /// There are three kinds of pragma: those that cannot run in a transaction, those that write to the database, and settings of the
    /// connection.
    /// </summary>
    private StatementAnalysis DescribePragma(Pragma pragma)
    {
        var analysis = new StatementAnalysis(StatementKind.Other) { Operations = [pragma] };
        if (pragma.MustRunOutsideTransaction)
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
            // This pragma postpones SQLite's foreign key checks until the commit, and the commit switches the pragma off again.
            var deferral = new SessionEffect("this deferral", Lifetime.Transaction) { IsNeededBy = NeedsDeferredForeignKeys };
            return analysis with { SessionEffects = [deferral] };
        }

        return analysis;
    }

    /// <summary>Whether a later statement might fail without <c>PRAGMA defer_foreign_keys = ON</c>.</summary>
    private bool NeedsDeferredForeignKeys(Statement statement)
    {
        enforcesForeignKeys ??= ForeignKeyMode.IsEnforcedBy(Script);
        return enforcesForeignKeys.Value && ChangesRows(statement);
    }

    /// <summary>
    /// Finds out whether the statement uses the result of an earlier write. <c>last_insert_rowid()</c> uses the result of an insert, and
    /// <c>changes()</c> uses the result of any change of rows. The returned predicate is true for that kind of earlier statement. Returns
    /// null if the statement calls neither SQL function.
    /// </summary>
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
