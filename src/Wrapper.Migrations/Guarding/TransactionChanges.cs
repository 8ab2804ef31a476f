using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Lists what one transaction of a migration does to the existing permanent tables, judging by its SQL text. Every change uses the name
/// that its table had at the start of the transaction. So <c>ALTER TABLE users RENAME TO old; DROP TABLE old</c> has two changes to
/// <c>users</c>.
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

    /// <summary>The words in the source code of a migration that is a Python program. Null for a SQL migration.</summary>
    private HashSet<string>? ProgramWords { get; init; }

    /// <summary>
    /// Whether the migration is a program. A program might do anything, and can carry rows from table to table in its own memory.
    /// </summary>
    private bool IsProgram => ProgramWords is not null;

    private SqlReferences References => references ??= Script.Syntax.FindReferences(Script, Statements);

    /// <summary>Creates the instance for a program, whose SQL statements are not known in advance.</summary>
    public static TransactionChanges OfProgram(SourceText program, SqlSyntax syntax)
    {
        var words = SqlReferences.SplitIntoWords(program.ToString()).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return new TransactionChanges(new ScriptChanges(SqlScript.Empty(syntax)), statements: []) { ProgramWords = words };
    }

    /// <summary>Lists the changes that might apply to a table, including the drop of its schema.</summary>
    public IEnumerable<TableChange> Of(TableSnapshot table)
    {
        var tableChanges = changesByName[table.Name.Name].Where(change => !change.DropsSchemaWithTables && MayMean(change.Name, table));

        // For a DROP SCHEMA, the name in the change is the name of the schema.
        var schemaDrops = changesByName[table.Name.Schema!].Where(change => change.DropsSchemaWithTables);
        return tableChanges.Concat(schemaDrops);
    }

    /// <summary>Whether the SQL drops or truncates the table by name.</summary>
    public bool Removes(TableSnapshot table) => Of(table).Any(change => change.RemovesTable);

    public bool DropsColumnOf(TableSnapshot table) => Of(table).Any(change => change.DropsColumn);

    /// <summary>
    /// Whether a Python migration is likely to use the table. That is assumed for tables on the search path, and for tables in a schema
    /// that the Python code mentions. Other schemas might belong to other applications. Always false for a SQL migration.
    /// </summary>
    public bool IsInReachOfProgram(TableSnapshot table) =>
        ProgramWords is not null
        && (table.IsOnSearchPath || SqlReferences.SplitIntoWords(table.Name.Schema!).TrueForAll(ProgramWords.Contains));

    /// <summary>Whether the SQL, or a routine that the SQL calls, might truncate some table.</summary>
    public bool MayTruncate(TableDependencies dependencies)
    {
        var analyses = ScriptChanges.FindStatements(Start, end).Select(statement => statement.Analysis);
        var usedNames = analyses.SelectMany(analysis => analysis.ReadTables.Concat(analysis.CalledRoutines));
        return IsProgram || References.MayTruncate || dependencies.FindIndirectReferences(usedNames.Select(name => name.Name)).MayTruncate;
    }

    /// <summary>
    /// Whether a program or a code block might rewrite a table and keep its rows, as <c>ALTER TABLE</c> can. This is false for SQL that
    /// also has a <c>TRUNCATE</c>.
    /// </summary>
    public bool MayRewriteTables() => IsProgram || (References.MayAlter && !All.Any(change => change.Operation is TruncateTable));

    /// <summary>
    /// Finds the tables that might replace a removed table. A replacement has received the removed table's rows, and gets that table's name
    /// by the end of the script. The result contains the names that the replacements have at the end of this transaction.
    /// </summary>
    public HashSet<string> FindReplacementNames(TableSnapshot table, TableDependencies dependencies)
    {
        // dbwrap cannot follow the rows through a program, or into a search index that is filled from other tables. So any table with
        // the same name counts as a possible replacement.
        if (IsProgram || table.IsSearchIndex)
        {
            return [table.Name.Name];
        }

        var lineage = ScriptChanges.TraceRows(table, Start, end, dependencies);
        return lineage.FindReplacementNames(laterStatements: ScriptChanges.FindStatements(end, int.MaxValue).ToList());
    }

    /// <summary>
    /// Selects the changes that remove rows, or that alter or rename a table. Each returned change uses the table's original name.
    /// </summary>
    private static List<TableChange> UseNamesAtStart(IEnumerable<TableChange> changes)
    {
        // Maps a table's current name to its name at the start. After "users" is renamed to "old", "old" maps to "users". And "users"
        // maps to null, because any later table of that name is a new table.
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
    /// Whether a name in the SQL might refer to a table. In a script that sets the search path, a name without a schema might mean a
    /// table in any schema that the script names.
    /// </summary>
    private bool MayMean(QualifiedName name, TableSnapshot table)
    {
        if (table.MatchesName(name))
        {
            return true;
        }

        return name.Schema is null && Script.References.MayChangeSearchPath && Script.References.MayReferTo(table.Name.Schema!);
    }
}
