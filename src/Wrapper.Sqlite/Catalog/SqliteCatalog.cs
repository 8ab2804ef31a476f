using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Catalog;

/// <summary>Answers questions about a SQLite database from its schema table and from the file system.</summary>
internal sealed class SqliteCatalog(ISqlSession session, string path) : IDatabaseCatalog
{
    /// <summary>A database is identified by the path of its file, with all symbolic links resolved.</summary>
    public DatabaseIdentity Identify() => new(OpenFileFinder.Resolve(path), "main");

    public bool Exists(QualifiedName name, string? column)
    {
        // An attached database is no longer there to look at, so its objects are assumed to exist.
        if (name.Schema is not (null or "main"))
        {
            return true;
        }

        var rows = column is null
            ? session.Read("SELECT 1 FROM sqlite_master WHERE name = $1 COLLATE NOCASE", name.Name)
            : session.Read("SELECT 1 FROM pragma_table_xinfo($1) WHERE name = $2 COLLATE NOCASE", name.Name, column);
        return rows.Count > 0;
    }

    public IReadOnlyList<string> DescribeOtherClients() => OpenFileFinder.Of(path);
}
