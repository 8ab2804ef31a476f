namespace Wrapper.Schemas.Linting;

/// <summary>
/// Guesses the database engine (PostgreSQL or SQLite) for which the migrations were written. <c>dbwrap lint</c> needs this guess when it
/// has no database URL. The guess counts hints, which are words that only one engine uses, such as <c>JSONB</c> or <c>PRAGMA</c>.
/// </summary>
public static class EngineGuess
{
    /// <summary>
    /// Returns the lint rules of the engine that has the most hints. If the counts are equal, the first engine is chosen. The list of
    /// engines must not be empty.
    /// </summary>
    public static LintRules ChooseRules(IEnumerable<LintRules> rulesOfEachEngine, IEnumerable<Migration> migrations) =>
        rulesOfEachEngine.MaxBy(rules => CountHints(rules, migrations))!;

    private static int CountHints(LintRules rules, IEnumerable<Migration> migrations) =>
        migrations.Sum(migration => rules.CountDialectHints(ReadSql(migration)));

    /// <summary>
    /// Returns the SQL of a migration. The result is empty if the migration is not SQL (a shell script, for example), or if its file cannot
    /// be read.
    /// </summary>
    private static byte[] ReadSql(Migration migration)
    {
        try
        {
            var upBody = migration.LoadUp();
            return upBody is SqlBody sqlBody ? sqlBody.Source.Bytes : [];
        }
        catch (WrapperException)
        {
            // The linter reports this file later.
            return [];
        }
    }
}
