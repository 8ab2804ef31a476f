using Wrapper.Postgres.Describing;
using Wrapper.Postgres.Repairing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Scratch;

/// <summary>What <c>ALTER DEFAULT PRIVILEGES</c> has set in a database. It decides the grants on all that a replay creates.</summary>
internal static class DefaultPrivileges
{
    private static readonly CatalogQuery Rules = RareQueries.DefaultPrivileges;

    /// <summary>The statements that give the login of a replay those that the history's owner had before the first migration.</summary>
    public static IEnumerable<string> Before(TableLocation history, IConnection live)
    {
        var sql = $"""
            SELECT d.* FROM ({Rules.Sql}) d JOIN pg_class history ON history.oid = to_regclass($1)
            WHERE d.oid < history.oid AND d.defaclrole = history.relowner
            """;
        return live.ReadAll(new Query(sql, history.Sql))[0]
            .Select(row => Rules.Read(row) with { Signature = "CURRENT_USER" })
            .SelectMany(rule => Privileges.Declare(rule, Grant.On(rule)));
    }

    /// <summary>Gives the action that takes back those that are set from now on.</summary>
    public static Action Remember(IConnection session)
    {
        var known = Entries().Select(entry => (entry.Rule.Label, entry.Grant)).ToHashSet();
        return () =>
        {
            foreach (var (rule, grant) in Entries().Where(entry => !known.Contains((entry.Rule.Label, entry.Grant))))
            {
                session.Execute(Privileges.Declare(rule, [grant.Opposite]).Single());
            }
        };

        IEnumerable<(SchemaObject Rule, Grant Grant)> Entries() =>
            session.Read(Rules.Sql).Select(Rules.Read).SelectMany(Grant.On, (rule, grant) => (rule, grant));
    }
}
