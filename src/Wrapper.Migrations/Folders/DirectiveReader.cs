using System.Globalization;
using System.Text;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Folders;

/// <summary>Reads the <c>dbwrap:</c> comment lines at the top of a file.</summary>
public static class DirectiveReader
{
    private static readonly string[] Names =
    [
        "no-transaction",
        "parents",
        "allow-drop",
        "breaking",
        "privileged",
        "background",
        "requires-complete",
        "batch",
        "progress",
    ];

    /// <param name="comment">What opens a comment line in this kind of file.</param>
    public static (Directives Directives, bool NoTransaction) Read(SourceText source, params ReadOnlySpan<string> comment)
    {
        var (directives, noTransaction) = (Directives.None, false);
        foreach (var (offset, text) in Header(source, [.. comment]))
        {
            var words = text.Split([' ', '\t', ','], StringSplitOptions.RemoveEmptyEntries);
            for (var next = 0; next < words.Length;)
            {
                var word = words[next++].ToLowerInvariant();
                if (word.StartsWith("lint-", StringComparison.Ordinal) || word is "--" or "#")
                {
                    break;
                }

                noTransaction |= word == "no-transaction";
                directives = word switch
                {
                    "no-transaction" or "batch" or "progress" => directives,
                    "allow-drop" => directives with { AllowDrop = true },
                    "breaking" => directives with { Breaking = true },
                    "privileged" => directives with { Privileged = true },
                    "background" => directives with { Background = true },
                    "parents" => directives with { Parents = [.. directives.Parents ?? [], .. Versions()] },
                    "requires-complete" => directives with { RequiresComplete = [.. directives.RequiresComplete, .. Versions()] },
                    _ => throw Refuse(
                        $"unknown directive '{word}'",
                        $"{Suggestion.For(word, Names)}There are: {string.Join(", ", Names)}."
                    ),
                };

                List<string> Versions()
                {
                    var versions = new List<string>();
                    for (
                        ;
                        next < words.Length && long.TryParse(words[next], NumberStyles.None, CultureInfo.InvariantCulture, out var number);
                        next++
                    )
                    {
                        versions.Add(number.ToString(CultureInfo.InvariantCulture));
                    }

                    return versions.Count > 0 ? versions : throw Refuse($"'{word}' names no version", $"Write for example: {word} 3, 4");
                }
            }

            WrapperException Refuse(string problem, string nextStep) => new(ExitCode.Unfit, source.Describe(offset, problem), nextStep);
        }

        return (directives, noTransaction);
    }

    /// <summary>Refuses the directives that would have no effect in a file that is not a background migration.</summary>
    public static void RefuseStrays(SqlScript script)
    {
        var (source, statements) = (script.Source, script.Statements);
        var lexer = new SqlLexer(source.Bytes, script.Syntax.Rules);
        for (var before = 0; before <= statements.Count; before++)
        {
            lexer.Position = before == 0 ? 0 : statements[before - 1].CopyData?.End.Value ?? statements[before - 1].End;
            for (var token = lexer.Next(); token.Kind == TokenKind.Comment || lexer.IsSymbol(token, ';'); token = lexer.Next())
            {
                var word =
                    token.Kind == TokenKind.Comment ? TextOf(source.Slice(token.Start, token.End), "--")?.Trim().ToLowerInvariant() : null;
                if (word is "batch" or "progress" || (before > 0 && word?.StartsWith("lint-", StringComparison.Ordinal) == false))
                {
                    throw new WrapperException(
                        ExitCode.Unfit,
                        source.Describe(token.Start, "this directive has no effect here"),
                        word is "batch" or "progress"
                            ? "Begin the file with `-- dbwrap: background`."
                            : "Move it above the first statement."
                    );
                }
            }
        }
    }

    private static string? TextOf(string comment, string opener) =>
        comment[opener.Length..].Split(':', 2) is [var label, var text] && label.Trim().Equals("dbwrap", StringComparison.OrdinalIgnoreCase)
            ? text
            : null;

    /// <summary>The text after <c>dbwrap:</c> on each line before the first code. Licence blocks may come first.</summary>
    private static IEnumerable<(int Offset, string Text)> Header(SourceText source, string[] comment)
    {
        var bytes = source.Bytes;
        for (var start = 0; bytes.AsSpan(start).IndexOfAnyExcept(" \t\n"u8) is var blank and >= 0;)
        {
            start += blank;
            var isBlock = bytes.AsSpan(start).StartsWith("/*"u8);
            if (!isBlock && bytes[start] is not ((byte)'-' or (byte)'#' or (byte)'/'))
            {
                yield break;
            }

            var end = bytes.AsSpan(start).IndexOf(isBlock ? "*/"u8 : "\n"u8) is var length and >= 0 ? start + length : bytes.Length;
            if (!isBlock)
            {
                var line = Encoding.UTF8.GetString(bytes, start, end - start);
                if (Array.Find(comment, opener => line.StartsWith(opener, StringComparison.Ordinal)) is not { } opener)
                {
                    yield break;
                }

                if (TextOf(line, opener) is { } text)
                {
                    yield return (start, text);
                }
            }

            start = Math.Min(bytes.Length, end + (isBlock ? 2 : 1));
        }
    }
}
