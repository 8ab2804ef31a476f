namespace Wrapper.Schemas.Linting;

/// <summary>Guesses the engine of a folder from the words that only one engine knows. Lint needs this when it is given no URL.</summary>
public static class EngineGuess
{
    /// <summary>Returns the rules of the engine for which the migrations have the most hints. At a tie, the first engine wins.</summary>
    public static LintRules ChooseRules(IEnumerable<LintRules> engines, IEnumerable<Migration> migrations) =>
        engines.MaxBy(rules => CountHints(rules, migrations))!;

    private static int CountHints(LintRules rules, IEnumerable<Migration> migrations) =>
        migrations.Sum(migration => rules.CountDialectHints(ReadSql(migration)));

    /// <summary>Returns the SQL of a migration. The result is empty for a program, and for a file that cannot be read.</summary>
    private static byte[] ReadSql(Migration migration)
    {
        try
        {
            return migration.LoadUp() is SqlBody body ? body.Source.Bytes : [];
        }
        catch (WrapperException)
        {
            // The linter reports this file later.
            return [];
        }
    }
}
