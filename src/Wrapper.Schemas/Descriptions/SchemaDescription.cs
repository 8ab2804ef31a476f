namespace Wrapper.Schemas.Descriptions;

/// <summary>A database's schema, without dbwrap's own tables and without anything that differs between two equal databases.</summary>
public sealed class SchemaDescription
{
    /// <summary>Tables whose names begin so are dbwrap's.</summary>
    public const string OwnPrefix = "dbwrap_";

    private readonly Dictionary<string, SchemaObject> byLabel = [];
    private readonly Dictionary<(string?, string), SchemaObject> parents = [];
    private readonly ILookup<(string?, string), SchemaObject> members;

    /// <param name="objects">In any order, except that columns come in that of their table.</param>
    public SchemaDescription(Engine engine, int serverMajor, IEnumerable<SchemaObject> objects)
    {
        (Engine, ServerMajor) = (engine, serverMajor);
        var sorted = objects
            .OrderBy(item => item.Kind)
            .ThenBy(item => item.Schema, StringComparer.Ordinal)
            .ThenBy(item => item.Kind == ObjectKind.Column ? "" : item.Name, StringComparer.Ordinal)
            .ThenBy(item => item.Signature, StringComparer.Ordinal)
            .DistinctBy(item => Fold(item.Label))
            .ToList();
        Roots = [.. sorted.Where(item => item.Parent is null)];
        members = sorted.Where(item => item.Parent is not null).ToLookup(item => (item.Schema, Fold(item.Parent!)));
        foreach (var parent in Roots.Where(root => root.Kind.HasMembers()))
        {
            parents[(parent.Schema, Fold(parent.Name))] = parent;
        }

        foreach (var item in Objects)
        {
            byLabel[Fold(item.Label)] = item;
        }
    }

    public Engine Engine { get; }

    /// <summary>The major version of the server that printed the definitions.</summary>
    public int ServerMajor { get; }

    public Coverage Coverage { get; init; }

    /// <summary>Where the migrations put what they name without a schema. Null if that is not known.</summary>
    public string? DefaultSchema { get; init; }

    /// <summary>The role that ran the migrations, as a statement spells it. Null if that is not known.</summary>
    public string? Migrator { get; init; }

    /// <summary>The objects that are not members of another.</summary>
    public IReadOnlyList<SchemaObject> Roots { get; }

    /// <summary>Each root, followed by its members.</summary>
    public IEnumerable<SchemaObject> Objects => Roots.SelectMany(root => MembersOf(root).Prepend(root));

    public SchemaObject? Find(string label) => byLabel.GetValueOrDefault(Fold(label));

    public IEnumerable<SchemaObject> MembersOf(SchemaObject parent) =>
        parent.Kind.HasMembers() ? members[(parent.Schema, Fold(parent.Name))] : [];

    public IEnumerable<SchemaObject> ColumnsOf(SchemaObject table) => MembersOf(table).Where(member => member.Kind == ObjectKind.Column);

    public SchemaObject? ParentOf(SchemaObject member) =>
        member.Parent is null ? null : parents.GetValueOrDefault((member.Schema, Fold(member.Parent)));

    /// <summary>The same description of other objects.</summary>
    public SchemaDescription With(IEnumerable<SchemaObject> objects, Coverage? coverage = null) =>
        new(Engine, ServerMajor, objects)
        {
            Coverage = coverage ?? Coverage,
            DefaultSchema = DefaultSchema,
            Migrator = Migrator,
        };

    /// <summary>Without all that lies outside the coverage.</summary>
    public SchemaDescription Only(Coverage coverage)
    {
        var objects = Objects
            .Where(item => coverage.HasFlag(item.Kind.Coverage()))
            .Select(item => item with { Traits = [.. item.Traits.Where(pair => coverage.HasFlag(SchemaProperty.CoverageOf(pair.Name)))] });
        return new(Engine, ServerMajor, objects)
        {
            Coverage = Coverage & coverage,
            DefaultSchema = DefaultSchema,
            Migrator = (coverage & (Coverage.Grants | Coverage.Owners)) == Coverage.None ? null : Migrator,
        };
    }

    internal string Fold(string name) => SqlNames.Normalize(name, Engine.Syntax.Rules);
}
