namespace Wrapper.Migrations.Databases;

/// <summary>
/// Manages who is allowed to read and write the state tables. Those are the table of applied migrations and dbwrap's log table. Only a
/// database engine that has users implements this interface.
/// </summary>
[OptionalCapability]
public interface IStateTablePrivileges
{
    /// <summary>Returns the statements that let another login read a table which is about to be created.</summary>
    IReadOnlyList<Query> PlanReadAccess(TableLocation table, string login);

    /// <summary>
    /// Returns the statements that make the session's current role the owner of the state tables. The list is empty unless a script has
    /// switched roles, for example with <c>SET ROLE</c>.
    /// </summary>
    IReadOnlyList<Query> PlanTransferToCurrentRole(StateTables tables);

    /// <summary>
    /// Returns SQL that grants this connection's login access to the tables. An error message suggests this SQL to the user.
    /// </summary>
    /// <param name="access">What the login needs to do with the tables.</param>
    string SuggestGrant(IReadOnlyList<TableLocation> tables, DatabaseAccess access);

    /// <summary>
    /// Returns SQL that makes all rows of a table visible. An error message suggests this SQL if row-level security hides rows
    /// (<see cref="TableLocation.IsFiltered"/>).
    /// </summary>
    string SuggestShowingAllRows(TableLocation table);
}
