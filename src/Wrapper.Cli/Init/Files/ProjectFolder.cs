namespace Wrapper.Cli.Init.Files;

/// <summary>One folder of the project that <c>dbwrap init</c> examines, with the names of the files directly in the folder.</summary>
/// <param name="Path">The path from the project's root, such as <c>db/migrations</c>. The root itself is <c>.</c>.</param>
/// <param name="FileNames">The names in ordinal order, without hidden files.</param>
internal sealed record ProjectFolder(string Path, IReadOnlyList<string> FileNames)
{
    public bool HasSqlFiles => FileNames.Any(IsSqlFile);

    public static bool IsSqlFile(string fileName) => fileName.EndsWith(".sql", StringComparison.OrdinalIgnoreCase);
}
