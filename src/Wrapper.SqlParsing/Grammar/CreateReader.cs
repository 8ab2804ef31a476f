namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads a <c>CREATE</c> statement, and describes the object that the statement creates.</summary>
internal static class CreateReader
{
    /// <param name="reader">A cursor after the word <c>CREATE</c>.</param>
    public static StatementAnalysis Read(TokenReader reader)
    {
        var orReplace = reader.TryRead("OR", "REPLACE");
        var isUnique = reader.TryRead("UNIQUE");
        SkipOptionalWord(reader, "GLOBAL", "LOCAL");
        var isTemporary = reader.TryReadAny("TEMP", "TEMPORARY");
        SkipOptionalWord(reader, "UNLOGGED", "VIRTUAL", "RECURSIVE");

        var analysis = new StatementAnalysis(StatementKind.Create);
        var kind = Keywords.ReadObjectKind(reader);
        if (kind == SqlObjectKind.Index)
        {
            var index = ReadIndex(reader, isUnique);
            return index is null ? analysis : analysis with { Operations = [index] };
        }

        var ifNotExists = reader.TryRead("IF", "NOT", "EXISTS");
        var name = reader.ReadName();
        if (kind is null || name is null)
        {
            return analysis;
        }

        name = name with { IsTemporary = isTemporary };
        var definitionReader = reader.Clone();
        var creation = ReadDefinition(definitionReader, kind.Value, name) with { IfNotExists = ifNotExists, OrReplace = orReplace };

        // "CREATE TABLE copy AS SELECT …" also inserts rows. The original reader is still just after the name, and searches for AS.
        var storesRows = kind is SqlObjectKind.Table or SqlObjectKind.MaterializedView;
        if (storesRows && reader.SkipPast("AS"))
        {
            var insert = new WriteRows(RowChange.Insert, name);
            return QueryReader.AddSources(analysis with { Operations = [creation, insert] }, reader);
        }

        return analysis with { Operations = [creation] };
    }

    private static void SkipOptionalWord(TokenReader reader, params ReadOnlySpan<string> choices) => reader.TryReadAny(choices);

    private static CreateObject ReadDefinition(TokenReader reader, SqlObjectKind kind, QualifiedName name) =>
        kind switch
        {
            SqlObjectKind.Table => ReadTable(reader, name),
            SqlObjectKind.Function or SqlObjectKind.Procedure => RoutineReader.ReadDefinition(reader, kind, name),
            _ => new CreateObject(kind, name),
        };

    /// <summary>Reads <c>[CONCURRENTLY] [IF NOT EXISTS] [name] ON [ONLY] table</c>. Returns null if no table is named.</summary>
    private static CreateIndex? ReadIndex(TokenReader reader, bool isUnique)
    {
        var isConcurrent = reader.TryRead("CONCURRENTLY");
        var ifNotExists = reader.TryRead("IF", "NOT", "EXISTS");
        var hasIndexName = !reader.Is("ON");
        var indexName = hasIndexName ? reader.ReadName() : null;
        if (!reader.TryRead("ON"))
        {
            return null;
        }

        var excludesChildTables = reader.TryRead("ONLY");
        var table = reader.ReadName();
        if (table is null)
        {
            return null;
        }

        // An index and its table are in the same schema. Some engines put the schema on the index's name, as in "CREATE INDEX main.by_age
        // ON users". That schema is then copied to the table's name.
        return new CreateIndex(table with { Schema = table.Schema ?? indexName?.Schema }, indexName?.Name)
        {
            IsUnique = isUnique,
            IsConcurrent = isConcurrent,
            IfNotExists = ifNotExists,
            ExcludesChildTables = excludesChildTables,
        };
    }

    private static CreateTable ReadTable(TokenReader reader, QualifiedName name)
    {
        var table = ReadTableElements(reader, name);
        return ReadTableOptions(reader, table);
    }

    /// <summary>Reads the columns and constraints in parentheses, if they come next.</summary>
    private static CreateTable ReadTableElements(TokenReader reader, QualifiedName name)
    {
        if (!reader.TryRead('('))
        {
            return new CreateTable(name);
        }

        var columns = new List<ColumnDefinition>();
        var constraints = new List<ConstraintDefinition>();
        var copiesColumns = false;
        foreach (var element in reader.ReadList())
        {
            if (element.Is("LIKE"))
            {
                // "LIKE other_table" copies columns that this statement does not list.
                copiesColumns = true;
            }
            else if (ConstraintReader.IsAtConstraint(element))
            {
                constraints.Add(ConstraintReader.Read(element));
            }
            else if (ColumnReader.TryRead(element, out var column))
            {
                columns.Add(column);
            }
        }

        reader.TryRead(')');
        return new CreateTable(name) { Columns = columns, Constraints = constraints, ListsAllColumns = !copiesColumns };
    }

    /// <summary>Reads the clauses after the list of columns. Stops at the <c>AS</c> of <c>CREATE TABLE … AS SELECT</c>.</summary>
    private static CreateTable ReadTableOptions(TokenReader reader, CreateTable table)
    {
        while (!reader.AtEnd)
        {
            if (reader.Is("AS"))
            {
                return table with { ListsAllColumns = false };
            }

            table = ReadTableOption(reader, table);
        }

        return table;
    }

    /// <summary>Reads one clause, and returns a copy of the table with that clause applied. An unknown token is skipped.</summary>
    private static CreateTable ReadTableOption(TokenReader reader, CreateTable table)
    {
        if (reader.TryRead("INHERITS"))
        {
            return table with { ListsAllColumns = false };
        }

        if (reader.TryRead("PARTITION", "BY"))
        {
            return table with { IsPartitioned = true };
        }

        if (reader.TryRead("PARTITION", "OF"))
        {
            return table with { PartitionOf = reader.ReadName() };
        }

        if (reader.TryRead("ON", "COMMIT", "DROP"))
        {
            return table with { OnCommit = OnCommitAction.DropTable };
        }

        if (reader.TryRead("ON", "COMMIT", "DELETE"))
        {
            return table with { OnCommit = OnCommitAction.DeleteRows };
        }

        reader.Skip();
        return table;
    }
}
