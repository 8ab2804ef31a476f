namespace Wrapper.Migrations.Databases;

/// <summary>
/// Writes the SQL that defines and lists the state tables on one database engine. The state tables are the history, which lists the applied
/// migrations, and the journal (<c>dbwrap_log</c>). Their column types and keys differ too much between engines to be written once.
/// </summary>
public abstract class StateSql
{
    /// <summary>Returns the statements that create a state table, just as the migration tool that owns the table would create it.</summary>
    /// <param name="owner">
    /// Selects the table. Pass a tool's name, such as <c>flyway</c>, for that tool's history. Pass <see cref="StateTables.JournalName"/>
    /// for the journal.
    /// </param>
    public abstract IReadOnlyList<Query> CreateTable(string owner, TableLocation table);

    /// <summary>Returns the statements for a marker, which stores a note in the database without creating a table.</summary>
    /// <param name="location">The schema and the name of the marker.</param>
    public abstract StateMarker DefineMarker(TableLocation location, byte[] note);

    /// <summary>
    /// Returns a query that lists tables, so that dbwrap can search them for another tool's history. Tables of extensions are left out.
    /// Each row has four values: the schema, the table's name, whether this login sees all rows, and the column names (one per line). An
    /// engine that ignores case returns the names in lower case.
    /// </summary>
    /// <param name="schema">The schema to list, or null to list all schemas.</param>
    public abstract Query SelectTables(string? schema);
}

/// <summary>
/// The statements for a marker: a database object that stores a short text (a note) and is not a table. Some migration tools refuse their
/// first run on a schema that has any table, so dbwrap cannot create its journal table before that run. Until then, dbwrap stores its note
/// in a marker.
/// </summary>
/// <param name="Set">Creates the marker.</param>
/// <param name="Clear">Removes the marker if it exists.</param>
/// <param name="Find">Returns one row with the note in hexadecimal if the marker exists, and no row otherwise.</param>
public sealed record StateMarker(IReadOnlyList<Query> Set, Query Clear, Query Find);
