namespace Wrapper.Schemas.Linting;

/// <summary>
/// The objects that exist after the statements that lint has read so far. Kinds that share their names in the database share them
/// here too, so looking for a table can find a view of that name.
/// </summary>
public sealed class KnownSchema
{
    private readonly Dictionary<ObjectKey, KnownObject> objects = [];

    public KnownObject? Find(SqlObjectKind kind, QualifiedName name) => objects.GetValueOrDefault(CreateKey(kind, name));

    /// <summary>
    /// Finds an object that a statement names. If no migration has created the object, it is taken to exist all the same.
    /// </summary>
    public KnownObject FindOrAssume(SqlObjectKind kind, QualifiedName name)
    {
        var knownObject = Find(kind, name);
        if (knownObject is null)
        {
            knownObject = new KnownObject(kind, name, createdBy: null);
            Add(knownObject);
        }

        return knownObject;
    }

    /// <summary>Adds an object, in place of any object that has the same name.</summary>
    public void Add(KnownObject knownObject) => objects[CreateKey(knownObject.Kind, knownObject.Name)] = knownObject;

    /// <summary>Whether the object still exists. Another object may have taken its name.</summary>
    public bool Contains(KnownObject knownObject) => Find(knownObject.Kind, knownObject.Name) == knownObject;

    public void Remove(KnownObject knownObject)
    {
        if (Contains(knownObject))
        {
            objects.Remove(CreateKey(knownObject.Kind, knownObject.Name));
        }
    }

    private static ObjectKey CreateKey(SqlObjectKind kind, QualifiedName name)
    {
        if (kind.IsRelation())
        {
            return new ObjectKey(SqlObjectKind.Table, name);
        }

        if (kind.IsRoutine())
        {
            return new ObjectKey(SqlObjectKind.Routine, name);
        }

        return new ObjectKey(kind == SqlObjectKind.Domain ? SqlObjectKind.Type : kind, name);
    }

    /// <param name="KindGroup">One kind that stands for all the kinds that share their names with it.</param>
    private sealed record ObjectKey(SqlObjectKind KindGroup, QualifiedName Name);
}
