using Wrapper.Postgres.Describing;
using Wrapper.Postgres.Repairing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// A snapshot of the default privileges of a database, as set by <c>ALTER DEFAULT PRIVILEGES</c>. <see cref="BorrowedDatabase"/> replays
/// migrations in the same database many times, and drops all objects after each replay. That does not remove the default privileges that
/// the migrations have set. This snapshot undoes them, so that they do not affect the next replay.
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
