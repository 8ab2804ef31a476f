using Wrapper.SqlParsing.Grammar;

namespace Wrapper.SqlParsing;

/// <summary>
/// The base of each engine's statement analyser. It reads the statements that engines have in common: <c>CREATE</c>, <c>ALTER</c>,
/// <c>DROP</c>, queries, writes and transaction control.
/// <para>
/// An analysis takes two steps. First the statement is read, by the engine if it is one of the engine's own statements and otherwise
/// by the shared grammar. Then the engine adds what that statement means on this engine, such as its session effects.
/// </para>
/// <para>
/// A data load has millions of statements that write literal values. All such statements that write to one table in the same way
/// share one analysis, so the analyses of such a file take next to no memory.
/// </para>
/// </summary>
public abstract class StandardAnalyzer(SqlScript script) : IStatementAnalyzer
{
    private readonly Dictionary<WriteRows, StatementAnalysis> literalWriteAnalyses = [];

    protected SqlScript Script => script;

    /// <summary>The name of the schema that holds the session's temporary objects.</summary>
    protected abstract string TemporarySchema { get; }

    /// <summary>The functions that give or change the result of the session's last write, such as the last generated id.</summary>
    protected abstract ReadOnlySpan<string> LastWriteFunctions { get; }

    public StatementAnalysis Analyze(Statement statement)
    {
        var literalWrite = ReadLiteralWrite(statement);
        if (literalWrite is null)
        {
            return AddEngineFacts(statement, Read(statement, isInCodeBlock: false));
        }

        if (!literalWriteAnalyses.TryGetValue(literalWrite, out var analysis))
        {
            var write = new StatementAnalysis(StatementKind.RowChange) { Operations = [literalWrite] };
            analysis = AddEngineFacts(statement, MarkNamesInTemporarySchema(write));
            literalWriteAnalyses[literalWrite] = analysis;
        }

        return analysis;
    }

    /// <summary>The first step of an analysis: reads the statement's kind, its operations and its sources.</summary>
    protected StatementAnalysis Read(Statement statement, bool isInCodeBlock)
    {
        var analysis = ReadEngineStatement(statement) ?? ReadStandardStatement(statement, isInCodeBlock);
        return MarkNamesInTemporarySchema(analysis);
    }

    /// <summary>Reads a statement that only this engine has. Returns null to leave the statement to the shared grammar.</summary>
    protected abstract StatementAnalysis? ReadEngineStatement(Statement statement);

    /// <summary>The second step of an analysis: returns the analysis with what the statement means on this engine.</summary>
    protected abstract StatementAnalysis AddEngineFacts(Statement statement, StatementAnalysis analysis);

    /// <summary>Whether a statement calls a function without arguments. A table or a column may have the same name.</summary>
    protected bool CallsWithoutArguments(Statement statement, string function)
    {
        for (var reader = script.Read(statement); !reader.AtEnd; reader.Advance())
        {
            if (reader.TryRead(function) && reader.TryRead('(') && reader.Is(')'))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Returns the write of a statement that reads no table and asks nothing of the session. Otherwise returns null.</summary>
    private WriteRows? ReadLiteralWrite(Statement statement)
    {
        var reader = script.Read(statement);
        var write = WriteReader.IsAtWrite(reader) ? WriteReader.Read(reader) : null;
        if (write is null)
        {
            return null;
        }

        for (; !reader.AtEnd; reader.Advance())
        {
            var isWord = reader.Current.Kind == TokenKind.Word;
            if (isWord && (reader.IsAny("SELECT", "TABLE", "FROM", "USING") || reader.IsAny(LastWriteFunctions)))
            {
                return null;
            }
        }

        return write;
    }

    private StatementAnalysis ReadStandardStatement(Statement statement, bool isInCodeBlock)
    {
        var reader = script.Read(statement);
        if (reader.IsAny("SELECT", "WITH") || WriteReader.IsAtWrite(reader))
        {
            return QueryReader.Read(reader, isInCodeBlock);
        }

        if (reader.TryRead("CREATE"))
        {
            return CreateReader.Read(reader);
        }

        if (reader.TryRead("ALTER"))
        {
            return ReadAlter(reader);
        }

        if (reader.TryRead("DROP"))
        {
            var removalScope = FindRemovalScope(reader);
            return new StatementAnalysis(StatementKind.Drop) { Operations = DropReader.ReadDrop(reader), RemovalScope = removalScope };
        }

        if (reader.TryRead("TRUNCATE"))
        {
            return new StatementAnalysis(StatementKind.Other) { Operations = DropReader.ReadTruncate(reader) };
        }

        if (reader.TryRead("CALL"))
        {
            var call = new StatementAnalysis(StatementKind.ProcedureCall) { MayCommit = true, RemovalScope = RemovalScope.AnyObject };
            return QueryReader.AddSources(call, reader);
        }

        var control = TransactionReader.Read(reader);
        return control is null ? new StatementAnalysis(StatementKind.Other) : DescribeTransactionControl(control);
    }

    private static StatementAnalysis ReadAlter(TokenReader reader)
    {
        var removalScope = reader.ContainsAny("DROP", "RENAME", "SCHEMA") ? FindRemovalScope(reader) : RemovalScope.None;
        var operation = AlterReader.Read(reader);
        return new StatementAnalysis(StatementKind.Alter)
        {
            Operations = operation is null ? [] : [operation],
            RemovalScope = removalScope,
        };
    }

    private static RemovalScope FindRemovalScope(TokenReader reader) =>
        reader.ContainsAny("CASCADE", "SCHEMA", "OWNED") ? RemovalScope.AnyObject : RemovalScope.NamedObjects;

    private StatementAnalysis DescribeTransactionControl(TransactionControl control)
    {
        var analysis = new StatementAnalysis(StatementKind.TransactionControl) { Transaction = control };
        if (control.Action != TransactionAction.Savepoint)
        {
            return analysis;
        }

        var savepoint = new SessionEffect("this savepoint", Lifetime.Transaction)
        {
            Name = control.SavepointName,
            IsNeededBy = later => ReturnsToSavepoint(script.Analyze(later).Transaction, control.SavepointName),
        };
        return analysis with { SessionEffects = [savepoint] };
    }

    private static bool ReturnsToSavepoint(TransactionControl control, string? savepointName) =>
        control.Action is TransactionAction.ReleaseSavepoint or TransactionAction.RollbackToSavepoint
        && control.SavepointName == savepointName;

    private StatementAnalysis MarkNamesInTemporarySchema(StatementAnalysis analysis)
    {
        var names = analysis.Operations.Select(operation => operation.Name).Concat(analysis.ReadTables);
        if (!names.Any(name => name.Schema == TemporarySchema))
        {
            return analysis;
        }

        return analysis with
        {
            Operations = analysis.Operations.Select(operation => operation with { Name = MarkIfTemporary(operation.Name) }).ToList(),
            ReadTables = analysis.ReadTables.Select(MarkIfTemporary).ToList(),
        };
    }

    private QualifiedName MarkIfTemporary(QualifiedName name) => name.Schema == TemporarySchema ? name with { IsTemporary = true } : name;
}
