using System.Text.Json;

namespace Wrapper.LifeCycle.Python;

/// <summary>
/// Sends SQL and other requests to the database connection inside a Python process. The migration's function receives that connection.
/// dbwrap runs its statements on the same connection, so both are in one transaction. Each method sends one request to the process.
/// </summary>
internal sealed class PythonSession(PythonHost host, IDatabase database) : ISqlSession
{
    public Engine Engine => database.Engine;

    /// <summary>Lets the Python driver connect to the database. Call it before any other method.</summary>
    public void Connect()
    {
        var address = database.HelperEnvironment[Engine.Python.AddressVariable];
        try
        {
            host.SendRequest("connect", json =>
            {
                json.WriteString("engine", PythonModules.GetEngineModuleName(Engine));
                json.WriteString("address", address);
            });
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw new DatabaseException(DatabaseErrorKind.InvalidStatement, $"Python's driver could not connect: {error.Message}", error);
        }
    }

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        var jsonResults = host.SendRequest("read", json => WriteQueries(json, queries));
        return [.. jsonResults.EnumerateArray().Select(ParseRows)];
    }

    /// <summary>
    /// Calls the migration's function. Afterwards, the Python side undoes the function's changes to the connection's settings.
    /// </summary>
    /// <returns>
    /// The statements with which the function dropped or altered tables. dbwrap needs them only for an engine (kind of database) without
    /// table ids. There they distinguish a dropped table from a renamed one, so that dbwrap can refuse a loss of rows. On other engines the
    /// list is empty.
    /// </returns>
    public IReadOnlyList<string> CallMigration(PythonBody body)
    {
        var jsonStatements = host.SendRequest("call", json =>
        {
            json.WriteString("path", body.Source.Path);
            json.WriteString("source", body.Source.ToString());
            json.WriteString("function_name", body.FunctionName);
        });
        return [.. jsonStatements.EnumerateArray().Select(statement => statement.GetString()!)];
    }

    public void Commit()
    {
        try
        {
            host.SendRequest("commit");
        }
        catch (DatabaseException error) when (PythonHost.IsCausedByProcessExit(error))
        {
            // It is not known whether the commit happened. So report a lost connection, which makes dbwrap read the history table again.
            throw new DatabaseException(DatabaseErrorKind.Unreachable, error.Message, error);
        }
    }

    /// <summary>Writes each query as an array of its text and its arguments, as in <c>"queries": [["SELECT $1", "42"]]</c>.</summary>
    private static void WriteQueries(Utf8JsonWriter json, IReadOnlyList<Query> queries)
    {
        json.WriteStartArray("queries");
        foreach (var query in queries)
        {
            json.WriteStartArray();
            json.WriteStringValue(query.Text);
            for (var index = 0; index < query.Arguments.Length; index++)
            {
                json.WriteStringValue(query.ArgumentText(index));
            }

            json.WriteEndArray();
        }

        json.WriteEndArray();
    }

    /// <summary>Parses the rows of one query, as in <c>[["1", "Ann"], ["2", null]]</c>. Every value is a string or null.</summary>
    private static List<Row> ParseRows(JsonElement jsonRows)
    {
        var rows = new List<Row>();
        foreach (var jsonRow in jsonRows.EnumerateArray())
        {
            var values = jsonRow.EnumerateArray().Select(value => value.GetString());
            rows.Add(new Row([.. values]));
        }

        return rows;
    }
}
