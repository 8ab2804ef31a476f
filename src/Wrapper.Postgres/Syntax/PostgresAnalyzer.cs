using Wrapper.SqlParsing.Grammar;

namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Determines what each statement of a PostgreSQL script does, by reading its text. For example, it finds what a statement creates, and
/// whether it can run in a transaction. The base class reads standard SQL. <see cref="PostgresCommandReader"/> reads the commands that only
/// PostgreSQL has.
/// This class looks into <c>DO</c> blocks, and adds the facts that are specific to PostgreSQL.
/// </summary>
internal sealed class PostgresAnalyzer(SqlScript script) : StandardAnalyzer(script)
{
    private static readonly string[] SequenceFunctions = ["lastval", "nextval"];
    private static readonly string[] SchemaVerbs = ["CREATE", "ALTER", "DROP", "TRUNCATE", "REINDEX", "CLUSTER"];
    private static readonly string[] RowVerbs = ["INSERT", "UPDATE", "DELETE", "MERGE", "WITH"];

    protected override string TemporarySchema => "pg_temp";

    /// <summary>The functions that return or change the last sequence number of this session.</summary>
    protected override ReadOnlySpan<string> LastWriteFunctions => SequenceFunctions;

    /// <summary>Analyzes a command that only PostgreSQL has. Returns null for standard SQL, which the base class analyzes.</summary>
    protected override StatementAnalysis? ReadEngineStatement(Statement statement) => PostgresCommandReader.Read(Script.Read(statement));

    /// <summary>Completes the first analysis of any statement with the facts that are specific to PostgreSQL.</summary>
    protected override StatementAnalysis AddEngineFacts(Statement statement, StatementAnalysis analysis)
    {
        analysis = analysis with
        {
            MayRemoveTable = MightRemoveTable(statement, analysis),
            DependsOnResultOf = FindSequenceDependency(statement),
        };
        var block = PlpgsqlBlock.Find(Script, statement);
        if (block is not null)
        {
            return AddBlockFacts(statement, block, analysis);
        }

        // A session effect is something that the statement leaves for later statements, such as a lock or a temporary table.
        var sessionEffects = new PostgresSessionEffects(Script).Find(statement, analysis, isInCodeBlock: false);
        analysis = analysis with
        {
            SessionEffects = [.. analysis.SessionEffects, .. sessionEffects],
            SurvivesRollback = analysis.SurvivesRollback || PostgresSessionEffects.HoldsSessionLock(sessionEffects),
            CanRunInTransaction = analysis.CanRunInTransaction && !IsRefusedInTransaction(statement, analysis),
            NeedsCommitBeforeUse = AddsEnumValue(statement),
            IsConcurrent = analysis.Operations.Any(IsConcurrent),
        };
        return analysis.Kind == StatementKind.Query ? AddQueryFacts(statement, analysis) : analysis;
    }

    private static bool IsConcurrent(Operation operation) =>
        operation switch
        {
            CreateIndex index => index.IsConcurrent,
            DropObject drop => drop.IsConcurrent,
            RebuildIndexes rebuild => rebuild.IsConcurrent,
            AlterTable alter => alter.Actions.OfType<DetachPartition>().Any(detach => detach.IsConcurrent),
            _ => false,
        };

    /// <summary>
    /// Whether a statement might drop or truncate a table. Any statement that can call a function or fire a trigger might do so. The only
    /// such CREATE statement is <c>CREATE TABLE … AS SELECT</c>. The only such ALTER statement is <c>ALTER EXTENSION</c>.
    /// </summary>
    private bool MightRemoveTable(Statement statement, StatementAnalysis analysis)
    {
        if (analysis.Kind == StatementKind.Create)
        {
            return analysis.Operations.OfType<CreateTable>().Any() && analysis.Operations.OfType<WriteRows>().Any();
        }

        var reader = Script.Read(statement);
        if (analysis.Kind == StatementKind.Alter)
        {
            return reader.TryRead("ALTER", "EXTENSION");
        }

        return !reader.IsAny("COMMENT", "GRANT", "REVOKE", "SET", "RESET");
    }

    /// <summary>
    /// Whether the server refuses the statement inside a transaction block. <see cref="PostgresCommandReader"/> handles other such
    /// commands, for example <c>VACUUM</c>.
    /// </summary>
    private bool IsRefusedInTransaction(Statement statement, StatementAnalysis analysis)
    {
        if (analysis.Operations.Any(IsConcurrent))
        {
            return true;
        }

        var reader = Script.Read(statement);
        if (reader.TryReadAny("CREATE", "DROP"))
        {
            return reader.IsAny("DATABASE", "TABLESPACE", "SUBSCRIPTION");
        }

        if (reader.TryRead("ALTER", "DATABASE"))
        {
            return reader.SkipPast("SET", "TABLESPACE");
        }

        return reader.TryRead("ALTER", "SYSTEM");
    }

