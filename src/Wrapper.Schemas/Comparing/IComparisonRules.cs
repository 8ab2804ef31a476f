using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>What an engine knows about its own descriptions.</summary>
public interface IComparisonRules
{
    /// <summary>What the same migrations would have made in the place, and under the login, of the actual schema.</summary>
    /// <param name="compared">What is going to be compared.</param>
    SchemaDescription Align(SchemaDescription expected, SchemaDescription actual, Coverage compared);

    /// <summary>Whether a well-known program keeps such an object in the databases that it serves.</summary>
    bool IsAnotherPrograms(SchemaObject item);

    /// <summary>What the object takes that no other can have, such as a name among tables and indexes. Null if nothing.</summary>
    string? Claim(SchemaObject item);

    /// <summary>Whether two values of a trait that are spelt differently mean the same.</summary>
    bool AreSame(string trait, string first, string second);

    /// <summary>Whether two major versions could have described one and the same thing in these ways.</summary>
    bool MayBeSameAcrossVersions(string trait, string first, string second);

    IReadOnlyList<RepairStatement> Mend(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences);

    /// <summary>The lines of a script after which all of the steps are done, or none.</summary>
    IEnumerable<string> Script(IReadOnlyList<RepairStatement> steps);
}
