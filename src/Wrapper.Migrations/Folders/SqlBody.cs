using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Streaming;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>The SQL text that applies or reverts a migration. The text has not been split into statements yet.</summary>
/// <param name="Source">
/// The SQL. If one file contains both an up and a down section, empty lines replace the other section, so that errors name the right line.
/// </param>
/// <param name="NoTransaction">Whether the file asks to be run statement by statement, without a surrounding transaction.</param>
public sealed record SqlBody(SourceText Source, bool NoTransaction = false) : MigrationBody
{
    /// <summary>
    /// Fills in the placeholders whose values depend on the database, such as the name of the schema. It is null if the text has no such
    /// placeholders. Callers use <see cref="GetSourceFor"/>.
    /// </summary>
    public Func<TableLocation, SourceText>? FillDatabasePlaceholders { get; init; }

    /// <summary>
    /// The parts of a very large file that are missing from <see cref="Source"/>, and are read from the disk only when they run. The
    /// list is empty for an ordinary file.
    /// </summary>
    public IReadOnlyList<StreamedSection> StreamedSections { get; init; } = [];

    /// <summary>Returns the text to run on one database, with all placeholders filled in.</summary>
    /// <param name="history">The location of the table of applied migrations, which also names the database and the schema.</param>
    public SourceText GetSourceFor(TableLocation history) => FillDatabasePlaceholders is null ? Source : FillDatabasePlaceholders(history);
}
