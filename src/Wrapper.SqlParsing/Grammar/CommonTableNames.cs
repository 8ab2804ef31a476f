namespace Wrapper.SqlParsing.Grammar;

/// <summary>
/// Tracks the names that <c>WITH</c> clauses define while a statement is read from left to right. Such a name hides a real table.
/// For example, <c>WITH users AS (SELECT 1) SELECT * FROM users</c> does not read the table <c>users</c>.
/// </summary>
/// <remarks>
/// A name is in effect from the end of its own definition to the end of the query that has the <c>WITH</c> clause. So
/// <c>WITH users AS (SELECT * FROM users) …</c> does read the real table, inside the parentheses.
/// </remarks>
internal sealed class CommonTableNames
{
    private readonly List<Definition> definitions = [];

    /// <summary>Notes the names of one <c>WITH</c> clause. Other uses of the word, such as <c>WITH TIME ZONE</c>, define no name.</summary>
    /// <param name="reader">A reader that is just behind the word <c>WITH</c>. This method moves the reader.</param>
    /// <param name="depth">The number of parentheses that are open around the clause.</param>
    public void AddClause(TokenReader reader, int depth)
    {
        reader.TryRead("RECURSIVE");
        do
        {
            var startOffset = reader.Current.Start;
            var name = ReadDefinition(reader);
            if (name is null)
            {
                return;
            }

            definitions.Add(new Definition(name, startOffset, EndOffset: reader.Current.Start, depth));
        }
        while (reader.TryRead(','));
    }

    /// <summary>Forgets the names of a query that has ended, and of the queries inside that query.</summary>
    /// <param name="depth">The number of parentheses that were open around the query.</param>
    public void EndQuery(int depth) => definitions.RemoveAll(definition => definition.Depth >= depth);

    /// <summary>Whether a name at a byte offset in the script means a part of a <c>WITH</c> clause, and not a real table.</summary>
    public bool Contains(QualifiedName name, int offset) =>
        name.Schema is null && definitions.Exists(definition => definition.Name == name.Name && definition.EndOffset <= offset);

    /// <summary>Whether a definition begins at an offset. In <c>WITH users (id) AS …</c>, the name looks like a function call.</summary>
    public bool IsDefinedAt(int offset) => definitions.Exists(definition => definition.StartOffset == offset);

    /// <summary>Reads <c>name (columns) AS MATERIALIZED (query)</c> and returns the name. Returns null for any other text.</summary>
    private static string? ReadDefinition(TokenReader reader)
    {
        var name = reader.ReadIdentifier();
        var hasColumnList = reader.Is('(');
        if (hasColumnList)
        {
            reader.Skip();
        }

        if (!reader.TryRead("AS"))
        {
            return null;
        }

        reader.TryRead("NOT");
        reader.TryRead("MATERIALIZED");
        if (!reader.Is('('))
        {
            return null;
        }

        // Skip moves past the whole query in its parentheses.
        reader.Skip();
        return name;
    }

    private sealed record Definition(string Name, int StartOffset, int EndOffset, int Depth);
}
