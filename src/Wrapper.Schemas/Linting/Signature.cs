namespace Wrapper.Schemas.Linting;

/// <summary>The arguments that a function or a procedure takes.</summary>
/// <param name="Required">How many of them have no default.</param>
public sealed record Signature(IReadOnlyList<ColumnType> Types, int Required)
{
    /// <summary>Null where no list in parentheses comes next.</summary>
    public static Signature? Read(Review review, TokenReader words)
    {
        if (!words.TryRead('('))
        {
            return null;
        }

        var (types, required) = (new List<ColumnType>(), 0);
        foreach (var argument in review.TakeList(words).Where(argument => !argument.AtEnd && !argument.Is("OUT")))
        {
            argument.TryReadAny("IN", "INOUT", "VARIADIC");
            types.Add(WithoutName(Column.ReadType(argument)));
            required += argument.AtEnd ? 1 : 0;
        }

        words.TryRead(')');
        return new Signature(types, required);
    }

    /// <summary>Whether a call with all the arguments of the other one reaches this one.</summary>
    public bool Accepts(Signature call) =>
        call.Types.Count >= Required
        && call.Types.Count <= Types.Count
        && call.Types.Zip(Types).All(pair => pair.First.WidensTo(pair.Second));

    /// <summary>The first of several words is the argument's name, unless the type itself has several.</summary>
    private static ColumnType WithoutName(ColumnType written) =>
        written.Text.Split(' ') is [_, not ("precision" or "varying" or "with" or "without"), ..] words
            ? new ColumnType(string.Join(' ', words.Skip(1)))
            : written;
}
