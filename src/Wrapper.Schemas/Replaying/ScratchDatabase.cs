using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// A temporary database in which dbwrap runs the migrations to see what they produce. The code for PostgreSQL or SQLite creates it in
/// <see cref="SchemaEngine.CreateScratch"/>. Disposing this object removes the database.
/// </summary>
/// <param name="remove">The engine's code for removing the database.</param>
public sealed class ScratchDatabase(IDatabase database, Action remove) : IDisposable
{
    public IDatabase Database { get; } = database;

    /// <summary>
    /// Removes unused prerequisites from a description of this database. A prerequisite is an object, such as an extension, that dbwrap
    /// created in advance because the migrations might need it. The default delegate removes nothing.
    /// </summary>
    public Func<SchemaDescription, SchemaDescription> RemoveUnusedPrerequisites { get; set; } = description => description;

    public void Dispose() => remove();
}
