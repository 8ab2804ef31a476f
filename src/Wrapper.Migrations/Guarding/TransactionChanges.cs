using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// What the text of one transaction says that it does to the permanent tables which exist at its start. Every change names its table
/// as the table is called at that start. So <c>ALTER TABLE users RENAME TO old; DROP TABLE old</c> has two changes to <c>users</c>.
/// </summary>
internal sealed class TransactionChanges
{
    private readonly int end;
    private readonly ILookup<string, TableChange> changesByName;
    private SqlReferences? references;

    /// <param name="statements">The statements of the script that run in the transaction.</param>
    public TransactionChanges(ScriptChanges scriptChanges, IReadOnlyList<Statement> statements)
    {
        ScriptChanges = scriptChanges;
        Statements = statements;
        Start = statements.Count == 0 ? 0 : statements[0].Start;
        end = statements.Count == 0 ? 0 : statements[^1].End;
        All = UseNamesAtStart(scriptChanges.FindChanges(Start, end));
        changesByName = All.ToLookup(change => change.Name.Name);
    }

    public ScriptChanges ScriptChanges { get; }

    public SqlScript Script => ScriptChanges.Script;

    public IReadOnlyList<Statement> Statements { get; }

    /// <summary>The offset in the script at which the transaction's statements begin.</summary>
    public int Start { get; }

    public IReadOnlyList<TableChange> All { get; }

    /// <summary>The words in the source code of a program. Null if the work is SQL.</summary>
    private HashSet<string>? ProgramWords { get; init; }

    /// <summary>
    /// Whether the work is a program. A program may do anything, and can carry rows from table to table in its own memory.
    /// </summary>
    private bool IsProgram => ProgramWords is not null;

    private SqlReferences References => references ??= Script.Syntax.FindReferences(Script, Statements);

    /// <summary>Describes the work of a program, which has no statements that are known in advance.</summary>
    public static TransactionChanges OfProgram(SourceText program, SqlSyntax syntax)
    {
        var words = SqlReferences.SplitIntoWords(program.ToString()).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return new TransactionChanges(new ScriptChanges(SqlScript.Empty(syntax)), statements: []) { ProgramWords = words };
    }

    /// <summary>Lists the changes that may apply to a table, including the drop of its schema.</summary>
    public IEnumerable<TableChange> Of(TableSnapshot table)
    {
        var tableChanges = changesByName[table.Name.Name].Where(change => !change.DropsSchemaWithTables && MayMean(change.Name, table));
        var schemaDrops = changesByName[table.Name.Schema!].Where(change => change.DropsSchemaWithTables);
        return tableChanges.Concat(schemaDrops);
    }

    /// <summary>Whether the SQL drops or truncates the table by name.</summary>
    public bool Removes(TableSnapshot table) => Of(table).Any(change => change.RemovesTable);

    public bool DropsColumnOf(TableSnapshot table) => Of(table).Any(change => change.DropsColumn);

    /// <summary>Whether the work is a program that can easily reach a table. The other schemas may belong to other applications.</summary>
    public bool IsInReachOfProgram(TableSnapshot table) =>
        ProgramWords is not null && (table.IsOnSearchPath || SqlReferences.SplitIntoWords(table.Name.Schema!).TrueForAll(ProgramWords.Contains));

    /// <summary>Whether the SQL, or a routine that the SQL calls, may truncate some table.</summary>
    public bool MayTruncate(TableDependencies dependencies)
    {
        var analyses = ScriptChanges.FindStatements(Start, end).Select(statement => statement.Analysis);
        var usedNames = analyses.SelectMany(analysis => analysis.ReadTables.Concat(analysis.CalledRoutines));
        return IsProgram || References.MayTruncate || dependencies.Expand(usedNames.Select(name => name.Name)).MayTruncate;
    }

    /// <summary>Whether code may give new storage to a table that the SQL does not name, and keep the table's rows.</summary>
    public bool MayRewriteTables() => IsProgram || (References.MayAlter && !All.Any(change => change.Operation is TruncateTable));

    /// <summary>
    /// Finds the tables that may replace a removed table: the table's rows were copied into them, and the script leaves them under the
    /// table's name. The result has the names that those tables have at the end of this transaction.
    /// </summary>
    public HashSet<string> FindReplacementNames(TableSnapshot table, TableDependencies dependencies)
    {
        // Nothing shows where a program takes its rows from, and a search index is filled again from other tables.
        if (IsProgram || table.IsIndex)
        {
            return [table.Name.Name];
        }

        var lineage = ScriptChanges.TraceRows(table, Start, end, dependencies);
        return lineage.FindReplacementNames(laterStatements: ScriptChanges.FindStatements(end, int.MaxValue).ToList());
    }

    /// <summary>Keeps the changes that concern rows, and gives each of them the name that its table had before the first change.</summary>
    private static List<TableChange> UseNamesAtStart(IEnumerable<TableChange> changes)
    {
        // For each name that a rename has touched, the first name of the table that has it now. Null if that table is new.
        var firstNames = new Dictionary<string, QualifiedName?>();
        var result = new List<TableChange>();
        foreach (var change in changes.Where(change => change.TakesAllRows || change.AltersTable || change.RenamesTable))
        {
            var firstName = change.DropsSchemaWithTables ? change.Name : firstNames.GetValueOrDefault(change.Name.Name, change.Name);
            if (firstName is not null)
            {
                result.Add(change with { Operation = change.Operation with { Name = firstName } });
            }

            if (change.RenamesTable)
            {
                firstNames[change.Name.Name] = null;
                firstNames[change.NewName.Name] = firstName;
            }
        }

        return result;
    }

    /// <summary>
    /// In a script that sets the search path, a name without a schema may mean a table in any schema that the script names.
    /// </summary>
    private bool MayMean(QualifiedName name, TableSnapshot table)
    {
        if (table.IsCalled(name))
        {
            return true;
        }

        return name.Schema is null && Script.References.MayChangeSearchPath && Script.References.MayReferTo(table.Name.Schema!);
    }
}
