using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// The address of one database, and the way to log in to it. <see cref="Engine.Open"/> makes an instance from a URL. The instance has no
/// open connection.
/// </summary>
public interface IDatabase
{
    Engine Engine { get; }

    /// <summary>The URL as the user wrote it, with its password. It is null if the address came from environment variables.</summary>
    string? Url { get; }

    /// <summary>The address as messages show it. It never contains a password.</summary>
    string Description { get; }

    /// <summary>The name of the user that logs in. It is null for an engine that has no users.</summary>
    [OptionalCapability]
    string? Login => null;

    /// <summary>The passwords that the login uses, which dbwrap hides in all output. There are none if the engine has no users.</summary>
    [OptionalCapability]
    IEnumerable<string> Secrets => [];

    /// <summary>
    /// The files on this machine that contain the database, with the main file last. The files need not exist yet. The list is empty for a
    /// database on a server.
    /// </summary>
    [OptionalCapability]
    IReadOnlyList<string> Files => [];

    /// <summary>
    /// The environment variables with which another program can connect to this database, such as <c>DATABASE_URL</c>. A null value means
    /// that the variable must be removed.
    /// </summary>
    IReadOnlyDictionary<string, string?> HelperEnvironment { get; }

    /// <summary>Makes one attempt to log in and to run a query.</summary>
    /// <param name="stop">Cancels the migration statements that the connection runs later.</param>
    IConnection Connect(ConnectRequest request, CancellationToken stop);

    /// <summary>Creates the database. It is not an error if another process has just created it.</summary>
    void Create(CancellationToken stop);

    /// <summary>Splits the text of a migration into the statements that will run on this database.</summary>
    SqlScript Parse(SourceText source);
}
