namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Converts between a <see cref="OptionalSchemaParts"/> and the names of its parts: <c>details</c>, <c>grants</c> and <c>owners</c>. The
/// names
/// appear in stored schema descriptions, in messages, and in the setting <c>--drift-include</c>.
/// </summary>
public static class OptionalSchemaPartsExtensions
{
    /// <summary>Returns each single flag that is set.</summary>
    public static IEnumerable<OptionalSchemaParts> ListParts(this OptionalSchemaParts coverage)
    {
        OptionalSchemaParts[] allParts = [OptionalSchemaParts.Details, OptionalSchemaParts.Grants, OptionalSchemaParts.Owners];
        return allParts.Where(part => coverage.HasFlag(part));
    }

    /// <summary>Returns the name of a single flag, such as <c>grants</c>.</summary>
    public static string ToName(this OptionalSchemaParts part) => part.ToString().ToLowerInvariant();

    /// <summary>Combines the parts with the given names into one value. Unknown names are ignored.</summary>
    public static OptionalSchemaParts FromNames(IEnumerable<string> names)
    {
        var coverage = OptionalSchemaParts.None;
        foreach (var part in OptionalSchemaParts.All.ListParts())
        {
            if (names.Contains(part.ToName()))
            {
                coverage |= part;
            }
        }

        return coverage;
    }
}
