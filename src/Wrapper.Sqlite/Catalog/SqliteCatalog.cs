using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Catalog;

/// <summary>Answers questions about a SQLite database from its schema table and from the file system.</summary>
internal sealed class SqliteCatalog(ISqlSession session, string path) : IDatabaseCatalog
{
    /// <summary>
    /// Identifies the database. SQLite has no server, so the file's path is used as the server name, with all symbolic links resolved.
    /// </summary>
    public DatabaseIdentity Identify() => new(Server: SymbolicLinks.ResolveAll(path), Database: "main");

    /// <summary>Whether an object exists. If a column is given, the result is whether the table has that column.</summary>
    public bool Exists(QualifiedName name, string? column)
    {
        // A schema other than "main" is a database that a migration opened with ATTACH. That database is detached by now and cannot be
        // checked, so assume that the object exists.
        if (name.Schema is not (null or "main"))
        {
            return true;
        }

        var rows = column is null
            ? session.Read("SELECT 1 FROM sqlite_master WHERE name = $1 COLLATE NOCASE", name.Name)
            : session.Read("SELECT 1 FROM pragma_table_xinfo($1) WHERE name = $2 COLLATE NOCASE", name.Name, column);
        return rows.Count > 0;
    }

    public IReadOnlyList<string> DescribeOtherClients() => OpenFileFinder.DescribeProcessesUsing(path);
}
