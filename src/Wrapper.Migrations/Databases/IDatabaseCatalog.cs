using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Databases;

/// <summary>Answers questions about the connected database. No member changes the database.</summary>
public interface IDatabaseCatalog
{
    /// <summary>Identifies the database, so that dbwrap can determine whether two different URLs lead to the same database.</summary>
    DatabaseIdentity Identify();

    /// <summary>Returns whether a statement of a migration would find a table, view, index or type under this name.</summary>
    /// <param name="column">A column that the object must have, or null to ask only about the object.</param>
    bool Exists(QualifiedName name, string? column);

    /// <summary>Describes the other programs that have the database open, for a message. Processes of dbwrap are left out.</summary>
    IReadOnlyList<string> DescribeOtherClients();
}

/// <summary>Identifies a database, whatever URL and login were used to reach it.</summary>
/// <param name="Server">
/// A value that differs between any two running servers, or between any two files. It is null on a replica, because a replica
/// cannot name its primary server.
/// </param>
/// <param name="Database">The name of the database on that server.</param>
public sealed record DatabaseIdentity(string? Server, string Database)
{
    /// <summary>Returns whether the two identities can belong to the same database. An unknown server matches any server.</summary>
    public bool MayBeSameAs(DatabaseIdentity other)
    {
        var isEitherServerUnknown = Server is null || other.Server is null;
        return Database == other.Database && (isEitherServerUnknown || Server == other.Server);
    }
}
