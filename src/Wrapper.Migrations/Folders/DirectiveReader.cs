using System.Globalization;
using System.Text;
using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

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
        var opensWithCode = source.Bytes is [var first, ..] && char.IsAsciiLetter((char)first);
        foreach (var (offset, text) in opensWithCode ? [] : Header(source, [.. comment]))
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
                        $"{SpellingSuggestion.For(word, Names)}There are: {string.Join(", ", Names)}."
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
        var source = script.Source;
        var read = Header(source, ["--"]).Select(line => line.Offset).ToHashSet();
        foreach (var (token, before) in script.Comments())
        {
            var comment = source.Slice(token.Start, token.End);
            var word = TextOf(comment, "--")?.Trim().ToLowerInvariant();
            if (word is "batch" or "progress")
            {
                throw Stray(source, token.Start, "Begin the file with `-- dbwrap: background`.");
            }

            var isMeant = IsDirective(comment) || (before > 0 && word?.StartsWith("lint-", StringComparison.Ordinal) == false);
            if (isMeant && !read.Contains(token.Start))
            {
                throw Stray(source, token.Start, MoveUp("--", "the first statement"));
            }
        }

        foreach (var statement in script.Statements.Where(statement => MayHoldDirective(source, statement)))
        {
            var lexer = new SqlLexer(source.Bytes, script.Syntax.Rules) { Position = statement.Start };
            for (var token = lexer.Next(); token.Start < statement.End; token = lexer.Next())
            {
                if (token.Kind == TokenKind.Comment && IsDirective(source.Slice(token.Start, token.End)))
                {
                    throw Stray(source, token.Start, MoveUp("--", "the first statement"));
                }
            }
        }
    }

    /// <summary>Whether the word that begins every directive stands in a statement. Most statements need not be cut into tokens.</summary>
    private static bool MayHoldDirective(SourceText source, Statement statement)
    {
        var word = "dbwrap"u8;
        var remainingText = source.Bytes.AsSpan(statement.Start..statement.End);
        while (remainingText.Length >= word.Length)
        {
            if (System.Text.Ascii.EqualsIgnoreCase(remainingText[..word.Length], word))
            {
                return true;
            }

            var distance = remainingText[1..].IndexOfAny("dD"u8);
            remainingText = distance < 0 ? [] : remainingText[(distance + 1)..];
        }

        return false;
    }

    /// <summary>Refuses the directives that stand below a program's first line of code, where they are not read.</summary>
    public static void RefuseStrays(MigrationBody program)
    {
        var source = program is ExecutableBody(var path) ? new SourceText(path, TextFile.ReadBytes(path)) : ((PythonBody)program).Source;
        if (source.Bytes.AsSpan().Contains((byte)0))
        {
            return;
        }

        var read = Header(source, ["#", "//"]).Select(line => line.Offset).ToHashSet();
        foreach (var comment in program is PythonBody ? ProgramComments.OfPython(source.Bytes) : ProgramComments.OfAnyScript(source.Bytes))
        {
            var (start, text) = (comment.Start.Value, source.Slice(comment.Start.Value, comment.End.Value));
            if (IsDirective(text) && !read.Contains(start))
            {
                throw Stray(source, start, MoveUp(text[0] == '#' ? "#" : "//", "all code and any docstring"));
            }
        }
    }

    /// <summary>The offset of the first directive outside the statements.</summary>
    public static int? FindFirst(SqlScript script) =>
        script
            .Comments()
            .Where(comment => IsDirective(script.Source.Slice(comment.Token.Start, comment.Token.End)))
            .Select(comment => (int?)comment.Token.Start)
            .FirstOrDefault();

    /// <summary>Whether a comment of any form opens with <c>dbwrap:</c> and a directive's name.</summary>
    private static bool IsDirective(string comment) =>
        TextOf(comment.TrimStart('-', '#', '/', '*', ' ', '\t', '\n'), "") is { } text
        && text.Split([' ', '\t', '\r', '\n', ',', '*'], StringSplitOptions.RemoveEmptyEntries) is [var first, ..]
        && Names.Contains(first, StringComparer.OrdinalIgnoreCase);

    private static string MoveUp(string opener, string code) => $"Move it above {code}, as a line that begins `{opener} dbwrap:`.";

    private static WrapperException Stray(SourceText source, int offset, string nextStep) =>
        new(ExitCode.Unfit, source.Describe(offset, "this directive has no effect here"), nextStep);

    private static string? TextOf(string comment, string opener) =>
        comment[opener.Length..].Split(':', 2) is [var label, var text] && label.Trim().Equals("dbwrap", StringComparison.OrdinalIgnoreCase)
            ? text
            : null;

    /// <summary>The text after <c>dbwrap:</c> on each line before the first code. Licence blocks may come first.</summary>
    private static IEnumerable<(int Offset, string Text)> Header(SourceText source, string[] comment)
    {
        var bytes = source.Bytes;
        for (var start = 0; bytes.AsSpan(start).IndexOfAnyExcept(" \t\r\n"u8) is var blank and >= 0;)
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
