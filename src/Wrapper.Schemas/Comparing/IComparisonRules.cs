using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>What an engine knows about its own descriptions.</summary>
public interface IComparisonRules
{
    /// <summary>Whether two values of a trait that are spelt differently mean the same.</summary>
    bool AreSame(string trait, string first, string second);

    /// <summary>Whether two major versions could have described one and the same thing in these ways.</summary>
    bool MayBeSameAcrossVersions(string trait, string first, string second);

    IReadOnlyList<MendStep> Mend(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences);
}
