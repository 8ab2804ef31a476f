namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads one constraint of a table, such as <c>CONSTRAINT known CHECK (age IS NOT NULL) NOT VALID</c>.</summary>
internal static class ConstraintReader
{
    /// <summary>Whether the next item is a constraint and not a column definition.</summary>
    public static bool IsAtConstraint(TokenReader reader)
    {
        if (reader.IsAny("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN", "NOT"))
        {
            return true;
        }

        // EXCLUDE is not a reserved word, so a column can have that name.
        var lookahead = reader.Clone();
        return lookahead.TryRead("EXCLUDE") && (lookahead.Is('(') || lookahead.Is("USING"));
    }

    /// <summary>Reads the constraint, and moves the reader past it.</summary>
    public static ConstraintDefinition Read(TokenReader reader)
    {
        string? name = null;
        if (reader.TryRead("CONSTRAINT"))
        {
            name = reader.ReadIdentifier();
        }

        // The words NOT VALID come last. They tell the database not to check the existing rows.
        var constraint = ReadKindAndDetails(reader, name);
        var hasNotValid = reader.SkipPast("NOT", "VALID");
        return constraint with { SkipsValidation = hasNotValid };
    }

    /// <summary>
    /// Reads the condition in parentheses after <c>CHECK</c>. If the whole condition is <c>column IS NOT NULL</c>, in any number of
    /// parentheses, returns that column. Otherwise returns null.
    /// </summary>
    public static string? ReadCheckCondition(TokenReader reader)
    {
        if (!reader.Is('('))
        {
            return null;
        }

        // The caller's reader jumps over the parentheses. A copy of the reader looks at what is inside them.
        var condition = reader.Clone();
        reader.Skip();

        var openParentheses = 0;
        while (condition.TryRead('('))
        {
            openParentheses++;
        }

        var column = condition.ReadIdentifier();
        if (!condition.TryRead("IS", "NOT", "NULL"))
        {
            return null;
        }

        while (openParentheses > 0 && condition.TryRead(')'))
        {
            openParentheses--;
        }

        return openParentheses == 0 ? column : null;
    }

    private static ConstraintDefinition ReadKindAndDetails(TokenReader reader, string? name)
    {
        if (reader.TryRead("CHECK"))
        {
            return new ConstraintDefinition(name, ConstraintKind.Check) { NotNullColumn = ReadCheckCondition(reader) };
        }

        if (reader.TryRead("NOT", "NULL"))
        {
            // The table constraint "NOT NULL age" is treated like "CHECK (age IS NOT NULL)".
            return new ConstraintDefinition(name, ConstraintKind.Check) { NotNullColumn = reader.ReadIdentifier() };
        }

        if (reader.TryRead("FOREIGN"))
        {
            return new ConstraintDefinition(name, ConstraintKind.ForeignKey);
        }

        if (reader.TryRead("UNIQUE"))
        {
            var hasUsingIndex = reader.TryRead("USING", "INDEX");
            return new ConstraintDefinition(name, ConstraintKind.Unique) { UsesExistingIndex = hasUsingIndex };
        }

        if (reader.TryRead("PRIMARY", "KEY"))
        {
            var usesExistingIndex = reader.TryRead("USING", "INDEX");
            var columns = ReadKeyColumns(reader);
            return new ConstraintDefinition(name, ConstraintKind.PrimaryKey)
            {
                UsesExistingIndex = usesExistingIndex,
                KeyColumns = columns,
            };
        }

        var isExclusion = reader.TryRead("EXCLUDE");
        return new ConstraintDefinition(name, isExclusion ? ConstraintKind.Exclusion : ConstraintKind.Other);
    }

    /// <summary>Reads the names in a list such as <c>(team, id)</c>. The result is empty if no list comes next.</summary>
    private static List<string> ReadKeyColumns(TokenReader reader)
    {
        if (!reader.TryRead('('))
        {
            return [];
        }

        return reader.ReadList().Select(item => item.ReadIdentifier()).OfType<string>().ToList();
    }
}
