namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads <c>ALTER</c> statements: renames of any object, and the actions of <c>ALTER TABLE</c>.</summary>
internal static class AlterReader
{
    /// <summary>Returns the statement's operation, or null if dbwrap has no <see cref="Operation"/> type for the change.</summary>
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

        // Skip the star in "ALTER TABLE users *", and the parameters in "ALTER FUNCTION total(int)".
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
            var newName = reader.ReadIdentifier() ?? name.Name;
            return new RenameObject(kind, name, name with { Name = newName });
        }

        if (reader.TryRead("SET", "SCHEMA"))
        {
            var newSchema = reader.ReadIdentifier();
            return new RenameObject(kind, name, name with { Schema = newSchema });
        }

        if (kind == SqlObjectKind.Type && reader.TryRead("RENAME", "VALUE"))
        {
            return new RenameEnumValue(name, reader.CurrentText);
        }

        var hasColumns = kind is SqlObjectKind.Table or SqlObjectKind.ForeignTable or SqlObjectKind.View or SqlObjectKind.MaterializedView;
        return hasColumns ? new AlterTable(kind, name, ReadActions(reader)) { IfExists = ifExists } : null;
    }

    /// <summary>Reads a list such as <c>ADD a int, DROP b</c>. <c>ReadList</c> returns a separate token reader for each item.</summary>
    private static List<TableAction> ReadActions(TokenReader reader)
    {
        var actions = new List<TableAction>();
        foreach (var item in reader.ReadList())
        {
            var offset = item.Current.Start;

            // The order matters: ReadColumnAction would interpret "DROP CONSTRAINT c" as dropping a column.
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
            // ChangeDefinition represents a change that has no more specific action type.
            return new ChangeDefinition();
        }

        // ADD can also start a column definition. A copy of the reader is used, so that ReadColumnAction can still read the word ADD.
        var lookahead = reader.Clone();
        var isAdd = lookahead.TryRead("ADD");
        if (!isAdd || !ConstraintReader.IsAtConstraint(lookahead))
        {
            return null;
        }

        var constraint = ConstraintReader.Read(lookahead);
        return new AddConstraint(constraint);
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

    /// <summary>Reads <c>DETACH PARTITION</c>, or an action that moves the rows to other storage, such as <c>SET TABLESPACE</c>.</summary>
    private static TableAction? ReadOtherAction(TokenReader reader)
    {
        if (reader.TryRead("DETACH", "PARTITION"))
        {
            var partition = reader.ReadName();
            return partition is null ? null : new DetachPartition(partition, IsConcurrent: reader.Is("CONCURRENTLY"));
        }

        if (!reader.TryRead("SET"))
        {
            return null;
        }

        var changesStorage = reader.IsAny("TABLESPACE", "LOGGED", "UNLOGGED") || reader.TryRead("ACCESS", "METHOD");
        return changesStorage ? new ChangeStorage() : null;
    }
}
