namespace Wrapper.Sqlite.Connecting;

/// <summary>The path of a SQLite file and the options for opening it. <see cref="SqliteUrl.Parse"/> reads both from a URL.</summary>
/// <param name="FilePath">The absolute path of the file. The file need not exist.</param>
internal sealed record SqliteAddress(string FilePath, UriParameters Parameters)
{
    /// <summary>The environment variable in which dbwrap passes the path of the database to other programs.</summary>
    public const string FileVariable = "DBWRAP_SQLITE_FILE";
}
