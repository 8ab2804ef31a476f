using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Streaming;

namespace Wrapper.Migrations.Running;

/// <summary>Runs the statements of a migration in a transaction. Parts of a very large file are read from the disk as needed.</summary>
/// <remarks>
/// In a very large file, long sequences of similar INSERT statements are left out of the script. Each such "section" is replaced by one
/// placeholder statement (see <see cref="StreamedScript"/>). When this class reaches a placeholder, it reads the missing statements from
/// the disk piece by piece, and runs them instead. An ordinary file has no placeholders.
/// </remarks>
/// <param name="streamedSections">The sections that were left out. The list is empty for an ordinary file.</param>
internal sealed class StreamingTransaction(
    IMigrationTransaction transaction,
    IDatabase database,
    IReadOnlyList<StreamedSection> streamedSections
)
{
    public void Run(SqlScript script, IReadOnlyList<Statement> statements)
    {
        // Neighbouring ordinary statements are collected, so that they can be sent to the database in one round trip.
        var collectedStatements = new List<Statement>();
        foreach (var statement in statements)
        {
            var section = FindSectionBehindPlaceholder(statement);
            if (section is null)
            {
                collectedStatements.Add(statement);
                continue;
            }

            transaction.Run(script, collectedStatements);
            collectedStatements = [];
            RunSection(section);
        }

        transaction.Run(script, collectedStatements);
    }

    /// <summary>Finds the section that a placeholder represents. The result is null if the statement is not a placeholder.</summary>
    private StreamedSection? FindSectionBehindPlaceholder(Statement statement) =>
        streamedSections.FirstOrDefault(section => section.PlaceholderOffset == statement.Start);

    private void RunSection(StreamedSection section)
    {
        // Each element of Parts is a function that reads one piece of the section from the disk.
        foreach (var readPiece in section.Parts)
        {
            var piece = readPiece();
            RunInserts(database.Parse(piece));
        }
    }

    private void RunInserts(SqlScript inserts)
    {
        try
        {
            transaction.InsertMore(inserts);
        }
        catch (DatabaseException error)
        {
            // The error's position is counted within this piece, so the message needs the piece in order to show the right line.
            error.StreamedPart = inserts.Source;
            throw;
        }
    }
}
