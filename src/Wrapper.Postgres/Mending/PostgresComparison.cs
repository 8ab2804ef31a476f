using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Mending;

internal sealed class PostgresComparison : IComparisonRules
{
    // A checkout with other line ends has the same checksums, and so must give the same functions.
    public bool AreSame(string trait, string first, string second) =>
        IsPrinted(trait)
            ? PrintedSql.AreSame(first, second)
            : trait == Trait.Body && first.ReplaceLineEndings("\n") == second.ReplaceLineEndings("\n");

    public bool MayBeSameAcrossVersions(string trait, string first, string second) =>
        trait == Trait.Columns ? MayBeSameResult(first, second) : IsPrinted(trait) && PrintedSql.MayBeSameAcrossVersions(first, second);

    public IReadOnlyList<MendStep> Mend(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences) =>
        new PostgresMender(expected, actual, differences).Steps();

    /// <summary>Whether the server prints the value from a parse tree, in a way that depends on its version.</summary>
    private static bool IsPrinted(string trait) =>
        trait is Trait.Arguments or Trait.Check or Trait.Default or Trait.Definition or Trait.Generated
        || trait is Trait.PartitionBound or Trait.PartitionKey or Trait.SqlBody or Trait.Using;

    /// <summary><c>EXTRACT</c> changed its type in 14, and the names that columns get by default have changed too.</summary>
    private static bool MayBeSameResult(string first, string second) =>
        (first + second).Contains("?column?", StringComparison.Ordinal)
        || first.Replace("double precision", "numeric", StringComparison.Ordinal)
            == second.Replace("double precision", "numeric", StringComparison.Ordinal);
}
