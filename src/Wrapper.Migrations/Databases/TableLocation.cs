using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// The location of a table in which dbwrap keeps records: the history table (the applied migrations) or dbwrap's log table. If the table
/// does not exist, this is the place where it would be created.
/// </summary>
/// <param name="Database">The name of the database. Some tools compute the key of their lock from it.</param>
/// <param name="Columns">The names of the table's columns. The list is empty if the table does not exist.</param>
public sealed record TableLocation(Engine Engine, string Database, string Schema, string Name, IReadOnlyList<string> Columns)
{
    public bool Exists => Columns.Count > 0;

    /// <summary>Whether a security policy decides which rows this login sees, so that an empty result proves nothing.</summary>
    public bool IsFiltered { get; init; }

    /// <summary>
    /// The prefix of each file name in this history table. For example, the migration tool DbUp stores names with a prefix such as
    /// <c>MyApp.Scripts.</c>. The value is null until the rows have been read, and for tools that store no prefix.
    /// </summary>
    public string? FileNamePrefix { get; init; }

    /// <summary>The dialect in which queries on this table are written.</summary>
    public SqlDialect Dialect => Engine.Dialect;

    /// <summary>The quoted name with its schema. With the schema, no search path or temporary table can hide the table.</summary>
    public string Sql { get; } = Engine.Dialect.QuoteName(new QualifiedName(Schema, Name));
}
