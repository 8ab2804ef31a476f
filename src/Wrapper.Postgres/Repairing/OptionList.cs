namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the statements that repair a list of options, such as <c>autovacuum_enabled='false', fillfactor='90'</c>. Tables, indexes and
/// columns all have such lists.
/// </summary>
internal static class OptionList
{
    /// <summary>
    /// Resets each option that is unexpected or has a wrong value, and then sets each option that is not yet as expected.
    /// </summary>
    /// <example><c>ALTER TABLE public.users RESET (fillfactor)</c> and <c>ALTER TABLE public.users SET (fillfactor='90')</c>.</example>
    /// <param name="alterObject">The start of each statement, such as <c>ALTER TABLE public.users</c>.</param>
    /// <param name="expectedList">The expected options, or null if there are none.</param>
    /// <param name="actualList">The actual options, or null if there are none.</param>
    public static List<string> Alter(string alterObject, string? expectedList, string? actualList)
    {
        var expectedOptions = SqlList.Split(expectedList);
        var actualOptions = SqlList.Split(actualList);

        var statements = new List<string>();
        foreach (var option in actualOptions.Except(expectedOptions))
        {
            var optionName = option.Split('=')[0];
            statements.Add($"{alterObject} RESET ({optionName})");
        }

        foreach (var option in expectedOptions.Except(actualOptions))
        {
            statements.Add($"{alterObject} SET ({option})");
        }

        return statements;
    }
}
