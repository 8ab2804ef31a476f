namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// The schema of one database, as a sorted list of its objects. <c>dbwrap describe</c> prints a description, and the drift check
/// compares two descriptions.
/// </summary>
/// <remarks>
/// The objects form a tree of two levels. Top-level objects are, for example, tables and functions. Members, such as columns and
/// indexes, belong to a top-level object. Two databases with the same schema have equal descriptions: the order of the objects is
/// fixed, and a description contains no rows, no internal IDs and none of dbwrap's own tables. Instances are immutable. Each object is
/// identified by a label, which is its kind and its full name, such as <c>table public.users</c>.
/// </remarks>
public sealed class SchemaDescription
{
    /// <summary>A table whose name starts with this prefix belongs to dbwrap, and is left out of descriptions.</summary>
    public const string StateTablePrefix = "dbwrap_";

    private readonly Dictionary<string, SchemaObject> objectsByLabel = [];
    private readonly Dictionary<ParentKey, SchemaObject> parentsByKey = [];
    private readonly ILookup<ParentKey, SchemaObject> membersByParent;

    /// <param name="objects">
    /// The objects in any order, except that columns have to be in the order of their table. Of several objects with the same label,
    /// only the first is kept.
    /// </param>
    public SchemaDescription(Engine engine, int serverMajor, IEnumerable<SchemaObject> objects)
    {
        Engine = engine;
        ServerMajor = serverMajor;

        var sortedObjects = Sort(objects).DistinctBy(schemaObject => NormalizeName(schemaObject.Label)).ToList();
        TopLevelObjects = sortedObjects.FindAll(schemaObject => schemaObject.Parent is null);

        var members = sortedObjects.Where(schemaObject => schemaObject.Parent is not null);
        membersByParent = members.ToLookup(member => CreateParentKey(member.Schema, member.Parent!));

        foreach (var parent in TopLevelObjects.Where(topLevelObject => topLevelObject.Kind.HasMembers()))
        {
            parentsByKey[CreateParentKey(parent.Schema, parent.Name)] = parent;
        }

        foreach (var schemaObject in Objects)
        {
            objectsByLabel[NormalizeName(schemaObject.Label)] = schemaObject;
        }
    }

    public Engine Engine { get; }

    /// <summary>The major version of the database server. Different versions might print the same definition differently.</summary>
    public int ServerMajor { get; }

    /// <summary>The optional parts that this description includes, such as grants.</summary>
    public OptionalSchemaParts Coverage { get; init; }

    /// <summary>The schema in which the migrations create an object whose name has no schema, or null if that is not known.</summary>
    public string? DefaultSchema { get; init; }

    /// <summary>The name of the role that ran the migrations, written as in SQL, or null if the role is not known.</summary>
    public string? MigratorRole { get; init; }

    /// <summary>The top-level objects, which are all objects that are not members of another object.</summary>
    public IReadOnlyList<SchemaObject> TopLevelObjects { get; }

    /// <summary>All objects. Each top-level object is followed by its members.</summary>
    public IEnumerable<SchemaObject> Objects =>
        TopLevelObjects.SelectMany(topLevelObject => MembersOf(topLevelObject).Prepend(topLevelObject));

    /// <summary>Returns the object with a label such as <c>table public.users</c>, or null if there is no such object.</summary>
    public SchemaObject? Find(string label) => objectsByLabel.GetValueOrDefault(NormalizeName(label));

    /// <summary>Returns the columns, constraints, indexes and other members of an object.</summary>
    public IEnumerable<SchemaObject> MembersOf(SchemaObject parent)
    {
        if (!parent.Kind.HasMembers())
        {
            return [];
        }

        return membersByParent[CreateParentKey(parent.Schema, parent.Name)];
    }

    /// <summary>Returns the columns of a table, in the table's order.</summary>
    public IEnumerable<SchemaObject> ColumnsOf(SchemaObject table) => MembersOf(table).Where(member => member.Kind == ObjectKind.Column);

    /// <summary>Returns the object to which a member belongs. Returns null for a top-level object, or if the parent is missing.</summary>
    public SchemaObject? ParentOf(SchemaObject member)
    {
        if (member.Parent is null)
        {
            return null;
        }

        return parentsByKey.GetValueOrDefault(CreateParentKey(member.Schema, member.Parent));
    }

    /// <summary>Returns a copy of this description that has other objects.</summary>
    /// <param name="coverage">The coverage of the copy, or null to keep the coverage.</param>
    public SchemaDescription WithObjects(IEnumerable<SchemaObject> objects, OptionalSchemaParts? coverage = null) =>
        new(Engine, ServerMajor, objects)
        {
            Coverage = coverage ?? Coverage,
            DefaultSchema = DefaultSchema,
            MigratorRole = MigratorRole,
        };

    /// <summary>Returns a copy of this description that has the basic parts and only the given optional parts.</summary>
    public SchemaDescription RestrictTo(OptionalSchemaParts coverage)
    {
        var coveredObjects = new List<SchemaObject>();
        foreach (var schemaObject in Objects)
        {
            if (coverage.HasFlag(schemaObject.Kind.RequiredCoverage()))
            {
                var allProperties = schemaObject.Properties;
                var coveredProperties = allProperties.Where(property => coverage.HasFlag(SchemaProperty.CoverageOf(property.Name)));
                coveredObjects.Add(schemaObject with { Properties = coveredProperties.ToList() });
            }
        }

        // MigratorRole is needed only to compare grants and owners. Without those parts it is left out, so that equal schemas have equal
        // descriptions even if different roles ran the migrations.
        var includesRoles = coverage.HasFlag(OptionalSchemaParts.Grants) || coverage.HasFlag(OptionalSchemaParts.Owners);
        return new SchemaDescription(Engine, ServerMajor, coveredObjects)
        {
            Coverage = Coverage & coverage,
            DefaultSchema = DefaultSchema,
            MigratorRole = includesRoles ? MigratorRole : null,
        };
    }

    /// <summary>
    /// Returns the form in which a name or a label is compared. If the database ignores case, as SQLite does, this is lower case.
    /// </summary>
    internal string NormalizeName(string name) => SqlNames.Normalize(name, Engine.Syntax.Rules);

    /// <summary>
    /// Sorts by kind, schema, name and signature. Columns keep their order, because the sort is stable and uses an empty name for every
    /// column.
    /// </summary>
    private static IEnumerable<SchemaObject> Sort(IEnumerable<SchemaObject> objects) =>
        objects
            .OrderBy(schemaObject => schemaObject.Kind)
            .ThenBy(schemaObject => schemaObject.Schema, StringComparer.Ordinal)
            .ThenBy(schemaObject => schemaObject.Kind == ObjectKind.Column ? "" : schemaObject.Name, StringComparer.Ordinal)
            .ThenBy(schemaObject => schemaObject.Signature, StringComparer.Ordinal);

    private ParentKey CreateParentKey(string? schema, string parentName) => new(schema, NormalizeName(parentName));

    /// <summary>Identifies the table, view or domain to which members belong.</summary>
    private sealed record ParentKey(string? Schema, string NormalizedName);
}
