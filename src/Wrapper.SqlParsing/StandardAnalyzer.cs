using Wrapper.SqlParsing.Grammar;

namespace Wrapper.SqlParsing;

/// <summary>
/// The base class of the statement analyser of each database engine. It reads the statements that engines
/// have in common: <c>CREATE</c>, <c>ALTER</c>, <c>DROP</c>, queries, writes and transaction control.
/// <para>
/// An analysis takes two steps. First the statement is read, by the engine if it is one of the engine's own statements and otherwise
/// by the shared grammar. Then the engine adds what that statement means on this engine, such as a lock that the statement leaves in the
/// session.
/// </para>
/// <para>
/// A file that loads data can have millions of "literal writes", such as <c>INSERT INTO t VALUES (1, 'a')</c>. All such statements that
/// write to one table in the same way share one analysis, so the analyses of such a file take next to no memory.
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
            var basicAnalysis = Read(statement, isInCodeBlock: false);
            return AddEngineFacts(statement, basicAnalysis);
        }

        if (!literalWriteAnalyses.TryGetValue(literalWrite, out var analysis))
        {
            var write = new StatementAnalysis(StatementKind.RowChange) { Operations = [literalWrite] };
            analysis = AddEngineFacts(statement, MarkNamesInTemporarySchema(write));
            literalWriteAnalyses[literalWrite] = analysis;
        }

        return analysis;
    }

    /// <summary>
    /// The first step of an analysis: reads the statement's kind, its operations, and the tables and routines that it uses.
    /// </summary>
    protected StatementAnalysis Read(Statement statement, bool isInCodeBlock)
    {
        var analysis = ReadEngineStatement(statement) ?? ReadStandardStatement(statement, isInCodeBlock);
        return MarkNamesInTemporarySchema(analysis);
    }

    /// <summary>Reads a statement that only this engine has. Returns null to leave the statement to the shared grammar.</summary>
    protected abstract StatementAnalysis? ReadEngineStatement(Statement statement);

    /// <summary>The second step of an analysis: returns the analysis with what the statement means on this engine.</summary>
    protected abstract StatementAnalysis AddEngineFacts(Statement statement, StatementAnalysis analysis);

    /// <summary>
    /// Whether a statement has the call <c>function()</c>. The parentheses are required, because a table or a column can have the same
    /// name.
    /// </summary>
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

    /// <summary>
    /// Returns the operation of a literal write, which reads no table and uses none of the <see cref="LastWriteFunctions"/>. Returns null
    /// for any other statement.
    /// </summary>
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
        // Only DROP, RENAME and SET SCHEMA can make an existing name disappear.
        var removalScope = reader.ContainsAny("DROP", "RENAME", "SCHEMA") ? FindRemovalScope(reader) : RemovalScope.None;
        var operation = AlterReader.Read(reader);
        return new StatementAnalysis(StatementKind.Alter)
        {
            Operations = operation is null ? [] : [operation],
            RemovalScope = removalScope,
        };
    }

    /// <summary>
    /// Tells whether the statement might also remove objects that it does not name, as <c>DROP … CASCADE</c>, <c>DROP SCHEMA</c> and
    /// <c>DROP OWNED</c> do.
    /// </summary>
    private static RemovalScope FindRemovalScope(TokenReader reader) =>
        reader.ContainsAny("CASCADE", "SCHEMA", "OWNED") ? RemovalScope.AnyObject : RemovalScope.NamedObjects;

    private StatementAnalysis DescribeTransactionControl(TransactionControl control)
    {
        var analysis = new StatementAnalysis(StatementKind.TransactionControl) { Transaction = control };
        if (control.Action != TransactionAction.Savepoint)
        {
            return analysis;
        }

        // A savepoint ends with its transaction. So dbwrap must not commit before a later statement that names the savepoint.
        var savepoint = new SessionEffect("this savepoint", Lifetime.Transaction)
        {
            Name = control.SavepointName,
            IsNeededBy = later => UsesSavepoint(script.Analyze(later).Transaction, control.SavepointName),
        };
        return analysis with { SessionEffects = [savepoint] };
    }

    private static bool UsesSavepoint(TransactionControl control, string? savepointName) =>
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
