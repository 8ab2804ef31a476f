using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Goose;

/// <summary>
/// One SQL migration file of goose. The class extracts the SQL for one direction: up applies the migration, and down reverts it.
/// </summary>
/// <remarks>
/// <para>Comments that start with <c>+goose</c> structure the file. goose calls them annotations, and dbwrap calls them markers.</para>
/// <code>
/// -- +goose Up
/// -- +goose ENVSUB ON
/// GRANT SELECT ON users TO ${READER_ROLE};
/// -- +goose ENVSUB OFF
/// -- +goose Down
/// REVOKE SELECT ON users FROM PUBLIC;
/// </code>
/// <para>
/// goose needs <c>StatementBegin</c> and <c>StatementEnd</c> around a statement that contains semicolons. dbwrap accepts these markers but
/// does not need them, because it later splits the SQL into statements by the rules of the database.
/// </para>
/// <para>
/// The markers and the text of the other direction are replaced by empty lines. So line numbers in error messages match the file.
/// </para>
/// </remarks>
/// <param name="getVariable">Returns the value of an environment variable, or null if the variable is not set.</param>
/// <param name="secrets">Receives each value that is put into the SQL, so that a password can be hidden in messages.</param>
internal sealed class GooseFile(SourceText source, Func<string, string?> getVariable, SecretMasker? secrets = null)
{
    private readonly List<Marker> markers = MarkerComments.Find(source.Bytes, MarkerTag);

    /// <summary>The text that follows <c>--</c> in each marker comment of goose.</summary>
    public static ReadOnlySpan<byte> MarkerTag => "+goose"u8;

    public bool HasDownSection => markers.Exists(marker => marker.OpensSection(Direction.Down));

    /// <summary>Returns the script that runs for one direction. Throws if a marker anywhere in the file is wrong.</summary>
    public SqlBody ReadBody(Direction direction)
    {
        var upMarker = markers.Find(marker => marker.OpensSection(Direction.Up));
        MarkerComments.RequireOnlyCommentsBefore(source, upMarker, "-- +goose Up");

        var script = new SectionBuilder(source);
        var state = new FileState();
        var textStart = 0;
        foreach (var marker in markers)
        {
            CopyText(script, textStart, marker.Start, direction, state);

            // goose sends the text between StatementBegin and StatementEnd as it is, so that text might lack a final semicolon.
            var endsStatement = state.Section == direction && marker.HasFirstWord("StatementEnd");
            script.Replace(marker.End, endsStatement ? ";" : "");

            state = ApplyMarker(state, marker);
            textStart = marker.End;
        }

        CopyText(script, textStart, source.Bytes.Length, direction, state);
        return new SqlBody(script.Build(), state.NoTransaction);
    }

    /// <summary>Adds the text between two markers to the script. Text outside the requested direction becomes empty lines.</summary>
    private void CopyText(SectionBuilder script, int start, int end, Direction direction, FileState state)
    {
        if (state.Section != direction)
        {
            script.BlankUpTo(end);
        }
        else if (state.SubstitutesVariables)
        {
            script.Replace(end, SubstituteVariables(start, end));
        }
        else
        {
            script.CopyUpTo(end);
        }
    }

    /// <summary>Returns the state for the lines after a marker.</summary>
    private FileState ApplyMarker(FileState state, Marker marker)
    {
        var firstWord = marker.Words.ElementAtOrDefault(0)?.ToUpperInvariant();
        var secondWord = marker.Words.ElementAtOrDefault(1)?.ToUpperInvariant();
        switch (firstWord)
        {
            case "UP" when state.Section is null:
                return state with { Section = Direction.Up };
            case "DOWN" when state.Section == Direction.Up:
                return state with { Section = Direction.Down };
            case "UP" or "DOWN":
                throw MarkerComments.CreateErrorAt(
                    source,
                    marker.Start,
                    "this annotation is out of place",
                    "A file has one Up and, after it, at most one Down."
                );
            case "NO" when secondWord == "TRANSACTION":
                return state with { NoTransaction = true };
            case "ENVSUB" when secondWord is "ON" or "OFF":
                return state with { SubstitutesVariables = secondWord == "ON" };
            case "STATEMENTBEGIN" or "STATEMENTEND":
                return state;
            default:
                throw MarkerComments.CreateErrorAt(
                    source,
                    marker.Start,
                    "goose has no such annotation",
                    "It knows Up, Down, StatementBegin, StatementEnd, NO TRANSACTION, ENVSUB ON and ENVSUB OFF."
                );
        }
    }

    /// <summary>Replaces the environment variables in a range of the file. Like goose, the method works line by line.</summary>
    private string SubstituteVariables(int start, int end)
    {
        var lines = source.Slice(start, end).Split('\n');
        for (var index = 0; index < lines.Length; index++)
        {
            var isCommentLine = lines[index].AsSpan().TrimStart().StartsWith("--");
            if (isCommentLine)
            {
                continue;
            }

            try
            {
                lines[index] = new GooseVariableSubstitution(lines[index], getVariable, secrets).Expand();
            }
            catch (FormatException error)
            {
                var lineNumber = source.LineOf(start) + index;
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"{source.Path}:{lineNumber}: {error.Message}.",
                    "Set the variable or correct the line. Under ENVSUB ON, \\$ stands for a dollar sign."
                );
            }
        }

        return string.Join('\n', lines);
    }

    /// <summary>The settings in effect at one position in the file. They result from the markers above that position.</summary>
    private sealed record FileState
    {
        /// <summary>The direction of the current section. It is null above the <c>Up</c> marker.</summary>
        public Direction? Section { get; init; }

        /// <summary>Whether <c>ENVSUB ON</c> is in effect, so that <c>${NAME}</c> is replaced by an environment variable.</summary>
        public bool SubstitutesVariables { get; init; }

        /// <summary>Whether <c>NO TRANSACTION</c> has occurred. That marker can appear anywhere, and applies to both directions.</summary>
        public bool NoTransaction { get; init; }
    }
}
