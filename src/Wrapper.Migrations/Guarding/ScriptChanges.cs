using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// The changes that a whole SQL script makes to tables, according to its text. dbwrap checks for lost rows one transaction at a time, but
/// it needs the whole script for that. For example, one transaction can create a table, the next can copy it, and a third can drop it. Work
/// that the script rolls back is left out. All positions are byte offsets in the script's text, and a range includes its start but not its
/// end.
/// </summary>
internal sealed class ScriptChanges(SqlScript script)
{
    private readonly List<EffectiveStatement> statements = script.GetEffectiveStatements().Where(MattersToGuard).ToList();

    public SqlScript Script => script;

    public IEnumerable<EffectiveStatement> FindStatements(int start, int end) =>
        statements.Where(statement => statement.Statement.Start >= start && statement.Statement.Start < end);

    /// <summary>Lists the changes to permanent objects in a range.</summary>
    public IEnumerable<TableChange> FindChanges(int start, int end) =>
        FindStatements(start, end).SelectMany(TableChange.ListFor).Where(change => !change.Name.IsTemporary);

    /// <summary>
    /// Whether the table got its name from a <c>CREATE TABLE</c> in this script, before the offset <paramref name="end"/>.
    /// </summary>
    public bool HasCreated(TableSnapshot table, int end)
    {
        var createsAndRenames = FindChanges(0, end).Where(change => change.CreatesTable || change.RenamesTable);
        var lastChangeToThisName = createsAndRenames.LastOrDefault(change => table.MatchesName(change.NewName));
        return lastChangeToThisName is not null && lastChangeToThisName.CreatesTable;
    }

    /// <summary>Follows the rows of a table from the start of the script up to an offset.</summary>
    /// <param name="listedAt">
    /// The offset up to which the script had run when the snapshot <paramref name="table"/> was made. Before that offset, the table might
    /// have had another name.
    /// </param>
    public RowLineage TraceRows(TableSnapshot table, int listedAt, int end, TableDependencies dependencies)
    {
        AddDefinitions(dependencies);
        var originalName = table.Name with { Name = FindOriginalName(table.Name.Name, listedAt) };
        var lineage = new RowLineage(script, originalName, dependencies);
        foreach (var statement in FindStatements(0, end))
        {
            lineage.Follow(statement);
        }

        return lineage;
    }

    /// <summary>
    /// Returns false for a statement such as <c>INSERT INTO t VALUES (1)</c>, which can neither empty nor copy a table. A file that loads
    /// data has millions of them.
    /// </summary>
    private static bool MattersToGuard(EffectiveStatement statement)
    {
        var analysis = statement.Analysis;
        var hasSources = analysis.ReadTables.Count > 0 || analysis.CalledRoutines.Count > 0 || statement.IsConditional;
        var deletesAllRows = TableChange.ListFor(statement).Any(change => change.DeletesAllRows);
        return analysis.Kind != StatementKind.RowChange || hasSources || deletesAllRows;
    }

    /// <summary>Returns the name that a table had at the start of the script, given its name at an offset.</summary>
    private string FindOriginalName(string name, int offset)
    {
        foreach (var rename in FindChanges(0, offset).Where(change => change.RenamesTable).Reverse())
        {
            if (rename.NewName.Name == name)
            {
                name = rename.Name.Name;
            }
        }

        return name;
    }

    /// <summary>
    /// Adds the views and routines that the script defines. The script might drop them again before dbwrap asks the database for its
    /// views and routines.
    /// </summary>
    private void AddDefinitions(TableDependencies dependencies)
    {
        foreach (var change in statements.SelectMany(TableChange.ListFor))
        {
            if (change.Operation is not CreateObject)
            {
                continue;
            }

            if (change.Operation.Kind == SqlObjectKind.View)
            {
                dependencies.Add(change.Name.Name, GetTextAfterName(change), script.Syntax);
            }
            else if (change.Operation.Kind.IsRoutine())
            {
                dependencies.Add(change.Name.Name, script.Text(change.Statement), script.Syntax);
            }
        }
    }

    /// <summary>
    /// Returns the part of a <c>CREATE VIEW</c> that follows the view's name. A temporary view can have the name of a table, and that
    /// name must not count as a read of the table.
    /// </summary>
    private string GetTextAfterName(TableChange viewCreation)
    {
        var statement = viewCreation.Statement;
        var lexer = new SqlLexer(script.Source.Bytes, script.Syntax.Rules) { Position = statement.Start };
        while (lexer.Position < statement.End)
        {
            var token = lexer.NextCode();
            var text = script.Source.Slice(token.Start, token.End);
            var name = token.Kind == TokenKind.QuotedIdentifier ? SqlNames.Unquote(text) : text;
            if (name.Equals(viewCreation.Name.Name, StringComparison.OrdinalIgnoreCase))
            {
                return script.Source.Slice(token.End, statement.End);
            }
        }

        return script.Text(statement);
    }
}
