using Wrapper.Migrations.Databases;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Planning;

/// <summary>Reads dbwrap's tables and compares them with the migration folder, in one call.</summary>
public static class DatabaseStatusExtensions
{
    /// <summary>Reads the status through a connection that is already open.</summary>
    /// <param name="wholeJournal">If false, the rows of <c>dbwrap_log</c> about ordinary successful migrations can be left out.</param>
    public static DatabaseStatus ReadStatus(this StateReader reader, IConnection connection, bool wholeJournal = false)
    {
        var state = reader.Read(connection, wholeJournal);
        return new DatabaseStatus(state);
    }

    /// <summary>Waits for the database, reads the status through a new connection, and closes the connection.</summary>
    public static DatabaseStatus ReadStatus(this StateReader reader, Connector connector) =>
        connector.Read(connection => reader.ReadStatus(connection));
}
