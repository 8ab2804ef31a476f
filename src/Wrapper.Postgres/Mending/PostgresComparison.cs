using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Mending;

internal sealed class PostgresComparison : IComparisonRules
{
    public SchemaDescription Align(SchemaDescription expected, SchemaDescription actual, Coverage compared)
    {
        var aligned = new Roles(Relocation.Apply(expected, actual), actual, compared).Aligned();
        var haveNames = expected.ServerMajor >= 18 && actual.ServerMajor >= 18;
        return haveNames
            ? aligned
            : aligned.With(aligned.Objects.Select(item => item.With(Trait.NotNullName, actual.Find(item.Label)?[Trait.NotNullName])));
    }

    public bool IsAnotherPrograms(SchemaObject item) => OtherPrograms.Keep(item);

    public string? Claim(SchemaObject item) =>
        item.Kind is ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView or ObjectKind.Sequence or ObjectKind.Index
        || (item.Kind == ObjectKind.Constraint && item[Trait.Definition]?.Split(' ')[0] is "PRIMARY" or "UNIQUE" or "EXCLUDE")
            ? $"the name {item.Qualified()}"
            : null;

    // A checkout with other line ends has the same checksums, and so must give the same functions.
    public bool AreSame(string trait, string first, string second) =>
        IsPrinted(trait)
            ? PrintedSql.AreSame(first, second)
            : trait is Trait.Body or Trait.Comment && first.ReplaceLineEndings("\n") == second.ReplaceLineEndings("\n");

    public bool MayBeSameAcrossVersions(string trait, string first, string second) =>
        trait == Trait.Columns ? MayBeSameResult(first, second) : IsPrinted(trait) && PrintedSql.MayBeSameAcrossVersions(first, second);

    public IReadOnlyList<MendStep> Mend(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences) =>
        new PostgresMender(expected, actual, differences).Steps();

    // The limit keeps it from holding some tables while it queues for another.
    public IEnumerable<string> Script(IReadOnlyList<MendStep> steps)
    {
        var lines = steps.ToLookup(step => step.Placement == Placement.First, step => step.ToString());
        string[] apart = lines[true].Any()
            ? ["-- A new label cannot be used in the transaction that adds it. These stay if the rest fails.", .. lines[true], ""]
            : [];
        return [.. apart, "BEGIN;", "SET LOCAL lock_timeout = '10s';", .. lines[false], "COMMIT;"];
    }

    /// <summary>Whether the server prints the value from a parse tree, in a way that depends on its version.</summary>
    private static bool IsPrinted(string trait) =>
        trait is Trait.Arguments or Trait.Check or Trait.Default or Trait.Definition or Trait.Generated
        || trait is Trait.PartitionBound or Trait.PartitionKey or Trait.SqlBody or Trait.Using or Trait.ColumnDefaults;

    /// <summary><c>EXTRACT</c> changed its type in 14, and the names that columns get by default have changed too.</summary>
    private static bool MayBeSameResult(string first, string second) =>
        (first + second).Contains("?column?", StringComparison.Ordinal)
        || first.Replace("double precision", "numeric", StringComparison.Ordinal)
            == second.Replace("double precision", "numeric", StringComparison.Ordinal);
}
