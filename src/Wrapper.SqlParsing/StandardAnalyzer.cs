using Wrapper.SqlParsing.Grammar;

namespace Wrapper.SqlParsing;

/// <summary>
/// The base class for the statement analyzers of all database engines. It reads the statements that the engines have in common:
/// <c>CREATE</c>, <c>ALTER</c>, <c>DROP</c>, queries, writes (such as <c>INSERT</c>) and transaction control.
/// <para>
/// An analysis has two steps. First, the statement is parsed: the subclass parses engine-specific statements, and this class parses the
/// rest. Second, the subclass adds engine-specific effects, such as a lock that stays in the session after the statement.
/// </para>
/// <para>
/// A file that loads data can have millions of "literal writes", such as <c>INSERT INTO t VALUES (1, 'a')</c>. Literal writes with the same
/// table and operation share one cached analysis. So such a file needs very little memory for its analyses.
/// </para>
/// </summary>
public abstract class StandardAnalyzer(SqlScript script) : IStatementAnalyzer
{
    private readonly Dictionary<WriteRows, StatementAnalysis> literalWriteAnalyses = [];

    protected SqlScript Script => script;

    /// <summary>The name of the schema for the session's temporary objects.</summary>
    protected abstract string TemporarySchema { get; }

    /// <summary>The functions that read or change the result of the session's last write, such as the last generated id.</summary>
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

    /// <summary>Reads an engine-specific statement. Returns null for any other statement, which this class then reads.</summary>
    protected abstract StatementAnalysis? ReadEngineStatement(Statement statement);

    /// <summary>The second step of an analysis: returns a copy of the analysis with the engine-specific effects added.</summary>
    protected abstract StatementAnalysis AddEngineFacts(Statement statement, StatementAnalysis analysis);

    /// <summary>
    /// Whether a statement calls the given function without arguments. The empty parentheses must be present, because a table or a column
    /// can have the same name as the function.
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
    /// Returns the operation of a literal write, or null for any other statement. A literal write reads no table and uses none of the
    /// <see cref="LastWriteFunctions"/>.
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
            // The procedure's body is not known here. It might commit, and it might drop any object.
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

        // A savepoint ends with its transaction. The SessionEffect records this, so that dbwrap does not commit while a later statement
        // still needs the savepoint.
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
