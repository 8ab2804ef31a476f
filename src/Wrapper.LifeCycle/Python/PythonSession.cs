namespace Wrapper.LifeCycle.Python;

/// <summary>The connection that Python holds. dbwrap's own statements run on it too, and so share the migration's transaction.</summary>
internal sealed class PythonSession(PythonHost host, IDatabase database) : ISqlSession
{
    public Engine Engine => database.Engine;

    public void Connect()
    {
        try
        {
            host.Ask("connect", json =>
            {
                json.WriteString("engine", Engine.Python.Modules[0]);
                json.WriteString("address", database.HelperEnvironment[Engine.Python.AddressVariable]);
            });
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw new DatabaseException(DatabaseErrorKind.InvalidStatement, $"Python's driver could not connect: {error.Message}", error);
        }
    }

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        var results = host.Ask("read", json =>
        {
            json.WriteStartArray("queries");
            foreach (var query in queries)
            {
                json.WriteStartArray();
                json.WriteStringValue(query.Text);
                for (var i = 0; i < query.Arguments.Length; i++)
                {
                    json.WriteStringValue(query.ArgumentText(i));
                }

                json.WriteEndArray();
            }

            json.WriteEndArray();
        });
        return
        [
            .. results
                .EnumerateArray()
                .Select(
                    IReadOnlyList<Row> (rows) =>
                        [.. rows.EnumerateArray().Select(row => new Row([.. row.EnumerateArray().Select(value => value.GetString())]))]
                ),
        ];
    }

    /// <summary>Calls the migration's function, and leaves the session as it was before.</summary>
    /// <returns>Where tables are known by name alone, the DROP TABLE and ALTER TABLE statements that it ran.</returns>
    public IReadOnlyList<string> Call(PythonBody body)
    {
        var statements = host.Ask("call", json =>
        {
            json.WriteString("path", body.Source.Path);
            json.WriteString("source", body.Source.ToString());
            json.WriteString("function", body.Function);
        });
        return [.. statements.EnumerateArray().Select(statement => statement.GetString()!)];
    }

    public void Commit()
    {
        try
        {
            host.Ask("commit");
        }
        catch (DatabaseException error) when (error.InnerException is EndOfStreamException)
        {
            // Only the history can tell now whether it committed.
            throw new DatabaseException(DatabaseErrorKind.Unreachable, error.Message, error);
        }
    }
}
