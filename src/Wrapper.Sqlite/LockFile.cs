namespace Wrapper.Sqlite;

/// <summary>
/// A locked file beside the database. BEGIN IMMEDIATE ends with each commit, and would shut a script migration out;
/// this keeps other migrators away in between. The kernel frees it when the process ends.
/// </summary>
internal sealed class LockFile(string databasePath) : IDisposable
{
    private const int WouldBlock = 11;

    private FileStream? held;

    public bool Exists => File.Exists(FilePath);

    // Two links to one database must share the lock.
    private string FilePath =>
        field ??=
            (new FileInfo(databasePath).LinkTarget is null ? databasePath : File.ResolveLinkTarget(databasePath, true)!.FullName)
            + "-dbwrap-lock";

    public bool TryTake()
    {
        try
        {
            held = new FileStream(
                FilePath,
                FileMode.OpenOrCreate,
                FileAccess.Read,
                FileShare.None,
                bufferSize: 0,
                FileOptions.DeleteOnClose
            );
            return true;
        }
        catch (IOException error) when (error.HResult == WouldBlock)
        {
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new DatabaseException(Fault.Refused, $"its folder is read-only or full: {error.Message}", error)
            {
                Notes = ["Migrating needs to write the database and to create files beside it."],
            };
        }
    }

    public void Dispose()
    {
        held?.Dispose();
        held = null;
    }
}
