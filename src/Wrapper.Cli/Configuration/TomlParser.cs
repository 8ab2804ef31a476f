using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Parses dbwrap.toml into a syntax tree, using the Tomlyn library. Invalid TOML is reported with dbwrap's error messages.
/// </summary>
internal static class TomlParser
{
    private const int MaxNestingDepth = 64;

    public static DocumentSyntax Parse(SourceText source)
    {
        RefuseDeepNesting(source);

        var document = SyntaxParser.Parse(source.ToString(), source.Path);
        var firstError = document.Diagnostics.FirstOrDefault(diagnostic => diagnostic.Kind == DiagnosticMessageKind.Error);
        if (firstError is not null)
        {
            // Tomlyn's message is not shown, because it quotes the file's text, which might be a password.
            var line = firstError.Span.Start.Line + 1;
            var column = firstError.Span.Start.Column + 1;
            throw new WrapperException(
                ExitCode.Usage,
                $"{source.Path}:{line}:{column}: this is not valid TOML, or repeats a key.",
                "Write each setting once, as key = \"value\", with straight quotes; use 'single quotes' around backslashes."
            );
        }

        return document;
    }

    /// <summary>Splits a dotted key such as <c>databases."my db".url</c> into its parts, without their quotes.</summary>
    public static string[] SplitKey(KeySyntax key)
    {
        var firstPart = GetText(key.Key!);
        var laterParts = key.DotKeys.Select(dottedPart => GetText(dottedPart.Key!));
        return [firstPart, .. laterParts];
    }

    private static string GetText(BareKeyOrStringValueSyntax keyPart) =>
        keyPart is BareKeySyntax bareKey ? bareKey.Key!.Text! : ((StringValueSyntax)keyPart).Value!;

    /// <summary>
    /// Refuses a file with too many nested brackets. Tomlyn parses them recursively, and a stack overflow cannot be caught in .NET.
    /// </summary>
    private static void RefuseDeepNesting(SourceText source)
    {
        var depth = 0;
        for (var offset = 0; offset < source.Bytes.Length; offset++)
        {
            var character = (char)source.Bytes[offset];
            if (character is '[' or '{')
            {
                depth++;
            }
            else if ((character is ']' or '}') && depth > 0)
            {
                depth--;
            }

            if (depth > MaxNestingDepth)
            {
                var location = source.Locate(offset);
                throw new WrapperException(ExitCode.Usage, $"{location}: this is nested too deeply.", "No setting needs that.");
            }
        }
    }
}
