namespace Wrapper.Formats.Flyway;

/// <summary>
/// One SQL file of a Flyway folder, with its settings. <see cref="FlywayScriptReader"/> creates these objects for migrations, undo files
/// and callbacks.
/// </summary>
/// <param name="Source">The text of the file, in which placeholders such as <c>${owner}</c> have not been replaced yet.</param>
/// <param name="NoTransaction">Whether the file must run outside a transaction.</param>
/// <param name="Placeholders">The values of the placeholders. Null means that placeholders are switched off for this file.</param>
internal sealed record FlywayScript(SourceText Source, bool NoTransaction, FlywayPlaceholders? Placeholders)
{
    /// <summary>Creates the SQL that runs. Throws if the file has a placeholder without a value.</summary>
    public SqlBody CreateBody()
    {
        if (Placeholders is null)
        {
            return new SqlBody(Source, NoTransaction);
        }

        // Some placeholders, such as ${flyway:database}, depend on the database. Checks that need no database use a text with default
        // values. When the file runs, its placeholders are replaced again, with the real values.
        var textWithDefaults = Placeholders.Expand(Source, historyTable: null);
        return new SqlBody(textWithDefaults, NoTransaction)
        {
            FillDatabasePlaceholders = historyTable => Placeholders.Expand(Source, historyTable),
        };
    }
}
