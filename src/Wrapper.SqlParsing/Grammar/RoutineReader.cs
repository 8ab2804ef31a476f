namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads the parameters and properties of functions and procedures. Their bodies are not read.</summary>
internal static class RoutineReader
{
    /// <param name="reader">A cursor after the routine's name in a <c>CREATE</c> statement.</param>
    public static CreateRoutine ReadDefinition(TokenReader reader, SqlObjectKind kind, QualifiedName name)
    {
        var signature = ReadSignature(reader);

        // A function is volatile unless it is declared IMMUTABLE or STABLE. Volatile means that each call might return a different result.
        var isVolatile = true;
        var isTriggerFunction = false;
        while (!reader.AtEnd)
        {
            if (reader.TryRead("RETURNS", "trigger") || reader.TryRead("RETURNS", "event_trigger"))
            {
                isTriggerFunction = true;
            }
            else if (reader.TryReadAny("IMMUTABLE", "STABLE"))
            {
                isVolatile = false;
            }
            else
            {
                reader.Skip();
            }
        }

        return new CreateRoutine(kind, name) { Signature = signature, IsVolatile = isVolatile, IsTriggerFunction = isTriggerFunction };
    }

    /// <summary>Reads a list such as <c>(id int, OUT total int, note text = '')</c>. Returns null if no list comes next.</summary>
    public static RoutineSignature? ReadSignature(TokenReader reader)
    {
        if (!reader.TryRead('('))
        {
            return null;
        }

        var types = new List<DataType>();
        var requiredCount = 0;
        foreach (var parameter in reader.ReadList())
        {
            // A caller passes nothing for an output parameter.
            if (parameter.AtEnd || parameter.Is("OUT"))
            {
                continue;
            }

            parameter.TryReadAny("IN", "INOUT", "VARIADIC");
            var nameAndType = ColumnReader.ReadType(parameter);
            types.Add(RemoveParameterName(nameAndType));

            // Only a default, such as "= 0" or "DEFAULT 0", can follow the type.
            var hasDefault = !parameter.AtEnd;
            if (!hasDefault)
            {
                requiredCount++;
            }
        }

        reader.TryRead(')');
        return new RoutineSignature(types, requiredCount);
    }

    /// <summary>
    /// Turns <c>id int</c> into <c>int</c>. The first of several words is the parameter's name, unless the words are one type such as
    /// <c>double precision</c>.
    /// </summary>
    private static DataType RemoveParameterName(DataType nameAndType)
    {
        var words = nameAndType.Text.Split(' ');
        var hasName = words.Length > 1 && words[1] is not ("precision" or "varying" or "with" or "without");
        return hasName ? new DataType(string.Join(' ', words[1..])) : nameAndType;
    }
}
