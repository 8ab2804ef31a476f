using Npgsql;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// The commands that <see cref="TextConnection"/> will send in its next round trip. Each command is either a statement of a migration or a
/// query written by dbwrap. The list stores the statement with its command, so that an error can point to a line of the migration.
/// </summary>
/// <param name="script">The script that the statements are taken from.</param>
internal sealed class PendingCommands(SqlScript script)
{
    private readonly List<Entry> entries = [];

    public SqlScript Script => script;

    public int Count => entries.Count;

    public IEnumerable<NpgsqlBatchCommand> Commands => entries.Select(entry => entry.Command);

    /// <summary>The total size of the migration's statements. dbwrap's own queries are small, and are not counted.</summary>
    public long StatementBytes => entries.Sum(entry => entry.Statement?.Length ?? 0L);

    public void AddQueries(IEnumerable<Query> queries)
    {
        foreach (var query in queries)
        {
            entries.Add(new Entry(TextCommands.CreateCommand(query), Statement: null));
        }
    }

    public void AddStatement(Statement statement)
    {
        var command = new NpgsqlBatchCommand(script.Text(statement));
        entries.Add(new Entry(command, statement));
    }

    /// <summary>Finds the statement that caused an error. The result is null if the server blames no statement of the migration.</summary>
    public Statement? FindFailedStatement(Exception error)
    {
        if (error is not PostgresException serverError)
        {
            return null;
        }

        var failedEntry = entries.Find(entry => entry.Command == serverError.BatchCommand);
        return failedEntry?.Statement;
    }

    public void Clear() => entries.Clear();

    /// <summary>A command, and the migration's statement that it runs. The statement is null for a query of dbwrap's own.</summary>
    private sealed record Entry(NpgsqlBatchCommand Command, Statement? Statement);
}
