using System.Text;

namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// Reads the <c>#!</c> line at the start of a script, so that dbwrap can report a missing interpreter before it applies any migration.
/// </summary>
internal static class ShebangLine
{
    private const string Prefix = "#!";

    /// <summary>How many bytes at the start of a file Linux reads to find the interpreter.</summary>
    private const int MaxLength = 256;

    /// <summary>
    /// Lists the programs that must exist for a script to start. For <c>#!/bin/sh -e</c>, that is <c>/bin/sh</c>. For <c>#!/usr/bin/env
    /// node</c>, they are <c>/usr/bin/env</c> and <c>node</c>. For a file without a <c>#!</c> line, the list is empty.
    /// </summary>
    public static IReadOnlyList<string> FindInterpreters(string path)
    {
        var words = ReadWords(path);
        if (words.Length == 0)
        {
            return [];
        }

        var interpreter = words[0];
        if (Path.GetFileName(interpreter) != "env")
        {
            return [interpreter];
        }

        // With the option -S, env accepts a program with arguments, as in "#!/usr/bin/env -S deno run".
        var hasSplitOption = words.Length > 1 && words[1] == "-S";
        var programIndex = hasSplitOption ? 2 : 1;
        if (programIndex < words.Length && IsPlainProgramName(words[programIndex]))
        {
            return [interpreter, words[programIndex]];
        }

        return [interpreter];
    }

    /// <summary>Returns the words after <c>#!</c>. A carriage return stays part of the last word, as it does for Linux.</summary>
    private static string[] ReadWords(string path)
    {
        var firstBytes = new byte[MaxLength];
        using var file = File.OpenRead(path);
        file.ReadAtLeast(firstBytes, firstBytes.Length, throwOnEndOfStream: false);

        // After a short file, the rest of the buffer is still zero bytes.
        var firstLine = Encoding.UTF8.GetString(firstBytes).Split('\n', '\0')[0];
        if (!firstLine.StartsWith(Prefix, StringComparison.Ordinal))
        {
            return [];
        }

        return firstLine[Prefix.Length..].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>
    /// Whether the word is simply a program's name. It is not if it is an option or an assignment, or has a variable or quotes.
    /// </summary>
    private static bool IsPlainProgramName(string word) => !word.StartsWith('-') && !word.AsSpan().ContainsAny("=$'\"");
}
