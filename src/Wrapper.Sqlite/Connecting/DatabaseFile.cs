namespace Wrapper.Sqlite.Connecting;

/// <summary>Opens or creates the file of a SQLite database, and obeys the parameters of the URL while doing so.</summary>
/// <param name="path">The absolute path of the file.</param>
internal sealed class DatabaseFile(Engine engine, string path, UriParameters parameters)
{
    // Byte 18 of a SQLite file's header is the "file format write version". The value 2 means that the file is in WAL mode.
    private const int WriteVersionOffset = 18;
    private const int WalWriteVersion = 2;

    /// <summary>The folder that contains the file.</summary>
    public string Folder => Path.GetDirectoryName(path) ?? path;

    /// <summary>Opens the file for a caller that only reads. A missing file is not created, and reads as an empty database.</summary>
    public SqliteHandle OpenForReading(CancellationToken stop)
    {
        RequireFolder();
        var name = Path.Exists(path) ? parameters.BuildNameToOpen(path, parameters.IsImmutable) : ":memory:";
        var handle = SqliteHandle.Open(engine, name, mayCreate: false, stop);
        var mustReopenAsImmutable = !parameters.IsImmutable && handle.IsReadOnly && IsInWalModeAndUnused();
        if (!mustReopenAsImmutable)
        {
            return handle;
        }

        // The first read would create the "-wal" and "-shm" files. A user without write permission on the database cannot remove those
        // files again, and the files would then prevent the database's owner from using the database. So open the file as "immutable",
        // which promises SQLite that the file does not change. SQLite then creates neither file.
        handle.Dispose();
        var immutableName = parameters.BuildNameToOpen(path, immutable: true);
        return SqliteHandle.Open(engine, immutableName, mayCreate: false, stop);
    }

    /// <summary>Opens the file for migrating. A missing file is created, unless the URL forbids that.</summary>
    public SqliteHandle OpenForWriting(CancellationToken stop)
    {
        RequireFolder();
        var readOnlyParameter = parameters.ReadOnlyParameter;
        if (readOnlyParameter is not null)
        {
            // The URL has mode=ro or immutable=1. In the messages of this class, "it" is the database. The caller adds the database's name.
            // SQLite has no login, but LoginRefused is the kind of error that tells the caller not to try again.
            var message = $"its URL says {readOnlyParameter}, and there is something to write";
            throw new DatabaseException(DatabaseErrorKind.LoginRefused, message)
            {
                Notes = [$"To migrate it all the same, pass --migration-url sqlite:{path}"],
            };
        }

        if (!parameters.MayCreate && !Path.Exists(path))
        {
            throw new DatabaseException(DatabaseErrorKind.UnknownDatabase, "it does not exist, and its URL says mode=rw");
        }

        var name = parameters.BuildNameToOpen(path, immutable: false);
        var handle = SqliteHandle.Open(engine, name, parameters.MayCreate, stop);
        TemporaryFolder.SetFallbackIfNeeded(handle, Folder);
        return handle;
    }

    /// <summary>
    /// Creates the database's folder. <see cref="OpenForWriting"/> normally creates the file, but not if the URL says <c>mode=rw</c> ("read
    /// and write, but do not create"). In that case this method creates the file too.
    /// </summary>
    public void Create(CancellationToken stop)
    {
        try
        {
            Directory.CreateDirectory(Folder);
            var needsExistingFile = !parameters.MayCreate && parameters.ReadOnlyParameter is null;
            if (needsExistingFile)
            {
                var name = parameters.BuildNameToOpen(path, immutable: false);
                var handle = SqliteHandle.Open(engine, name, mayCreate: true, stop);
                handle.Dispose();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new DatabaseException(DatabaseErrorKind.LoginRefused, error.Message, error);
        }
    }

    private void RequireFolder()
    {
        if (!Directory.Exists(Folder))
        {
            throw new DatabaseException(DatabaseErrorKind.UnknownDatabase, "its folder does not exist");
        }
    }

    /// <summary>
    /// Whether the database is in WAL (write-ahead log) mode but has no "-wal" file. No program is connected then, and all data
    /// is in the main file.
    /// </summary>
    private bool IsInWalModeAndUnused()
    {
        var walPath = SymbolicLinks.ResolveAll(path) + "-wal";
        if (Path.Exists(walPath))
        {
            return false;
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        file.Position = WriteVersionOffset;
        var writeVersion = file.ReadByte();
        return writeVersion == WalWriteVersion;
    }
}
