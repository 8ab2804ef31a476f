using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// Finds the dependencies between the objects of a schema description, from PostgreSQL's catalog <c>pg_depend</c>. A repair script uses the
/// dependencies to create and drop objects in a valid order.
/// </summary>
/// <remarks>
/// PostgreSQL's catalogs are more detailed than a description. Some catalog objects are only a "part" of another object, their "container".
/// Examples are the index of a primary key, the default of a column, and a function of an extension. This class removes the parts, and
/// gives each part's dependencies to its container. The objects that remain are the "described" objects.
/// </remarks>
internal sealed class DependencyResolver
{
    /// <summary>
    /// Selects each dependency between two objects that users created. A row has the three fields of the dependent object's address, the
    /// three fields of the referenced object's address, and the type of the dependency.
    /// </summary>
    public const string Sql = $"""
        SELECT classid::regclass::text, objid, objsubid, refclassid::regclass::text, refobjid, refobjsubid, deptype::text
        FROM pg_depend WHERE objid >= {CatalogSql.FirstUserOid} AND refobjid >= {CatalogSql.FirstUserOid}
        """;

    private const int DependentAddressField = 0;
    private const int ReferencedAddressField = 3;
    private const int DependencyTypeField = 6;

    // These are values of pg_depend.deptype.
    private const string AutomaticDependency = "a";
    private const string InternalDependency = "i";
    private const string ExtensionMemberDependency = "e";
    private const string PrimaryPartitionDependency = "P";
    private const string SecondaryPartitionDependency = "S";

    private readonly List<Dependency> dependencies = [];
    private readonly Dictionary<CatalogAddress, CatalogAddress> containersByPart = [];

    /// <param name="rows">The result of <see cref="Sql"/>.</param>
    public DependencyResolver(IEnumerable<Row> rows)
    {
        foreach (var row in rows)
        {
            var dependent = CatalogAddress.Read(row, DependentAddressField);
            var referenced = CatalogAddress.Read(row, ReferencedAddressField);
            var dependencyType = row.Text(DependencyTypeField);

            if (IsPartOf(dependent, referenced, dependencyType))
            {
                containersByPart[dependent] = referenced;
            }
            else if (dependencyType != SecondaryPartitionDependency)
            {
                // A secondary partition dependency, such as that of a partition's index on the partition, is left out. Such an object is
                // already a part of the parent table's index.
                dependencies.Add(new Dependency(dependent, referenced));
            }
        }
    }

    /// <summary>Returns the objects that are not parts of other objects, each with its dependencies filled in.</summary>
    public List<SchemaObject> Resolve(Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        var describedObjects = objectsByAddress.Where(entry => !containersByPart.ContainsKey(entry.Key.WithoutColumn())).ToDictionary();
        var referencedObjectsByDependent = describedObjects.Keys.ToDictionary(address => address, _ => new List<SchemaObject>());

        foreach (var dependency in dependencies)
        {
            var dependent = FindDescribedAddress(dependency.Dependent, describedObjects);
            var referenced = FindDescribedAddress(dependency.Referenced, describedObjects);
            if (dependent is not null && referenced is not null && dependent != referenced)
            {
                referencedObjectsByDependent[dependent].Add(describedObjects[referenced]);
            }
        }

        var resolvedObjects = new List<SchemaObject>();
        foreach (var (address, schemaObject) in describedObjects)
        {
            resolvedObjects.Add(AddDependencies(schemaObject, referencedObjectsByDependent[address]));
        }

        return resolvedObjects;
    }

    /// <summary>Whether a row of <c>pg_depend</c> says that the dependent object is only a part of the referenced object.</summary>
    private static bool IsPartOf(CatalogAddress dependent, CatalogAddress referenced, string dependencyType)
    {
        // A column is always a separate object. PostgreSQL gives an internal dependency to the columns of a partition key and, before
        // version 15, to generated columns.
        if (dependent.IsColumn)
        {
            return false;
        }

        if (dependencyType == AutomaticDependency)
        {
            var isColumnDefault = dependent.Catalog == "pg_attrdef";
            var isPublicationEntry = referenced.Catalog == "pg_publication";
            return isColumnDefault || isPublicationEntry;
        }

        return dependencyType is InternalDependency or ExtensionMemberDependency or PrimaryPartitionDependency;
    }

    /// <summary>
    /// Returns the address itself if it is a described object. Otherwise returns the address of its described container, or null.
    /// </summary>
    private CatalogAddress? FindDescribedAddress(CatalogAddress address, Dictionary<CatalogAddress, SchemaObject> describedObjects)
    {
        if (describedObjects.ContainsKey(address))
        {
            return address;
        }

        // The columns of a view are not described separately. So a dependency on such a column becomes a dependency on the view.
        if (address.IsColumn)
        {
            return FindDescribedAddress(address.WithoutColumn(), describedObjects);
        }

        if (containersByPart.TryGetValue(address, out var container))
        {
            return FindDescribedAddress(container, describedObjects);
        }

        return null;
    }

    private static SchemaObject AddDependencies(SchemaObject schemaObject, List<SchemaObject> referencedObjects)
    {
        // PostgreSQL records that a sequence depends on the column that owns it. But the sequence has to be created before that column, so
        // a description stores the column as a property and not as a dependency.
        if (schemaObject.Kind == ObjectKind.Sequence)
        {
            var owningColumn = referencedObjects.Find(referencedObject => referencedObject.Kind == ObjectKind.Column);
            return schemaObject.With(SchemaProperty.OwnedBy, owningColumn?.Path);
        }

        var labels = new SortedSet<string>(StringComparer.Ordinal);
        foreach (var referencedObject in referencedObjects)
        {
            // Every object depends on its schema and on its parent (a column's table, for example), so a description does not list those
            // two. The other dependencies are listed by their labels, such as "table public.users".
            if (referencedObject.Kind != ObjectKind.Schema && !IsParentOf(referencedObject, schemaObject))
            {
                labels.Add(referencedObject.Label);
            }
        }

        return schemaObject with { DependsOn = labels.ToList() };
    }

    private static bool IsParentOf(SchemaObject candidate, SchemaObject member) =>
        candidate.Kind.HasMembers() && candidate.Schema == member.Schema && candidate.Name == member.Parent;

    private sealed record Dependency(CatalogAddress Dependent, CatalogAddress Referenced);
}
