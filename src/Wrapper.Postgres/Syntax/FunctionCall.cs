namespace Wrapper.Postgres.Syntax;

/// <summary>
/// A call of a function in a PostgreSQL statement, such as <c>set_config('a.b', 'c', true)</c>. The statement is not parsed, so every word
/// before an opening parenthesis counts as a call.
/// </summary>
/// <param name="Name">The word in lower case, without its schema.</param>
/// <param name="Arguments">
/// Where each argument starts and ends in the script. Each argument is stored as one <see cref="Token"/>, even if it consists of several
/// tokens, as <c>1 + 2</c> does.
/// </param>
internal sealed record FunctionCall(string Name, IReadOnlyList<Token> Arguments)
{
    public bool IsSetConfig => Name == "set_config";

    /// <summary>Whether the function takes or releases an advisory lock.</summary>
    public bool IsAboutAdvisoryLock =>
        Name.StartsWith("pg_", StringComparison.Ordinal) && Name.Contains("_advisory_", StringComparison.Ordinal);

    /// <summary>Finds the calls in a statement, including calls inside the arguments of other calls.</summary>
    public static List<FunctionCall> FindAll(SqlScript script, Statement statement)
    {
        var calls = new List<FunctionCall>();
        var reader = script.Read(statement);

        // The first word is never a function, even if a parenthesis follows it, as in SELECT (1).
        reader.Advance();
        while (!reader.AtEnd)
        {
            if (reader.Current.Kind != TokenKind.Word)
            {
                reader.Advance();
                continue;
            }

            // The current token is a word, so ReadIdentifier does not return null. It also moves the reader past the word.
            var name = reader.ReadIdentifier()!;
            if (reader.Is('('))
            {
                // A copy reads the arguments, so that this loop still visits the calls inside them.
                var argumentReader = reader.Clone();
                var arguments = ReadArguments(argumentReader);
                calls.Add(new FunctionCall(name, arguments));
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
        var readerOfEachArgument = reader.ReadList();
        foreach (var argumentReader in readerOfEachArgument)
        {
            // A call without arguments, such as now(), has nothing to read.
            if (argumentReader.AtEnd)
            {
                continue;
            }

            var firstToken = argumentReader.Current;
            var argumentEnd = firstToken.End;
            while (!argumentReader.AtEnd)
            {
                argumentEnd = argumentReader.Current.End;
                argumentReader.Advance();
            }

            arguments.Add(firstToken with { End = argumentEnd });
        }

        return arguments;
    }
}
