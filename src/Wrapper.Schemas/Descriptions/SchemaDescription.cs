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

    private string Fold(string name) => Engine.Syntax.Rules.HasLooseNames ? TokenReader.FoldCase(name) : name;
}
