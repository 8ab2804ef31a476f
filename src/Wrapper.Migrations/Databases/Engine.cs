using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// One database product, such as PostgreSQL or SQLite. Its members provide everything that differs between products. Each engine is a
/// project with one subclass of this class. Code outside that project calls the engine's members, and never tests which engine it has.
/// </summary>
/// <remarks>
/// An engine has no state and needs no database, so all threads share one instance. <see cref="Open"/> returns an <see cref="IDatabase"/>.
/// That object logs in and returns an <see cref="IConnection"/>.
/// </remarks>
public abstract class Engine
{
    /// <summary>The spellings of the engine's name in settings and in stored files. dbwrap writes the first spelling.</summary>
    public abstract IReadOnlyList<string> Names { get; }

    /// <summary>The engine's name as messages show it.</summary>
    public abstract string Title { get; }

    /// <summary>A sample URL for messages that explain how to name a database.</summary>
    public abstract string ExampleUrl { get; }

    /// <summary>The schema that contains the tables when neither the URL nor the server names another schema.</summary>
    public abstract string DefaultSchema { get; }

    /// <summary>Reads the SQL that users have written.</summary>
    public abstract SqlSyntax Syntax { get; }

    /// <summary>Writes the SQL that dbwrap itself sends.</summary>
    public abstract SqlDialect Dialect { get; }

    /// <summary>Defines the tables in which dbwrap and other migration tools keep their records.</summary>
    public abstract StateSql State { get; }

    /// <summary>Says what other migration tools do differently on this engine.</summary>
    public abstract ToolConventions Tools { get; }

    /// <summary>Lists tables and counts rows for the data guard, which notices a migration that destroys data.</summary>
    public abstract TableCensus Census { get; }

    /// <summary>Runs the batches of background migrations, which change rows while the application is running.</summary>
    public abstract BatchRules Batches { get; }

    /// <summary>Says how a Python migration connects to this engine.</summary>
    public abstract PythonDriver Python { get; }

    /// <summary>Parses the address of a database. This method does not connect.</summary>
    /// <param name="url">The URL, or null to use the environment variables that the engine's own clients read.</param>
    /// <returns>The database, or null if the address does not belong to this engine.</returns>
    public abstract IDatabase? Open(string? url, LoginOptions options);
}
