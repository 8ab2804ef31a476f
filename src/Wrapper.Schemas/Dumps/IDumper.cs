namespace Wrapper.Schemas.Dumps;

/// <summary>
/// Reads a migrated database and converts its content back into SQL. PostgreSQL and SQLite each have an implementation.
/// </summary>
/// <remarks>
/// <c>dbwrap squash</c> uses a dumper to replace many old migrations with one script. It checks each migration with
/// <see cref="ThrowIfNotDumpable"/>, creates an empty, temporary database, and calls <see cref="ReadStartingPoint"/>. It then runs the
/// migrations in that database, and reads the result with the other three methods.
/// </remarks>
public interface IDumper
{
    /// <summary>
    /// Throws if a migration has an effect that a dump would not contain, such as creating a role. The squash script would otherwise
    /// lose that effect, and no comparison would notice.
    /// </summary>
    void ThrowIfNotDumpable(IDatabase database, Migration migration);

    /// <summary>Records the time and the default schema of the database, before the first migration runs.</summary>
    DumpStartingPoint ReadStartingPoint(IConnection session);

    /// <summary>
    /// Reads the rows of all tables. A timestamp between the start of the migrations and now probably came from the clock. Such a value is
    /// replaced with an SQL expression for the current time. Each new database then gets the time of its own creation.
    /// </summary>
    /// <param name="stateTables">dbwrap's own tables, which are left out.</param>
    /// <param name="startingPoint">The result of <see cref="ReadStartingPoint"/>.</param>
    IReadOnlyList<SeededTable> ReadTables(ISqlSession session, StateTables stateTables, DumpStartingPoint startingPoint);

    /// <summary>
    /// Returns the statements that restore any state besides the schema and the rows, such as the positions of sequences.
    /// </summary>
    /// <param name="stateTables">dbwrap's own tables, which are left out.</param>
    IReadOnlyList<string> ReadStateStatements(ISqlSession session, StateTables stateTables);

    /// <summary>Returns the SQL that creates the schema of the database, without any rows.</summary>
    /// <param name="stateTables">dbwrap's own tables, which are left out.</param>
    /// <param name="startingPoint">The result of <see cref="ReadStartingPoint"/>.</param>
    SchemaScript DumpSchema(IDatabase database, IConnection session, StateTables stateTables, DumpStartingPoint startingPoint);
}
