namespace Wrapper.Migrations.Databases;

/// <summary>
/// Manages who is allowed to read and write the state tables, which are the table of applied migrations and dbwrap's log table. Only a
/// database engine that has users implements this interface.
/// </summary>
[OptionalCapability]
public interface IStateTablePrivileges
{
    /// <summary>Gives the statements that let another login read a table which is about to be created.</summary>
    IReadOnlyList<Query> PlanReadAccess(TableLocation table, string login);

    /// <summary>
    /// Gives the statements that make the session's current role the owner of the state tables. There are none unless a script has
    /// switched the session to another role than its login.
    /// </summary>
    IReadOnlyList<Query> PlanTransferToCurrentRole(StateTables tables);

    /// <summary>Writes the statement that an error message suggests when this connection's login cannot use the tables.</summary>
    /// <param name="access">What the login needs to do with the tables.</param>
    string SuggestGrant(IReadOnlyList<TableLocation> tables, DatabaseAccess access);

    /// <summary>
    /// Writes the statement that an error message suggests when row-level security hides rows of a table
    /// (<see cref="TableLocation.IsFiltered"/>).
    /// </summary>
    string SuggestShowingAllRows(TableLocation table);
}
