namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>What a mistake means for the evidence that dbwrap has.</summary>
public enum Sign
{
    Plain,
    OnlyInJournal,
    HidesJournal,
}

/// <summary>Something that can happen to a site. It has to make sense after any other moves, since shrinking takes some away.</summary>
/// <param name="Weight">How often it is drawn, relative to the others of its list.</param>
public sealed record Move(Action<Site, Dice> Make, int Weight = 1, bool NeedsPostgres = false)
{
    public string Name => Make.Method.Name;

    public Sign Sign { get; init; }

    /// <summary>Whether the two together can leave no sign at all. No tool could pass such a sequence.</summary>
    public bool Masks(Move other) =>
        (Sign, other.Sign) is (Sign.OnlyInJournal, Sign.HidesJournal) or (Sign.HidesJournal, Sign.OnlyInJournal);
}

/// <summary>Deals all choices of one move out of one number. With 0 each is the first option, which is the plainest.</summary>
public sealed class Dice(int number)
{
    private int rest = number;

    public T Pick<T>(params IReadOnlyList<T> options)
    {
        (rest, var index) = Math.DivRem(rest, options.Count);
        return options[index];
    }

    public bool Flip() => Pick(false, true);
}
