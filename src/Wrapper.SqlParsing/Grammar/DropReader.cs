namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads <c>DROP</c> and <c>TRUNCATE</c> statements. The result has one operation for each object in the statement.</summary>
internal static class DropReader
{
    /// <param name="reader">A cursor after the word <c>DROP</c>.</param>
    public static List<Operation> ReadDrop(TokenReader reader)
    {
        var kind = Keywords.ReadObjectKind(reader);
        if (kind is null)
        {
            return [];
        }

        var isConcurrent = reader.TryRead("CONCURRENTLY");
        var ifExists = reader.TryRead("IF", "EXISTS");
        var items = reader.ReadList();
        var cascades = EndsWithCascade(items);

        var operations = new List<Operation>();
        foreach (var item in items)
        {
            var name = item.ReadName();
            if (name is null)
            {
                continue;
            }

            // The signature is the "(int)" in "DROP FUNCTION total(int)". It is null if no parentheses follow the name.
            var signature = RoutineReader.ReadSignature(item);
            operations.Add(
                new DropObject(kind.Value, name)
                {
                    IfExists = ifExists,
                    IsConcurrent = isConcurrent,
                    Cascades = cascades,
                    Signature = signature,
                }
            );
        }

        return operations;
    }

    /// <param name="reader">A cursor after the word <c>TRUNCATE</c>.</param>
    public static List<Operation> ReadTruncate(TokenReader reader)
    {
        reader.TryRead("TABLE");
        var items = reader.ReadList();
        var cascades = EndsWithCascade(items);

        var operations = new List<Operation>();
        foreach (var item in items)
        {
            // "TRUNCATE ONLY users" keeps the rows of the tables that inherit from users.
            var excludesChildTables = item.TryRead("ONLY");
            var name = item.ReadName();
            if (name is not null)
            {
                operations.Add(new TruncateTable(name) { Cascades = cascades, ExcludesChildTables = excludesChildTables });
            }
        }

        return operations;
    }

    /// <summary>
    /// Whether <c>CASCADE</c> follows the last name, as in <c>DROP TABLE a, b CASCADE</c>. The word applies to all of the names.
    /// </summary>
    private static bool EndsWithCascade(List<TokenReader> items)
    {
        // A copy is read, because the caller still needs the item. The name is skipped, because a table can be called "cascade".
        var lastItem = items[^1].Clone();
        lastItem.TryRead("ONLY");
        lastItem.ReadName();
        return lastItem.SkipPast("CASCADE");
    }
}
