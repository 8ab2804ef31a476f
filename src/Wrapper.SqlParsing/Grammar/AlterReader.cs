namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads <c>ALTER</c> statements: renames of any object, and the actions of <c>ALTER TABLE</c>.</summary>
internal static class AlterReader
{
    /// <summary>Returns the statement's operation, or null for a change that is not modelled.</summary>
    /// <param name="reader">A cursor after the word <c>ALTER</c>.</param>
    public static Operation? Read(TokenReader reader)
    {
        var kind = Keywords.ReadObjectKind(reader);
        var ifExists = reader.TryRead("IF", "EXISTS");
        reader.TryRead("ONLY");
        var name = reader.ReadName();
        if (kind is null || name is null)
        {
            return null;
        }

        // A star may follow the name of a table, and a list of parameters may follow the name of a routine.
        reader.TryRead('*');
        if (reader.Is('('))
        {
            reader.Skip();
        }

        return ReadChange(reader, kind.Value, name, ifExists);
    }

    private static Operation? ReadChange(TokenReader reader, SqlObjectKind kind, QualifiedName name, bool ifExists)
    {
        if (reader.TryRead("RENAME", "TO"))
        {
            return new RenameObject(kind, name, name with { Name = reader.ReadIdentifier() ?? name.Name });
        }

        if (reader.TryRead("SET", "SCHEMA"))
        {
            return new RenameObject(kind, name, name with { Schema = reader.ReadIdentifier() });
        }

        if (kind == SqlObjectKind.Type && reader.TryRead("RENAME", "VALUE"))
        {
            return new RenameEnumValue(name, reader.CurrentText);
        }

        var hasColumns = kind is SqlObjectKind.Table or SqlObjectKind.ForeignTable or SqlObjectKind.View or SqlObjectKind.MaterializedView;
        return hasColumns ? new AlterTable(kind, name, ReadActions(reader)) { IfExists = ifExists } : null;
    }

    private static List<TableAction> ReadActions(TokenReader reader)
    {
        var actions = new List<TableAction>();
        foreach (var item in reader.ReadList())
        {
            var offset = item.Current.Start;
            var action = ReadConstraintAction(item) ?? ReadColumnAction(item) ?? ReadOtherAction(item);
            if (action is not null)
            {
                actions.Add(action with { Offset = offset });
            }
        }

        return actions;
    }

    private static TableAction? ReadConstraintAction(TokenReader reader)
    {
        if (reader.TryRead("VALIDATE", "CONSTRAINT"))
        {
            return new ValidateConstraint(reader.ReadIdentifier() ?? "");
        }

        if (reader.TryRead("DROP", "CONSTRAINT"))
        {
            reader.TryRead("IF", "EXISTS");
            return new DropConstraint(reader.ReadIdentifier() ?? "");
        }

        if (reader.TryRead("RENAME", "CONSTRAINT") || reader.TryRead("ALTER", "CONSTRAINT"))
        {
            return new ChangeDefinition();
        }

        var lookahead = reader.Clone();
        var addsConstraint = lookahead.TryRead("ADD") && ConstraintReader.IsAtConstraint(lookahead);
        return addsConstraint ? new AddConstraint(ConstraintReader.Read(lookahead)) : null;
    }

    private static TableAction? ReadColumnAction(TokenReader reader)
    {
        if (reader.TryRead("ADD"))
        {
            reader.TryRead("COLUMN");
            var ifNotExists = reader.TryRead("IF", "NOT", "EXISTS");
            return ColumnReader.TryRead(reader, out var column) ? new AddColumn(column, ifNotExists) : null;
        }

        if (reader.TryRead("DROP"))
        {
            return new DropColumn(ReadColumnName(reader));
        }

        if (reader.TryRead("RENAME"))
        {
            var oldName = ReadColumnName(reader);
            reader.TryRead("TO");
            return new RenameColumn(oldName, reader.ReadIdentifier() ?? oldName);
        }

        if (reader.TryRead("ALTER"))
        {
            var columnName = ReadColumnName(reader);
            return ReadColumnChange(reader, columnName);
        }

        return null;
    }

    private static string ReadColumnName(TokenReader reader)
    {
        reader.TryRead("COLUMN");
        reader.TryRead("IF", "EXISTS");
        return reader.ReadIdentifier() ?? "";
    }

    /// <param name="reader">A cursor after <c>ALTER COLUMN name</c>.</param>
    private static TableAction ReadColumnChange(TokenReader reader, string columnName)
    {
        if (reader.TryRead("TYPE") || reader.TryRead("SET", "DATA", "TYPE"))
        {
            var newType = ColumnReader.ReadType(reader);
            var hasConversion = reader.SkipPast("USING");
            return new ChangeColumnType(columnName, newType, hasConversion);
        }

        if (reader.TryRead("SET", "NOT", "NULL"))
        {
            return new SetNotNull(columnName);
        }

        if (reader.TryRead("DROP", "NOT", "NULL"))
        {
            return new DropNotNull(columnName);
        }

        if (reader.TryRead("DROP", "DEFAULT") || reader.TryRead("DROP", "IDENTITY") || reader.TryRead("SET", "DEFAULT", "NULL"))
        {
            return new DropDefault(columnName);
        }

        if (reader.TryRead("SET", "DEFAULT") || reader.TryRead("ADD", "GENERATED"))
        {
            return new SetDefault(columnName);
        }

        return new ChangeDefinition();
    }

    private static TableAction? ReadOtherAction(TokenReader reader)
    {
        if (reader.TryRead("DETACH", "PARTITION"))
        {
            var partition = reader.ReadName();
            return partition is null ? null : new DetachPartition(partition, IsConcurrent: reader.Is("CONCURRENTLY"));
        }

        var changesStorage =
            reader.TryRead("SET") && (reader.IsAny("TABLESPACE", "LOGGED", "UNLOGGED") || reader.TryRead("ACCESS", "METHOD"));
        return changesStorage ? new ChangeStorage() : null;
    }
}
