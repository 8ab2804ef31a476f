using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Repairing;

internal sealed class SqliteComparison : IComparisonRules
{
    // Litestream, Cloudflare D1, libSQL, Marmot, cr-sqlite and sqlean.
    private static readonly string[] OtherPrograms =
    [
        "_litestream_*",
        "_cf_*",
        "libsql_*",
        "__marmot__*",
        "crsql_*",
        "*__crsql_*",
        "sqlean_define",
    ];

    /// <summary>SQLite keeps no dependencies, so an object is taken to need the tables and columns that it mentions.</summary>
    public SchemaDescription Align(SchemaDescription expected, SchemaDescription actual, Coverage compared)
    {
        var byName = expected
            .Objects.Where(item => item.Kind is ObjectKind.Table or ObjectKind.Column)
            .ToLookup(item => TokenReader.FoldCase(item.Name));
        return expected.With(expected.Objects.Select(item => item with { DependsOn = [.. Needs(item, WordsOf(item))] }));

        IEnumerable<string> Needs(SchemaObject item, HashSet<string> words) =>
            words
                .SelectMany(word => byName[word])
                .Where(named => named.Parent is null || named.Parent == item.Parent || words.Contains(TokenReader.FoldCase(named.Parent)))
                .Select(named => named.Label);
    }

    public bool IsAnotherPrograms(SchemaObject item) =>
        item.Kind is ObjectKind.Table or ObjectKind.Trigger && Array.Exists(OtherPrograms, item.Matches);

    public string? Claim(SchemaObject item) =>
        item.Kind is not (ObjectKind.Column or ObjectKind.Constraint) ? $"the name {item.Name}"
        : WordsOf(item).Contains("primary") ? $"the primary key of {item.Parent}"
        : null;

    // As a default, a word in double quotes is a string, and its case matters.
    public bool AreSame(string trait, string first, string second) =>
        !(trait == SchemaProperty.Default && first.StartsWith('"'))
        && SqlTerms.Canonical(first, SqliteSyntax.Instance.Rules) == SqlTerms.Canonical(second, SqliteSyntax.Instance.Rules);

    public bool MayBeSameAcrossVersions(string trait, string first, string second) => false;

    public IReadOnlyList<RepairStatement> Mend(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences) =>
        new SqliteRepairPlanner(expected, actual, differences).Steps();

    public IEnumerable<string> Script(IReadOnlyList<RepairStatement> steps) => SqliteRepairScript.Of(steps);

    private static HashSet<string> WordsOf(SchemaObject item) =>
        [
            .. item
                .Traits.SelectMany(trait => SqlTerms.Of(trait.Value, SqliteSyntax.Instance.Rules))
                .Where(term => term.IsName)
                .Select(term => TokenReader.FoldCase(term.Bare)),
        ];
}
