namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads <c>CREATE</c> statements.</summary>
internal static class CreateReader
{
    /// <param name="reader">A cursor after the word <c>CREATE</c>.</param>
    public static StatementAnalysis Read(TokenReader reader)
    {
        var orReplace = reader.TryRead("OR", "REPLACE");
        var isUnique = reader.TryRead("UNIQUE");
        reader.TryReadAny("GLOBAL", "LOCAL");
        var isTemporary = reader.TryReadAny("TEMP", "TEMPORARY");
        reader.TryReadAny("UNLOGGED", "VIRTUAL", "RECURSIVE");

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
        var creation = ReadDefinition(reader.Clone(), kind.Value, name) with { IfNotExists = ifNotExists, OrReplace = orReplace };
        var storesRows = kind is SqlObjectKind.Table or SqlObjectKind.MaterializedView;
        if (storesRows && reader.SkipPast("AS"))
        {
            var filling = new WriteRows(RowChange.Insert, name);
            return QueryReader.AddSources(analysis with { Operations = [creation, filling] }, reader);
        }

        return analysis with { Operations = [creation] };
    }

    private static CreateObject ReadDefinition(TokenReader reader, SqlObjectKind kind, QualifiedName name) =>
        kind switch
        {
            SqlObjectKind.Table => ReadTableOptions(reader, ReadTableElements(reader, name)),
            SqlObjectKind.Function or SqlObjectKind.Procedure => RoutineReader.ReadDefinition(reader, kind, name),
            _ => new CreateObject(kind, name),
        };

    /// <summary>Reads <c>[CONCURRENTLY] [IF NOT EXISTS] [name] ON [ONLY] table</c>. Returns null if no table is named.</summary>
    private static CreateIndex? ReadIndex(TokenReader reader, bool isUnique)
    {
        var isConcurrent = reader.TryRead("CONCURRENTLY");
        var ifNotExists = reader.TryRead("IF", "NOT", "EXISTS");
        var indexName = reader.Is("ON") ? null : reader.ReadName();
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

        // An index and its table are in the same schema. Some engines take the schema from the index's name.
        return new CreateIndex(table with { Schema = table.Schema ?? indexName?.Schema }, indexName?.Name)
        {
            IsUnique = isUnique,
            IsConcurrent = isConcurrent,
            IfNotExists = ifNotExists,
            ExcludesChildTables = excludesChildTables,
        };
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

    /// <summary>Reads the clauses after the list of columns, up to a query that fills the table.</summary>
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