    /// <summary>Whether the statement is <c>ALTER TYPE … ADD VALUE</c>. The new value cannot be used before the next commit.</summary>
    private bool AddsEnumValue(Statement statement)
    {
        var reader = Script.Read(statement);
        if (!reader.TryRead("ALTER", "TYPE"))
        {
            return false;
        }

        return reader.SkipPast("ADD", "VALUE");
    }

    /// <summary>
    /// Handles a statement that calls <c>lastval()</c>. That function returns the session's last number from any sequence. So the statement
    /// depends on the earlier statement that used a sequence.
    /// </summary>
    /// <returns>A function that recognizes such an earlier statement, or null if this statement does not call <c>lastval()</c>.</returns>
    private Func<Statement, bool>? FindSequenceDependency(Statement statement)
    {
        // A CREATE statement only stores the call, for example in the body of a function, and does not run it.
        var asksForLastValue = !Script.Read(statement).Is("CREATE") && CallsWithoutArguments(statement, "lastval");
        return asksForLastValue ? MightUseSequence : null;
    }

    private bool MightUseSequence(Statement statement) =>
        Script.Read(statement).IsAny("INSERT", "WITH", "COPY", "MERGE") || Script.FindReferences(statement).MayReferTo("nextval");

    private StatementAnalysis AddQueryFacts(Statement statement, StatementAnalysis analysis)
    {
        // pg_dump writes its settings as "SELECT pg_catalog.set_config(…)".
        var reader = Script.Read(statement);
        var isSetting = false;
        if (reader.TryRead("SELECT"))
        {
            var firstName = reader.ReadName();
            isSetting = firstName?.Name == "set_config";
        }

        // After a query, any object might be gone or hidden. set_config can remove the object's schema from the search path. A function can
        // run a DROP statement that it receives as a string.
        var references = Script.FindReferences(statement);
        var mightRemoveOrHideObjects = references.MayReferTo("set_config") || references.MayReferTo("drop");
        return analysis with
        {
            Kind = isSetting ? StatementKind.Setting : StatementKind.Query,
            RemovalScope = mightRemoveOrHideObjects ? RemovalScope.AnyObject : RemovalScope.None,
        };
    }

    /// <summary>Adds the facts that follow from the commands inside a <c>DO</c> block.</summary>
    private StatementAnalysis AddBlockFacts(Statement statement, PlpgsqlBlock block, StatementAnalysis analysis)
    {
        var commands = block.FindCommandsWithDynamicSql();
        var mightCommit = commands.Exists(command => Script.Read(command).IsAny("COMMIT", "ROLLBACK", "CALL"));
        var analyzedCommands = commands.ConvertAll(command => new NestedStatement(command, Read(command, isInCodeBlock: true)));
        return analysis with
        {
            Block = block.IsReadable ? ReadBlock(block) : null,
            MayCommit = mightCommit,
            NeedsCommitBeforeUse = commands.Exists(AddsEnumValue),
            SessionEffects = new PostgresSessionEffects(Script).FindInBlock(statement, analyzedCommands, mightCommit),
        };
    }

    /// <summary>Divides a block's code into the statements that change objects or rows, and the procedural code between them.</summary>
    private CodeBlock ReadBlock(PlpgsqlBlock block)
    {
        var nestedStatements = new List<NestedStatement>();
        var proceduralCodeStart = block.Body.Start.Value;
        foreach (var statement in block.FindStatements([.. SchemaVerbs, .. RowVerbs]))
        {
            nestedStatements.Add(ReadProceduralCode(new Statement(proceduralCodeStart, statement.Start)));
            nestedStatements.Add(new NestedStatement(statement, Read(statement, isInCodeBlock: true)));
            proceduralCodeStart = statement.End;
        }

        nestedStatements.Add(ReadProceduralCode(new Statement(proceduralCodeStart, block.Body.End.Value)));
        return new CodeBlock(block.Body, nestedStatements);
    }

    /// <summary>
    /// Analyzes PL/pgSQL code such as <c>IF … THEN</c> or <c>SELECT … INTO total</c>: which tables it reads, which functions it calls, and
    /// whether it might keep rows in variables.
    /// </summary>
    private NestedStatement ReadProceduralCode(Statement code)
    {
        var reader = Script.Read(code);
        var fillsVariables = reader.ContainsAny("INTO", "LOOP", "CURSOR", "array_agg");
        var analysis = new StatementAnalysis(StatementKind.ProceduralCode) { FillsVariables = fillsVariables };
        var analysisWithTablesAndCalls = QueryReader.AddSources(analysis, reader);
        return new NestedStatement(code, analysisWithTablesAndCalls);
    }
}
