namespace Wrapper.Cli.Output;

/// <summary>File names, SQL and server messages are users' text, and must not be able to steer a terminal.</summary>
internal static class Printable
{
    public static string Of(string text) =>
        text.Any(Steers)
            ? string.Concat(text.Select(character => Steers(character) ? $"\\x{(int)character:x2}" : character.ToString()))
            : text;

    private static bool Steers(char character) => char.IsControl(character) && character is not ('\n' or '\t');
}
