using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Goose;

/// <summary>One SQL file and its annotations. Statements are found by dbwrap's own lexer, which needs no StatementBegin.</summary>
internal sealed class GooseFile(SourceText source, Func<string, string?> environment, SecretMasker? secrets = null)
{
    private readonly List<Marker> markers = MarkerComments.Find(source.Bytes, Tag);

    public static ReadOnlySpan<byte> Tag => "+goose"u8;

    public bool HasDown => markers.Exists(marker => marker.Says("down"));

    public SqlBody Body(Direction wanted)
    {
        MarkerComments.RequireOnlyCommentsBefore(source, markers.Find(marker => marker.Says("up")), "-- +goose Up");
        var builder = new SectionBuilder(source);
        var (noTransaction, substitutes, position) = (false, false, 0);
        Direction? section = null;
        foreach (var marker in markers)
        {
            TakeText(marker.Start);

            // goose sends a block as it is, so its last statement may lack a semicolon.
            builder.Replace(position = marker.End, section == wanted && marker.Says("StatementEnd") ? ";" : "");
            switch (Array.ConvertAll(marker.Words, word => word.ToUpperInvariant()))
            {
                case ["UP", ..] when section is null:
                    section = Direction.Up;
                    break;
                case ["DOWN", ..] when section == Direction.Up:
                    section = Direction.Down;
                    break;
                case ["UP" or "DOWN", ..]:
                    throw MarkerComments.Misplaced(
                        source,
                        marker.Start,
                        "this annotation is out of place",
                        "A file has one Up and, after it, at most one Down."
                    );
                case ["NO", "TRANSACTION", ..]:
                    noTransaction = true;
                    break;
                case ["ENVSUB", "ON" or "OFF", ..] words:
                    substitutes = words[1] == "ON";
                    break;
                case ["STATEMENTBEGIN" or "STATEMENTEND", ..]:
                    break;
                default:
                    throw MarkerComments.Misplaced(
                        source,
                        marker.Start,
                        "goose has no such annotation",
                        "It knows Up, Down, StatementBegin, StatementEnd, NO TRANSACTION, ENVSUB ON and ENVSUB OFF."
                    );
            }
        }

        TakeText(source.Bytes.Length);
        return new SqlBody(builder.Build(), noTransaction);

        void TakeText(int end)
        {
            if (section != wanted)
            {
                builder.Blank(end);
            }
            else if (substitutes)
            {
                builder.Replace(end, Substitute(position, end));
            }
            else
            {
                builder.Keep(end);
            }
        }
    }

    private string Substitute(int start, int end) =>
        string.Join(
            '\n',
            source
                .Slice(start, end)
                .Split('\n')
                .Select(
                    (line, index) =>
                    {
                        try
                        {
                            return line.AsSpan().TrimStart().StartsWith("--")
                                ? line
                                : new GooseVariableSubstitution(line, environment, secrets).Expand();
                        }
                        catch (FormatException error)
                        {
                            throw new WrapperException(
                                ExitCode.Unfit,
                                $"{source.Path}:{source.LineOf(start) + index}: {error.Message}.",
                                "Set the variable or correct the line. Under ENVSUB ON, \\$ stands for a dollar sign."
                            );
                        }
                    }
                )
        );
}
