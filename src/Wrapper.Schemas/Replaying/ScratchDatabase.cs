using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// A temporary database in which dbwrap runs the migrations to see what they produce. An engine creates it in
/// <see cref="SchemaEngine.CreateScratch"/>. Disposing this object removes the database.
/// </summary>
/// <param name="remove">The engine's code for removing the database.</param>
public sealed class ScratchDatabase(IDatabase database, Action remove) : IDisposable
{
    public IDatabase Database { get; } = database;

    /// <summary>
    /// Removes from a description of this database the objects that existed before the migrations ran and that the migrations do not
    /// use. An engine sets this function if it prepares such objects, for example extensions. By default nothing is removed.
    /// </summary>
    public Func<SchemaDescription, SchemaDescription> WithoutPrerequisites { get; set; } = description => description;

    public void Dispose() => remove();
}
