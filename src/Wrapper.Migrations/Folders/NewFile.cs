namespace Wrapper.Migrations.Folders;

/// <summary>One file that <c>dbwrap new</c> writes. A new migration can need several files, such as an up and a down file.</summary>
/// <param name="Path">The path of the file, relative to the migration folder.</param>
/// <param name="Text">The content of the file.</param>
public sealed record NewFile(string Path, string Text)
{
    /// <summary>
    /// Whether the file is allowed to overwrite an existing file. This is true for an index of all migrations, such as Drizzle's
    /// <c>meta/_journal.json</c>, which is written again for each new migration.
    /// </summary>
    public bool MayOverwrite { get; init; }
}
