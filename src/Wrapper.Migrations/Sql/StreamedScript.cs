using System.Text;

namespace Wrapper.Migrations.Sql;

/// <summary>Parts of a file that are read only as they run.</summary>
/// <param name="At">The offset of the statement that stands in for them.</param>
public sealed record StreamedSection(int At, List<Func<SourceText>> Parts);

/// <summary>
/// A large file without the parts that only insert more rows, in the same words as the statements before them. Such parts can tell
/// the checks of a migration nothing new, so they need not be in memory.
/// </summary>
public sealed record StreamedScript(SourceText Source, IReadOnlyList<StreamedSection> StreamedSections)
{
    private const int MostKeptBytes = 64 << 20;

    // It fails if it is ever run, and is cut differently where a backslash escapes a quote.
    private static ReadOnlySpan<byte> StandIn => """INSERT INTO "" VALUES ('\')"""u8;

    /// <returns>Null if the file has to be read whole.</returns>
    public static StreamedScript? Read(string path, string checksum, SqlSyntax syntax)
    {
        using var kept = new MemoryStream();
        var (omissions, skipped, words) = (new List<StreamedSection>(), new List<(int, int)>(), new HashSet<string>());
        var isAfterOmission = false;
        var found = Sha256.HexOf(TextParts.Read(path).TakeWhile(_ => kept.Length <= MostKeptBytes).Select(Take));
        if (kept.Length > MostKeptBytes || omissions.Count == 0)
        {
            return null;
        }

        var source = new SourceText(path, kept.ToArray()) { SkippedLines = skipped };
        return found != checksum ? throw TextFile.Changed(path)
            : StandsAlone(source, omissions, syntax) ? new(source, omissions)
            : null;

        byte[] Take(TextPart part)
        {
            var isOmitted = RepeatsInserts(part.Text.Bytes, syntax.Rules, words);
            if (isOmitted && !isAfterOmission)
            {
                omissions.Add(new((int)kept.Length + 1, []));
                kept.Write([(byte)'\n', .. StandIn, (byte)';']);
                skipped.Add(((int)kept.Length, -1));
            }

            if (isAfterOmission = isOmitted)
            {
                omissions[^1].Parts.Add(TextParts.Remember(part));
                skipped.Add(((int)kept.Length, part.Text.Bytes.AsSpan().Count((byte)'\n')));
            }
            else
            {
                kept.Write(part.Text.Bytes);
            }

            return part.Text.Bytes;
        }
    }

    /// <param name="words">Those of the INSERTs since the last other statement.</param>
    private static bool RepeatsInserts(byte[] text, LexicalRules rules, HashSet<string> words)
    {
        var lexer = new SqlLexer(text, rules);
        var (repeats, isBetween, isInsert) = (true, true, false);
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            if (isBetween && token.Kind != TokenKind.Comment && !(isInsert = lexer.IsWord(token, "INSERT")))
            {
                words.Clear();
            }

            isBetween = token.Kind == TokenKind.Comment ? isBetween : lexer.IsSymbol(token, ';');
            repeats &=
                isInsert
                && token.Kind switch
                {
                    TokenKind.Word or TokenKind.QuotedIdentifier =>
                        !words.Add(Encoding.Latin1.GetString(text.AsSpan(token.Start..token.End)))
                        && !lexer.IsWord(token, "SELECT"),
                    TokenKind.Comment or TokenKind.Unterminated => false,
                    _ => !lexer.IsSymbol(token, '\\'),
                };
        }

        return repeats && isBetween;
    }

    /// <summary>The engine must agree that each omission lies between statements: not in a trigger, a string or a COPY's rows.</summary>
    private static bool StandsAlone(SourceText source, List<StreamedSection> omissions, SqlSyntax syntax)
    {
        try
        {
            var script = syntax.Split(source);
            return omissions.TrueForAll(omission => script.Statements.Contains(new Statement(omission.At, omission.At + StandIn.Length)))
                && TransactionPlan.Infer(script, stepwise: false).IsAtomic;
        }
        catch (WrapperException)
        {
            return false;
        }
    }
}
