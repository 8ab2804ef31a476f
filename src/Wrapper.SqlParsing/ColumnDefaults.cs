namespace Wrapper.SqlParsing;

/// <summary>Analyzes the DEFAULT expression of an SQL column.</summary>
public static class ColumnDefaults
{
    /// <summary>
    /// Whether a default might return a different value each time, because it calls a function or reads the clock. That is true of
    /// <c>random()</c> and <c>CURRENT_TIMESTAMP</c>, and false of <c>0</c> and <c>'draft (new)'</c>.
    /// </summary>
    public static bool MightVary(string defaultExpression)
    {
        // After splitting at the quotes, every second part is the inside of a string. Only the other parts are code.
        var parts = defaultExpression.Split('\'');
        for (var partIndex = 0; partIndex < parts.Length; partIndex += 2)
        {
            var code = parts[partIndex];
            var callsFunction = code.Contains('(', StringComparison.Ordinal);
            var readsClock = code.Contains("current_time", StringComparison.OrdinalIgnoreCase);
            if (callsFunction || readsClock)
            {
                return true;
            }
        }

        return false;
    }
}
