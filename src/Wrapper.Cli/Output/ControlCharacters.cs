using System.Text;

namespace Wrapper.Cli.Output;

/// <summary>
/// Makes text safe to print on a terminal. File names, SQL and server messages come from outside dbwrap, and control characters in
/// them could move the cursor, erase lines or change the terminal's settings.
/// </summary>
internal static class ControlCharacters
{
    /// <summary>Replaces each control character with its hexadecimal code, such as <c>\x1b</c>. Line feeds and tabs are kept.</summary>
    public static string Escape(string text)
    {
        if (!text.Any(NeedsEscaping))
        {
            return text;
        }

        var escapedText = new StringBuilder();
        foreach (var character in text)
        {
            var replacement = NeedsEscaping(character) ? $"\\x{(int)character:x2}" : character.ToString();
            escapedText.Append(replacement);
        }

        return escapedText.ToString();
    }

    private static bool NeedsEscaping(char character) => char.IsControl(character) && character is not ('\n' or '\t');
}
