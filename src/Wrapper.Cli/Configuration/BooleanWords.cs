namespace Wrapper.Cli.Configuration;

/// <summary>Reads the words that turn a switch on or off, as in <c>--supervise=no</c> or <c>DBWRAP_JSON=1</c>.</summary>
internal static class BooleanWords
{
    /// <summary>Parses true, 1, yes, on, false, 0, no or off, in any letter case. Returns whether the word is one of these.</summary>
    public static bool TryParse(string word, out bool value)
    {
        var upperCaseWord = word.ToUpperInvariant();
        var meansTrue = upperCaseWord is "TRUE" or "1" or "YES" or "ON";
        var meansFalse = upperCaseWord is "FALSE" or "0" or "NO" or "OFF";
        value = meansTrue;
        return meansTrue || meansFalse;
    }
}
