using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

public enum DatabaseAccess
{
    /// <summary>Never writes, and never creates a file.</summary>
    Read,

    /// <summary>Reaches the primary where there are several hosts.</summary>
    Write,
}

/// <summary>Where a database is. It holds no connection.</summary>
public interface IDatabase
{
    Engine Engine { get; }

    /// <summary>As the user wrote it, password and all; null where there is none.</summary>
    string? Url { get; }

    /// <summary>For messages: never holds a password.</summary>
    string Description { get; }

    /// <summary>The user that logs in, where the engine has users.</summary>
    string? Login { get; }

    /// <summary>The passwords that the login uses.</summary>
    IEnumerable<string> Secrets { get; }

    /// <summary>Where the database is a file: those that the engine keeps beside it and, last, that file. They need not exist.</summary>
    IReadOnlyList<string> Files { get; }

    /// <summary>The variables that lead a helper program to this database, DATABASE_URL among them. Null removes one.</summary>
    IReadOnlyDictionary<string, string?> HelperEnvironment { get; }

    /// <summary>Names the history that the first connection will look for, so that its first query can bring that along.</summary>
    void Expect(string historyTable) { }

    /// <summary>One attempt at a login and a query.</summary>
    IConnection Connect(DatabaseAccess access, TimeSpan timeout, CancellationToken stop);

    /// <summary>Creates the database. It is no error if another process has just done so.</summary>
    void Create(CancellationToken stop);

    /// <summary>Splits a migration's text the way this engine reads it.</summary>
    SqlScript Parse(SourceText source);
}
