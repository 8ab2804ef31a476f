using System.Text;

namespace Wrapper.Formats.Flyway;

/// <summary>The settings of one script, from the <c>.conf</c> file beside it.</summary>
internal sealed record FlywayScriptConfig
{
    public bool ExecuteInTransaction { get; private init; } = true;

    public bool? PlaceholderReplacement { get; private init; }

    public bool ShouldExecute { get; private init; } = true;

    public Encoding? Encoding { get; private init; }

    public static FlywayScriptConfig Read(string path, FlywayPlaceholders placeholders)
    {
        var sidecar = new FlywayScriptConfig();
        var lines = placeholders.Expand(TextFile.Read(path)).ToString().Split('\n', StringSplitOptions.TrimEntries);
        for (var index = 0; index < lines.Length; index++)
        {
            var place = $"{path}:{index + 1}";
            sidecar = lines[index].Split('=', 2, StringSplitOptions.TrimEntries) switch
            {
                [""] or [['#' or '!', ..], ..] => sidecar,
                ["executeInTransaction", var value] => sidecar with { ExecuteInTransaction = Evaluate(value, place) },
                ["placeholderReplacement", var value] => sidecar with { PlaceholderReplacement = Evaluate(value, place) },
                ["shouldExecute", var value] => sidecar with { ShouldExecute = Evaluate(value, place) },
                ["encoding", var value] => sidecar with { Encoding = FindEncoding(value, place) },
                _ => throw new WrapperException(
                    ExitCode.Unfit,
                    $"{place}: this is not a setting of a Flyway script.",
                    "They are executeInTransaction, placeholderReplacement, shouldExecute and encoding, each as name=value."
                ),
            };
        }

        return sidecar;
    }

    /// <summary>true, false, A==B and A!=B, joined by &amp;&amp; and ||, with parentheses.</summary>
    private static bool Evaluate(string expression, string place)
    {
        while (expression.LastIndexOf('(') is var open and >= 0 && expression.IndexOf(')', open) is var close and >= 0)
        {
            expression = $"{expression[..open]}{Evaluate(expression[(open + 1)..close], place)}{expression[(close + 1)..]}";
        }

        return Array.Exists(expression.Split("||"), all => Array.TrueForAll(all.Split("&&"), Holds));

        bool Holds(string term) =>
            bool.TryParse(term, out var constant) ? constant
            : term.Split("==", StringSplitOptions.TrimEntries) is [var left, var right] ? left == right
            : term.Split("!=", StringSplitOptions.TrimEntries) is [var one, var other] ? one != other
            : throw new WrapperException(
                ExitCode.Unfit,
                $"{place}: the value is not a condition.",
                "Write true, false, A==B or A!=B, joined by && or ||."
            );
    }

    private static Encoding? FindEncoding(string name, string place) =>
        name.ToUpperInvariant() switch
        {
            "UTF-8" or "UTF8" or "US-ASCII" or "UTF-16" => null,
            "ISO-8859-1" or "LATIN1" => Encoding.Latin1,
            "UTF-16LE" => Encoding.Unicode,
            "UTF-16BE" => Encoding.BigEndianUnicode,
            _ => throw new WrapperException(
                ExitCode.Unfit,
                $"{place}: dbwrap does not read the encoding {name}.",
                "Convert the script to UTF-8 and remove this line. Its checksum stays the same."
            ),
        };
}
