namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Converts between a <see cref="Coverage"/> and the names of its parts: <c>details</c>, <c>grants</c> and <c>owners</c>. The names
/// appear in stored schema descriptions, in messages, and in the setting <c>--drift-include</c>.
/// </summary>
public static class CoverageExtensions
{
    /// <summary>Returns each single flag that is set.</summary>
    public static IEnumerable<Coverage> ListParts(this Coverage coverage)
    {
        Coverage[] allParts = [Coverage.Details, Coverage.Grants, Coverage.Owners];
        return allParts.Where(part => coverage.HasFlag(part));
    }

    /// <summary>Returns the name of a single flag, such as <c>grants</c>.</summary>
    public static string ToName(this Coverage part) => part.ToString().ToLowerInvariant();

    /// <summary>Combines the parts with the given names into one value. Unknown names are ignored.</summary>
    public static Coverage FromNames(IEnumerable<string> names)
    {
        var coverage = Coverage.None;
        foreach (var part in Coverage.All.ListParts())
        {
            if (names.Contains(part.ToName()))
            {
                coverage |= part;
            }
        }

        return coverage;
    }
}
