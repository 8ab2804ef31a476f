using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

internal sealed class PostgresComparison : IComparisonRules
{
    public SchemaDescription Align(SchemaDescription expected, SchemaDescription actual, Coverage compared)
    {
        var aligned = new RoleMapping(SchemaRelocation.Apply(expected, actual), actual, compared).Aligned();
        var haveNames = expected.ServerMajor >= 18 && actual.ServerMajor >= 18;
        return haveNames
            ? aligned
            : aligned.With(aligned.Objects.Select(item => item.With(SchemaProperty.NotNullName, actual.Find(item.Label)?[SchemaProperty.NotNullName])));
    }

    public bool IsAnotherPrograms(SchemaObject item) => ThirdPartyObjects.Keep(item);

    public string? Claim(SchemaObject item) =>
        item.Kind is ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView or ObjectKind.Sequence or ObjectKind.Index
        || (item.Kind == ObjectKind.Constraint && item[SchemaProperty.Definition]?.Split(' ')[0] is "PRIMARY" or "UNIQUE" or "EXCLUDE")
            ? $"the name {item.Qualified()}"
            : null;

    // A checkout with other line ends has the same checksums, and so must give the same functions.
    public bool AreSame(string trait, string first, string second) =>
        IsPrinted(trait)
            ? PrintedSql.AreSame(first, second)
            : trait is SchemaProperty.Body or SchemaProperty.Comment && first.ReplaceLineEndings("\n") == second.ReplaceLineEndings("\n");

    public bool MayBeSameAcrossVersions(string trait, string first, string second) =>
        trait == SchemaProperty.Columns ? MayBeSameResult(first, second) : IsPrinted(trait) && PrintedSql.MayBeSameAcrossVersions(first, second);

    public IReadOnlyList<RepairStatement> Mend(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences) =>
        new PostgresRepairPlanner(expected, actual, differences).Steps();

    // The limit keeps it from holding some tables while it queues for another.
    public IEnumerable<string> Script(IReadOnlyList<RepairStatement> steps)
    {
        var lines = steps.ToLookup(step => step.Placement == Placement.First, step => step.ToString());
        string[] apart = lines[true].Any()
            ? ["-- A new label cannot be used in the transaction that adds it. These stay if the rest fails.", .. lines[true], ""]
            : [];
        return [.. apart, "BEGIN;", "SET LOCAL lock_timeout = '10s';", .. lines[false], "COMMIT;"];
    }

    /// <summary>Whether the server prints the value from a parse tree, in a way that depends on its version.</summary>
    private static bool IsPrinted(string trait) =>
        trait is SchemaProperty.Arguments or SchemaProperty.Check or SchemaProperty.Default or SchemaProperty.Definition or SchemaProperty.Generated
        || trait is SchemaProperty.PartitionBound or SchemaProperty.PartitionKey or SchemaProperty.SqlBody or SchemaProperty.Using or SchemaProperty.ColumnDefaults;

    /// <summary><c>EXTRACT</c> changed its type in 14, and the names that columns get by default have changed too.</summary>
    private static bool MayBeSameResult(string first, string second) =>
        (first + second).Contains("?column?", StringComparison.Ordinal)
        || first.Replace("double precision", "numeric", StringComparison.Ordinal)
            == second.Replace("double precision", "numeric", StringComparison.Ordinal);
}
