namespace Wrapper.Postgres.Syntax;

/// <summary>A word that is followed by parentheses in a statement, such as <c>set_config('a.b', 'c', true)</c>.</summary>
/// <param name="Name">The word in lower case, without its schema.</param>
/// <param name="Arguments">
/// The place of each argument. An argument of several tokens is one token here, which reaches from the first to the last of them.
/// </param>
internal sealed record FunctionCall(string Name, IReadOnlyList<Token> Arguments)
{
    public bool IsSetConfig => Name == "set_config";

    /// <summary>Whether the function takes or frees an advisory lock.</summary>
    public bool IsAboutAdvisoryLock =>
        Name.StartsWith("pg_", StringComparison.Ordinal) && Name.Contains("_advisory_", StringComparison.Ordinal);

    /// <summary>Finds the calls in a statement, including calls inside the arguments of other calls.</summary>
    public static List<FunctionCall> FindAll(SqlScript script, Statement statement)
    {
        var calls = new List<FunctionCall>();
        var reader = script.Read(statement);

        // The first word is the statement's verb, even if a parenthesis follows it.
        reader.Advance();
        while (!reader.AtEnd)
        {
            if (reader.Current.Kind != TokenKind.Word)
            {
                reader.Advance();
                continue;
            }

            var name = reader.ReadIdentifier()!;
            if (reader.Is('('))
            {
                calls.Add(new FunctionCall(name, ReadArguments(reader.Clone())));
            }
        }

        return calls;
    }

    /// <summary>Returns an argument as it is written, without the quotes of a string. Empty if the call has no such argument.</summary>
    public string GetArgumentText(SqlScript script, int index) =>
        index < Arguments.Count ? script.Source.Slice(Arguments[index].Start, Arguments[index].End).Trim('\'') : "";

    private static List<Token> ReadArguments(TokenReader reader)
    {
        reader.TryRead('(');
        var arguments = new List<Token>();
        foreach (var item in reader.ReadList().Where(item => !item.AtEnd))
        {
            var argument = item.Current;
            for (; !item.AtEnd; item.Advance())
            {
                argument = argument with { End = item.Current.End };
            }

            arguments.Add(argument);
        }

        return arguments;
    }
}
