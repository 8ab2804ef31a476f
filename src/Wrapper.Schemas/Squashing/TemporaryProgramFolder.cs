namespace Wrapper.Schemas.Squashing;

/// <summary>
/// A temporary folder for copies of program migrations, such as shell or Python scripts. <see cref="Squasher"/> runs the copies from here.
/// Disposing this object deletes the folder.
/// </summary>
/// <remarks>
/// <c>dbwrap squash</c> replaces old migrations with one script, and then moves their files into an archive folder. A program might look
/// for data files or modules next to its own file, and would then stop working. dbwrap therefore moves the programs only if they have
/// produced the same result when they ran from this folder.
/// </remarks>
internal sealed class TemporaryProgramFolder : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("dbwrap-squash-");

    /// <summary>
    /// Copies a program into this folder and returns a migration that runs the copy. An SQL migration is returned as it is.
    /// </summary>
    public Migration CopyIfProgram(Migration migration)
    {
        var body = migration.LoadUp();
        if (body is SqlBody)
        {
            return migration;
        }

        var copyPath = Path.Join(folder.FullName, migration.Name);
        File.Copy(migration.Path, copyPath);

        // The body says how a migration runs. LoadUp is the function that returns the body, so the copied migration needs a LoadUp that
        // returns the new body.
        MigrationBody bodyOfCopy = body is PythonBody pythonBody
            ? pythonBody with { Source = new SourceText(copyPath, pythonBody.Source.Bytes) }
            : new ExecutableBody(copyPath);
        return migration with { Path = copyPath, LoadUp = () => bodyOfCopy };
    }

    public void Dispose() => folder.Delete(recursive: true);
}
