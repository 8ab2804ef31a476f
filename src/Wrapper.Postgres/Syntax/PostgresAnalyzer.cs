using Wrapper.SqlParsing.Grammar;

namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Analyses the statements of a PostgreSQL script. The base class reads standard SQL, and <see cref="PostgresCommandReader"/> reads
/// the commands that only PostgreSQL has. This class looks into <c>DO</c> blocks, and adds what each statement means on PostgreSQL.
/// </summary>
internal sealed class PostgresAnalyzer(SqlScript script) : StandardAnalyzer(script)
{
    private static readonly string[] SequenceFunctions = ["lastval", "nextval"];
    private static readonly string[] SchemaVerbs = ["CREATE", "ALTER", "DROP", "TRUNCATE", "REINDEX", "CLUSTER"];
    private static readonly string[] RowVerbs = ["INSERT", "UPDATE", "DELETE", "MERGE", "WITH"];

    protected override string TemporarySchema => "pg_temp";

    protected override ReadOnlySpan<string> LastWriteFunctions => SequenceFunctions;

    protected override StatementAnalysis? ReadEngineStatement(Statement statement) => PostgresCommandReader.Read(Script.Read(statement));

    protected override StatementAnalysis AddEngineFacts(Statement statement, StatementAnalysis analysis)
    {
        analysis = analysis with { MayRemoveTable = MayRemoveTable(statement, analysis), DependsOnResultOf = FindLastWriteTest(statement) };
        var block = PlpgsqlBlock.Find(Script, statement);
        if (block is not null)
        {
            return AddBlockFacts(statement, block, analysis);
        }

        var sessionEffects = new PostgresSessionEffects(Script).Find(statement, analysis, isInCodeBlock: false);
        analysis = analysis with
        {
            SessionEffects = [.. analysis.SessionEffects, .. sessionEffects],
            SurvivesRollback = analysis.SurvivesRollback || PostgresSessionEffects.HoldsSessionLock(sessionEffects),
            CanRunInTransaction = analysis.CanRunInTransaction && !NeedsOwnTransaction(statement, analysis),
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

    /// <summary>Every statement that runs code may remove a table, through a function or a trigger.</summary>
    private bool MayRemoveTable(Statement statement, StatementAnalysis analysis)
    {
        var reader = Script.Read(statement);
        return analysis.Kind switch
        {
            StatementKind.Create => analysis.Operations.OfType<CreateTable>().Any() && analysis.Operations.OfType<WriteRows>().Any(),
            StatementKind.Alter => reader.TryRead("ALTER", "EXTENSION"),
            _ => !reader.IsAny("COMMENT", "GRANT", "REVOKE", "SET", "RESET"),
        };
    }

    /// <summary>
    /// Whether the server refuses the statement inside a transaction block. The command reader knows further such commands.
    /// </summary>
    private bool NeedsOwnTransaction(Statement statement, StatementAnalysis analysis)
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

        return reader.TryRead("ALTER", "SYSTEM") || (reader.TryRead("ALTER", "DATABASE") && reader.SkipPast("SET", "TABLESPACE"));
    }

    /// <summary>A new value of an enum cannot be used in the transaction that adds it.</summary>
    private bool AddsEnumValue(Statement statement)
    {
        var reader = Script.Read(statement);
        return reader.TryRead("ALTER", "TYPE") && reader.SkipPast("ADD", "VALUE");
    }

    /// <summary>
    /// <c>lastval()</c> gives the last number that the session took from any sequence. A definition does not call it yet.
    /// </summary>
    private Func<Statement, bool>? FindLastWriteTest(Statement statement)
    {
        var asksForLastValue = !Script.Read(statement).Is("CREATE") && CallsWithoutArguments(statement, "lastval");
        return asksForLastValue ? MayUseSequence : null;
    }

    private bool MayUseSequence(Statement statement) =>
        Script.Read(statement).IsAny("INSERT", "WITH", "COPY", "MERGE") || Script.FindReferences(statement).MayReferTo("nextval");

    private StatementAnalysis AddQueryFacts(Statement statement, StatementAnalysis analysis)
    {
        // pg_dump writes its settings as "SELECT pg_catalog.set_config(…)".
        var reader = Script.Read(statement);
        var isSetting = reader.TryRead("SELECT") && reader.ReadName()?.Name == "set_config";

        // A function can change the search path, and can be given a DROP statement to run.
        var references = Script.FindReferences(statement);
        var mayRemoveOrHide = references.MayReferTo("set_config") || references.MayReferTo("drop");
        return analysis with
        {
            Kind = isSetting ? StatementKind.Setting : StatementKind.Query,
            RemovalScope = mayRemoveOrHide ? RemovalScope.AnyObject : RemovalScope.None,
        };
    }

    private StatementAnalysis AddBlockFacts(Statement statement, PlpgsqlBlock block, StatementAnalysis analysis)
    {
        var commands = block.FindCommandsWithDynamicSql();
        var mayCommit = commands.Exists(command => Script.Read(command).IsAny("COMMIT", "ROLLBACK", "CALL"));
        var analyzedCommands = commands.ConvertAll(command => new NestedStatement(command, Read(command, isInCodeBlock: true)));
        return analysis with
        {
            Block = block.IsReadable ? ReadBlock(block) : null,
            MayCommit = mayCommit,
            NeedsCommitBeforeUse = commands.Exists(AddsEnumValue),
            SessionEffects = new PostgresSessionEffects(Script).FindInBlock(statement, analyzedCommands, mayCommit),
        };
    }

    /// <summary>Divides a block's code into the statements that change objects or rows, and the procedural code between them.</summary>
    private CodeBlock ReadBlock(PlpgsqlBlock block)
    {
        var nestedStatements = new List<NestedStatement>();
        var position = block.Body.Start.Value;
        foreach (var statement in block.FindStatements([.. SchemaVerbs, .. RowVerbs]))
        {
            nestedStatements.Add(ReadProceduralCode(new Statement(position, statement.Start)));
            nestedStatements.Add(new NestedStatement(statement, Read(statement, isInCodeBlock: true)));
            position = statement.End;
        }

        nestedStatements.Add(ReadProceduralCode(new Statement(position, block.Body.End.Value)));
        return new CodeBlock(block.Body, nestedStatements);
    }

    private NestedStatement ReadProceduralCode(Statement code)
    {
        var reader = Script.Read(code);
        var fillsVariables = reader.ContainsAny("INTO", "LOOP", "CURSOR", "array_agg");
        var analysis = new StatementAnalysis(StatementKind.ProceduralCode) { FillsVariables = fillsVariables };
        return new NestedStatement(code, QueryReader.AddSources(analysis, reader));
    }
}
