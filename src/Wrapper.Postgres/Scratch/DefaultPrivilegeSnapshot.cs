using Wrapper.Postgres.Describing;
using Wrapper.Postgres.Repairing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// What <c>ALTER DEFAULT PRIVILEGES</c> had set in a database at one moment. <see cref="BorrowedDatabase"/> takes a snapshot before
/// migrations are replayed in a database that is used again and again. Dropping the database's objects does not remove default privileges,
/// so without the snapshot, the default privileges from one replay would change the grants on every table of the next replay.
/// </summary>
internal sealed class DefaultPrivilegeSnapshot
{
    private readonly HashSet<GrantKey> originalGrants;

    private DefaultPrivilegeSnapshot(HashSet<GrantKey> originalGrants)
    {
        this.originalGrants = originalGrants;
    }

    public static DefaultPrivilegeSnapshot Take(ISqlSession session)
    {
        var grants = new HashSet<GrantKey>();
        foreach (var entry in ReadEntries(session))
        {
            foreach (var grant in Grant.ReadAll(entry))
            {
                grants.Add(new GrantKey(entry.Label, grant));
            }
        }

        return new DefaultPrivilegeSnapshot(grants);
    }

    /// <summary>Undoes each default grant or revocation that the database has now and did not have at the time of the snapshot.</summary>
    public void UndoLaterGrants(ISqlSession session)
    {
        foreach (var entry in ReadEntries(session))
        {
            var laterGrants = Grant.ReadAll(entry).Where(grant => !originalGrants.Contains(new GrantKey(entry.Label, grant)));
            foreach (var grant in laterGrants)
            {
                var undoStatement = PrivilegeRepair.BuildDefaultPrivilegeStatements(entry, [grant.Opposite]).Single();
                session.Execute(undoStatement);
            }
        }
    }

    /// <summary>Reads the entries of the default privileges. An entry is, for example, "tables that role app creates in public".</summary>
    private static IEnumerable<SchemaObject> ReadEntries(ISqlSession session)
    {
        var query = RareObjectQueries.DefaultPrivileges;
        return session.Read(query.Sql).Select(query.ReadObject);
    }

    /// <summary>Identifies one grant within one entry of the default privileges.</summary>
    /// <param name="EntryLabel">The text that identifies the entry within the database.</param>
    private sealed record GrantKey(string EntryLabel, Grant Grant);
}
