namespace Wrapper.Schemas.Linting;

/// <summary>
/// The model of the schema that <c>dbwrap lint</c> builds while it reads the migrations. It contains the tables, functions and other
/// objects that exist after the statements so far.
/// </summary>
/// <remarks>
/// In a database, some kinds of object use the same set of names. For example, a table and a view cannot both be called <c>users</c>.
/// This class follows that rule, so a search for the table <c>users</c> can return the view <c>users</c>.
/// </remarks>
public sealed class KnownSchema
{
    private readonly Dictionary<ObjectKey, KnownObject> objects = [];

    public KnownObject? Find(SqlObjectKind kind, QualifiedName name) => objects.GetValueOrDefault(CreateKey(kind, name));

    /// <summary>
    /// Finds an object that a statement refers to. An unknown object is assumed to have been created in some other way, and is added.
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

    /// <summary>Whether this exact object still exists. The result is false if another object now has its name.</summary>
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
        // Relations are tables, views, indexes and sequences.
        if (kind.IsRelation())
        {
            return new ObjectKey(SqlObjectKind.Table, name);
        }

        // Routines are functions, procedures and aggregates.
        if (kind.IsRoutine())
        {
            return new ObjectKey(SqlObjectKind.Routine, name);
        }

        // A domain is a kind of type.
        return new ObjectKey(kind == SqlObjectKind.Domain ? SqlObjectKind.Type : kind, name);
    }

    /// <param name="KindGroup">Represents all kinds that use the same set of names. For example, a view has the group <c>Table</c>.</param>
    private sealed record ObjectKey(SqlObjectKind KindGroup, QualifiedName Name);
}
