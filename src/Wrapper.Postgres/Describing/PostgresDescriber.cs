using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>Reads the schema from the catalogs, which every login may read, in one read-only transaction.</summary>
internal static class PostgresDescriber
{
    // All that decides how names and constants are printed is pinned, and only for the transaction, as a pooler requires.
    private const string Settings = """
        SELECT pg_catalog.count(pg_catalog.set_config(name, value, true))
        FROM (VALUES ('search_path', ''), ('quote_all_identifiers', 'off'), ('standard_conforming_strings', 'on'), ('DateStyle', 'ISO'),
          ('IntervalStyle', 'postgres'), ('TimeZone', 'UTC'), ('extra_float_digits', '3'), ('bytea_output', 'hex'),
          ('jit', 'off'), ('lock_timeout', '10s')) pinned (name, value)
        """;

    private const string Version = "SELECT pg_catalog.current_setting('server_version_num')";

    public static SchemaDescription Describe(IConnection session, StateTables ignore)
    {
        var major = (int)(session.Read(Version)[0].Number(0) / 10_000);
        CatalogQuery[] queries = [.. TypeQueries.All, .. RelationQueries.All, .. RoutineQueries.All, .. RareQueries.All(major)];
        var results = ReadInOneTransaction(
            session,
            [Settings, Dependencies.Sql, .. queries.Select(query => query.Sql), .. Annotations.Queries(major)]
        );
        var found = queries
            .Zip(results.Skip(2))
            .SelectMany(pair => pair.Second.Select(row => (pair.First.AddressOf(row), pair.First.Read(row))))
            .ToDictionary();
        Annotations.AddTo(found, results.Skip(2 + queries.Length).SelectMany(rows => rows));
        var migrator = MarkByHistory(found, ignore.History);
        var objects = WithoutOwn(new Dependencies(results[1]).Link(found), ignore.History);

        // The history is where the first migration's tables went, unless it was given a schema of its own.
        var isAmongThem = objects.Exists(item => item.Schema == ignore.History.Schema);
        return new SchemaDescription(session.Engine, major, objects)
        {
            Coverage = Coverage.All,
            DefaultSchema = (isAmongThem ? ignore : session.State.Locate($"{SchemaDescription.OwnPrefix}none")).History.Schema,
            Migrator = migrator,
        };
    }

    /// <summary>Oids are handed out in order, so the history's tells what was there before the first migration.</summary>
    /// <returns>The history's owner.</returns>
    private static string? MarkByHistory(Dictionary<Address, SchemaObject> found, TableLocation history)
    {
        var tables = found.Where(pair => pair.Value.Kind == ObjectKind.Table).ToList();
        var own = tables.Find(pair => (pair.Value.Schema, pair.Value.Name) == (history.Schema, history.Name));
        var others = tables
            .Where(pair => pair.Value.Name == StateTables.JournalName && pair.Value.Schema != history.Schema)
            .Select(pair => pair.Value.Schema)
            .ToHashSet();
        foreach (var (address, item) in found.Where(pair => pair.Value.Parent is null).ToList())
        {
            found[address] = item with
            {
                IsOlderThanHistory = address.Oid < own.Key?.Oid,
                HoldsAnotherHistory = item.Kind == ObjectKind.Schema && others.Contains(item.Name),
            };
        }

        return own.Value?[SchemaProperty.Owner];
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
        catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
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
        var rest = objects.FindAll(item => !own.Contains(item.Label) && !own.Contains($"column {item[SchemaProperty.OwnedBy]}"));

        // A schema with nothing but the history in it is there because of dbwrap.
        if (history.Schema != "public" && !rest.Exists(item => item.Schema == history.Schema))
        {
            rest.RemoveAll(item => item.Kind == ObjectKind.Schema && item.Name == history.Schema);
        }

        return rest;
    }
}
