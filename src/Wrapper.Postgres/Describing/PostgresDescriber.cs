using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// Reads the schema of a PostgreSQL database. <c>dbwrap describe</c> prints the result. The drift check compares the result with the schema
/// that the migrations should have produced.
/// </summary>
/// <remarks>
/// The describer reads only PostgreSQL's catalogs, which every login is allowed to read. The catalog queries are sent together and run in
/// one read-only transaction, so they see the same state. One set of queries lists the objects, a second set adds further properties such
/// as comments, and one more query supplies the dependencies between the objects. Every query runs on PostgreSQL 12 and later.
/// </remarks>
internal static class PostgresDescriber
{
    private const string SelectVersionNumber = "SELECT pg_catalog.current_setting('server_version_num')";

    /// <summary>A version number such as 150004 means major version 15.</summary>
    private const int VersionNumbersPerMajor = 10_000;

    /// <summary>
    /// Fixes all settings that affect how the server prints names and constants, so that equal schemas produce equal descriptions. With an
    /// empty search path, the name of every user-defined object is printed with its schema. The settings <c>jit</c> and <c>lock_timeout</c>
    /// keep the queries short. All settings last only for this transaction, because a pooler might pass the connection to another client.
    /// </summary>
    private const string ApplySettings = """
        SELECT pg_catalog.count(pg_catalog.set_config(name, value, true))
        FROM (VALUES ('search_path', ''), ('quote_all_identifiers', 'off'), ('standard_conforming_strings', 'on'), ('DateStyle', 'ISO'),
          ('IntervalStyle', 'postgres'), ('TimeZone', 'UTC'), ('extra_float_digits', '3'), ('bytea_output', 'hex'),
          ('jit', 'off'), ('lock_timeout', '10s')) pinned (name, value)
        """;

    /// <summary>Describes the database's schema, without dbwrap's own tables.</summary>
    /// <param name="stateTables">
    /// The locations of dbwrap's own tables. One of them is the history, which lists the applied migrations.
    /// </param>
    public static SchemaDescription Describe(IConnection connection, StateTables stateTables)
    {
        var serverMajor = ReadServerMajor(connection);
        var objectQueries = ListObjectQueries(serverMajor);
        var propertyQueries = PropertyQueries.List(serverMajor);

        List<string> statements = [DependencyResolver.Sql, .. objectQueries.Select(query => query.Sql), .. propertyQueries];
        var results = ReadInOneTransaction(connection, statements);
        var dependencyRows = results[0];
        var objectResults = results.GetRange(1, objectQueries.Count);
        var propertyResults = results.GetRange(1 + objectQueries.Count, propertyQueries.Count);

        var objectsByAddress = ReadObjects(objectQueries, objectResults);
        foreach (var propertyRows in propertyResults)
        {
            PropertyQueries.ApplyRows(propertyRows, objectsByAddress);
        }

        // dbwrap's own tables show which objects existed before the first migration, and which role ran the migrations.
        var stateTableObjects = new StateTableObjects(stateTables.History);
        stateTableObjects.MarkObjectsOfOtherOrigin(objectsByAddress);
        var migrator = stateTableObjects.FindHistoryOwner(objectsByAddress);

        // This adds the dependencies to each object, and removes mere parts of other objects, such as the index of a primary key.
        var objects = new DependencyResolver(dependencyRows).Resolve(objectsByAddress);
        stateTableObjects.RemoveFrom(objects);

        return new SchemaDescription(connection.Engine, serverMajor, objects)
        {
            Coverage = OptionalSchemaParts.All,
            DefaultSchema = FindDefaultSchema(connection, stateTables.History, objects),
            MigratorRole = migrator,
        };
    }

    private static int ReadServerMajor(IConnection connection)
    {
        var row = connection.Read(SelectVersionNumber)[0];
        var versionNumber = row.Number(0);
        return (int)(versionNumber / VersionNumbersPerMajor);
    }

    private static List<CatalogQuery> ListObjectQueries(int serverMajor) =>
        [
            .. TypeQueries.All,
            .. RelationQueries.All,
            .. TableMemberQueries.All,
            .. RoutineQueries.All,
            .. RareObjectQueries.List(serverMajor),
        ];

    /// <summary>Runs the statements in one read-only transaction, and returns the rows of each statement.</summary>
    private static List<IReadOnlyList<Row>> ReadInOneTransaction(IConnection connection, List<string> statements)
    {
        string[] setupStatements = ["BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", ApplySettings];
        string[] allStatements = [.. setupStatements, .. statements, "ROLLBACK"];
        var queries = Array.ConvertAll(allStatements, sql => new Query(sql));
        try
        {
            var results = connection.ReadAll(queries);
            return results.Skip(setupStatements.Length).ToList();
        }
        catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
        {
            // After an error the server skips the remaining statements, including the ROLLBACK, and the transaction is still open.
            connection.Execute("ROLLBACK");
            throw;
        }
    }

    private static Dictionary<CatalogAddress, SchemaObject> ReadObjects(List<CatalogQuery> queries, List<IReadOnlyList<Row>> results)
    {
        var objectsByAddress = new Dictionary<CatalogAddress, SchemaObject>();
        foreach (var (query, rows) in queries.Zip(results))
        {
            foreach (var row in rows)
            {
                objectsByAddress.Add(query.ReadAddress(row), query.ReadObject(row));
            }
        }

        return objectsByAddress;
    }

    /// <summary>Finds the default schema, in which a migration's <c>CREATE TABLE users</c> creates its table.</summary>
    /// <param name="history">The location of the history table, which lists the applied migrations.</param>
    private static string? FindDefaultSchema(IConnection connection, TableLocation history, List<SchemaObject> objects)
    {
        // The history table is normally created in the default schema, beside the tables of the first migration.
        var historySharesItsSchema = objects.Exists(schemaObject => schemaObject.Schema == history.Schema);
        if (historySharesItsSchema)
        {
            return history.Schema;
        }

        // The history table might be in a separate schema. For a table that does not exist, Locate returns where it would be created. So
        // ask for an unused name. Locate treats every name as a history table, which is why the result is in the property History.
        var unusedTableName = $"{SchemaDescription.StateTablePrefix}none";
        var locationOfNewTable = connection.StateStore.Locate(unusedTableName).History;
        return locationOfNewTable.Schema;
    }
}
