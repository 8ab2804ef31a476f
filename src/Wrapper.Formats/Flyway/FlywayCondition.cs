namespace Wrapper.Formats.Flyway;

/// <summary>
/// Evaluates the value of a boolean setting in the configuration file of a Flyway script (see <see cref="FlywayScriptConfig"/>).
/// </summary>
/// <remarks>
/// A term is <c>true</c>, <c>false</c>, <c>A==B</c> or <c>A!=B</c>, where A and B are compared as text. Terms can be joined with
/// <c>&amp;&amp;</c> and <c>||</c>, and grouped with parentheses. Placeholders have been replaced before this class sees the text, so
/// <c>(${stage}==live || ${stage}==test)</c> arrives as, for example, <c>(test==live || test==test)</c>.
/// </remarks>
internal static class FlywayCondition
{
    /// <param name="location">The path and the line number of the setting, for the error message.</param>
    public static bool Evaluate(string condition, string location)
    {
        // && binds more tightly than ||. So the condition is true if all terms of at least one alternative are true.
        var alternatives = ReplaceGroupsByResults(condition, location).Split("||");
        foreach (var alternative in alternatives)
        {
            var terms = alternative.Split("&&");
            if (terms.All(term => EvaluateTerm(term, location)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Replaces each group in parentheses by the word True or False, starting with the innermost group.</summary>
    private static string ReplaceGroupsByResults(string condition, string location)
    {
        while (condition.Contains('('))
        {
            var groupStart = condition.LastIndexOf('(');
            var groupEnd = condition.IndexOf(')', groupStart);
            if (groupEnd < 0)
            {
                // A parenthesis that is never closed is ordinary text.
                break;
            }

            var groupResult = Evaluate(condition[(groupStart + 1)..groupEnd], location);
            var textBeforeGroup = condition[..groupStart];
            var textAfterGroup = condition[(groupEnd + 1)..];
            condition = $"{textBeforeGroup}{groupResult}{textAfterGroup}";
        }

        return condition;
    }

    private static bool EvaluateTerm(string term, string location)
    {
        if (bool.TryParse(term, out var constant))
        {
            return constant;
        }

        var equalityOperands = term.Split("==", StringSplitOptions.TrimEntries);
        if (equalityOperands.Length == 2)
        {
            return equalityOperands[0] == equalityOperands[1];
        }

        var inequalityOperands = term.Split("!=", StringSplitOptions.TrimEntries);
        if (inequalityOperands.Length == 2)
        {
            return inequalityOperands[0] != inequalityOperands[1];
        }

        throw new WrapperException(
            ExitCode.InvalidMigrations,
            $"{location}: the value is not a condition.",
            "Write true, false, A==B or A!=B, joined by && or ||."
        );
    }
}
