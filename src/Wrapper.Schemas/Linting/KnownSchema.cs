namespace Wrapper.Schemas.Linting;

/// <summary>A table, view, index, type, function or the like, as far as the migrations that have been read tell.</summary>
/// <param name="kind">Its keyword in lower case, such as "table" or "materialized view".</param>
/// <param name="createdBy">Null if it is only mentioned: a script made it, or it is older than the folder.</param>
public sealed class KnownObject(string kind, QualifiedName name, Migration? createdBy)
{
    public string Kind { get; } = kind;

    public QualifiedName Name { get; set; } = name;

    public Migration? CreatedBy { get; } = createdBy;

    public bool IsTable => Kind == "table";

    public Dictionary<string, Column> Columns { get; } = [];

    /// <summary>False where a query or another table supplied columns.</summary>
    public bool HasAllColumns { get; set; }

    /// <summary>The column of each <c>CHECK (column IS NOT NULL)</c>, by the constraint's name.</summary>
    public Dictionary<string, (string Column, bool IsValid)> NotNullChecks { get; } = [];

    public bool IsPartitioned { get; set; }

    /// <summary>An index's table.</summary>
    public KnownObject? Table { get; set; }

    /// <summary>A routine's arguments. Of several with one name, only the last one made is known.</summary>
    public Signature? Signature { get; set; }

    public bool IsVolatileFunction { get; set; }

    public bool IsTriggerFunction { get; set; }

    public override string ToString() => Name.ToString();
}

/// <summary>The objects that exist after the statements read so far.</summary>
public sealed class KnownSchema
{
    private readonly Dictionary<(string Space, QualifiedName Name), KnownObject> objects = [];

    public KnownObject? Find(string kind, QualifiedName name) => objects.GetValueOrDefault((SpaceOf(kind), name));

    /// <summary>What a statement names is taken to exist, although no migration was seen to create it.</summary>
    public KnownObject Assume(string kind, QualifiedName name) => Find(kind, name) ?? Add(new KnownObject(kind, name, null));

    public KnownObject Add(KnownObject added) => objects[(SpaceOf(added.Kind), added.Name)] = added;

    public void Remove(KnownObject removed)
    {
        if (Find(removed.Kind, removed.Name) == removed)
        {
            objects.Remove((SpaceOf(removed.Kind), removed.Name));
        }
    }

    /// <summary>Kinds that share their names: a view can take the place of a table.</summary>
    private static string SpaceOf(string kind) =>
        kind switch
        {
            "table" or "foreign table" or "view" or "materialized view" or "sequence" or "index" => "relation",
            "function" or "procedure" or "aggregate" or "routine" => "routine",
            "type" or "domain" => "type",
            _ => kind,
        };
}
