using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Mending;

internal sealed class SqliteComparison : IComparisonRules
{
    // As a default, a word in double quotes is a string, and its case matters.
    public bool AreSame(string trait, string first, string second) =>
        !(trait == Trait.Default && first.StartsWith('"'))
        && SqlTerms.Canonical(first, SqliteSyntax.Instance.Rules) == SqlTerms.Canonical(second, SqliteSyntax.Instance.Rules);

    public bool MayBeSameAcrossVersions(string trait, string first, string second) => false;

    public IReadOnlyList<MendStep> Mend(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences) =>
        new SqliteMender(expected, actual, differences).Steps();
}
