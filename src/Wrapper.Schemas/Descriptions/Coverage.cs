namespace Wrapper.Schemas.Descriptions;

/// <summary>What a description speaks of, beyond what every one does. Of all else its silence says nothing.</summary>
[Flags]
public enum Coverage
{
    None = 0,

    /// <summary>Comments, tuning, switched-off keys and the rarer kinds of object.</summary>
    Details = 1,
    Grants = 2,
    Owners = 4,
    All = Details | Grants | Owners,
}

public static class Coverages
{
    public static IEnumerable<Coverage> Parts(this Coverage whole) =>
        new[] { Coverage.Details, Coverage.Grants, Coverage.Owners }.Where(part => whole.HasFlag(part));

    public static string Word(this Coverage part) => part.ToString().ToLowerInvariant();

    /// <summary>The parts that are among the words.</summary>
    public static Coverage Named(IEnumerable<string> words) =>
        Coverage.All.Parts().Where(part => words.Contains(part.Word())).Aggregate(Coverage.None, (whole, part) => whole | part);
}
