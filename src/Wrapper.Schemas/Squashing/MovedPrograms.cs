namespace Wrapper.Schemas.Squashing;

/// <summary>
/// Migrations whose programs are copies in an empty folder. A program may find its data or its modules by its own path, so it is
/// archived only if it has given the same result from there.
/// </summary>
internal sealed class MovedPrograms : IDisposable
{
    private readonly DirectoryInfo elsewhere = Directory.CreateTempSubdirectory("dbwrap-squash-");

    public Migration Move(Migration migration)
    {
        var body = migration.Up();
        if (body is SqlBody)
        {
            return migration;
        }

        var path = Path.Join(elsewhere.FullName, migration.Name);
        File.Copy(migration.Path, path);
        MigrationBody moved = body is PythonBody python
            ? python with
            {
                Source = new SourceText(path, python.Source.Bytes),
            }
            : new ExecutableBody(path);
        return migration with { Path = path, Up = () => moved };
    }

    public void Dispose() => elsewhere.Delete(recursive: true);
}
