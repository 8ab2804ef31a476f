using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>Reads the schema from the catalogs, which every login may read, in one read-only transaction.</summary>
internal static class PostgresDescriber
{
    // All that decides how names and constants are printed is pinned, and only for the transaction, as a pooler requires.
    private const string Settings = """
        SELECT pg_catalog.current_setting('server_version_num'), pg_catalog.count(pg_catalog.set_config(name, value, true))
        FROM (VALUES ('search_path', ''), ('quote_all_identifiers', 'off'), ('standard_conforming_strings', 'on'), ('DateStyle', 'ISO'),
          ('IntervalStyle', 'postgres'), ('TimeZone', 'UTC'), ('extra_float_digits', '3'), ('bytea_output', 'hex'),
          ('jit', 'off'), ('lock_timeout', '10s')) pinned (name, value)
        """;

    public static SchemaDescription Describe(ISqlSession session, StateTables ignore)
    {
        CatalogQuery[] queries = [.. TypeQueries.All, .. RelationQueries.All, .. RoutineQueries.All];
        var results = ReadInOneTransaction(session, [Settings, Dependencies.Sql, .. queries.Select(query => query.Sql)]);
        var found = queries
            .Zip(results.Skip(2))
            .SelectMany(pair => pair.Second.Select(row => (pair.First.AddressOf(row), pair.First.Read(row))))
            .ToDictionary();
        var major = (int)(results[0][0].Number(0) / 10_000);
        return new SchemaDescription(session.Engine, major, WithoutOwn(new Dependencies(results[1]).Link(found), ignore.History));
    }

    private static List<IReadOnlyList<Row>> ReadInOneTransaction(ISqlSession session, string[] statements)
    {
        try
        {
            Query[] queries =
            [
                new("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"),
                .. statements.Select(sql => new Query(sql)),
                new("ROLLBACK"),
            ];
            return [.. session.ReadAll(queries).Skip(1)];
        }
        catch (DatabaseException error) when (error.Fault != Fault.Unreachable)
        {
            session.Execute("ROLLBACK");
            throw;
        }
    }

    private static List<SchemaObject> WithoutOwn(List<SchemaObject> objects, TableLocation history)
    {
        bool IsOwnTable(string? schema, string name) =>
            (schema, name) == (history.Schema, history.Name) || name.StartsWith(SchemaDescription.OwnPrefix, StringComparison.Ordinal);

        var own = objects
            .Where(item => (item.Kind == ObjectKind.Table || item.Parent is not null) && IsOwnTable(item.Schema, item.Parent ?? item.Name))
            .Select(item => item.Label)
            .ToHashSet();
        var rest = objects.FindAll(item => !own.Contains(item.Label) && !own.Contains($"column {item[Trait.OwnedBy]}"));

        // A schema with nothing but the history in it is there because of dbwrap.
        if (history.Schema != "public" && !rest.Exists(item => item.Schema == history.Schema))
        {
            rest.RemoveAll(item => item.Kind == ObjectKind.Schema && item.Name == history.Schema);
        }

        return rest;
    }
}
