using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Streaming;

namespace Wrapper.Migrations.Running;

/// <summary>Runs the omitted parts of an <see cref="StreamedScript"/> in place of the statements that stand in for them.</summary>
internal sealed class StreamingTransaction(IMigrationTransaction transaction, IDatabase database, IReadOnlyList<StreamedSection> omissions)
{
    public void Run(SqlScript script, IReadOnlyList<Statement> statements)
    {
        var waiting = new List<Statement>();
        foreach (var statement in statements)
        {
            if (omissions.FirstOrDefault(omission => omission.At == statement.Start) is not { } omitted)
            {
                waiting.Add(statement);
                continue;
            }

            transaction.Run(script, waiting);
            waiting = [];
            omitted.Parts.ForEach(read => Insert(database.Parse(read())));
        }

        transaction.Run(script, waiting);
    }

    private void Insert(SqlScript rows)
    {
        try
        {
            transaction.InsertMore(rows);
        }
        catch (DatabaseException error)
        {
            error.Part = rows.Source;
            throw;
        }
    }
}
