using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>Finds SQL that another tool would not run: a file's other direction, or what stands under a condition.</summary>
public static class OtherToolSections
{
    private const int LongestMarker = 400;

    /// <param name="script">What the folder's format has left of the file, which is all about to run.</param>
    public static void Refuse(SqlScript script, Direction direction)
    {
        var notes = script
            .Comments()
            .Where(comment => comment.Token.End - comment.Token.Start <= LongestMarker && script.Source.BeginsLine(comment.Token.Start))
            .Select(comment => new Note(comment.Token.Start, comment.StatementsBefore, Words(script.Source, comment.Token)))
            .Where(note => note.Words.Length > 0)
            .ToList();
        foreach (var markers in notes.Count > 0 ? ToolMarkers.All : [])
        {
            var (own, other) = direction == Direction.Up ? (markers.Up, markers.Down) : (markers.Down, markers.Up);
            var openers = notes.FindAll(note => own.Any(markers.MayBeProse ? note.IsHeading : note.BeginsWith));
            if (markers.NeedsUp && openers.Count == 0)
            {
                continue;
            }

            if (notes.Find(note => other.Any(marker => Divides(note, marker)) && HasSql(note)) is { } section)
            {
                var (name, whose) = (direction == Direction.Up ? "down" : "up", markers.Tool is null ? "a" : $"{markers.Tool}'s");
                throw new WrapperException(
                    ExitCode.Unfit,
                    script.Source.Describe(section.Start, $"this opens {whose} {name} section, which would run with the rest of the file"),
                    $"Move that section into the migration's {name} file, or remove it. "
                        + $"If it should run, reword the comment.{KeepTool(markers.Tool)}"
                );
            }

            if (notes.Find(note => markers.Conditions.Any(note.Holds) && note.Before < script.Statements.Count) is { } condition)
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    script.Source.Describe(condition.Start, $"{markers.Tool} decides by this what runs, and dbwrap would run all of it"),
                    $"Remove the condition, and any SQL that is not meant for this database.{KeepTool(markers.Tool)}"
                );
            }

            bool Divides(Note note, string marker) =>
                !markers.MayBeProse ? note.BeginsWith(marker)
                : note.Is(marker) ? openers.Count > 0 || note.Before > 0
                : note.IsHeading(marker) && openers.Count > 0 && note.Before > 0;

            bool HasSql(Note note) =>
                note.Before < (openers.Find(opener => opener.Start > note.Start)?.Before ?? script.Statements.Count)
                && !(markers.MayBeProse && IsRollback(script.Analyze(script.Statements[note.Before])));
        }
    }

    /// <summary>A comment that says "rollback" above a rollback statement describes that statement, and opens no section.</summary>
    private static bool IsRollback(StatementAnalysis analysis) =>
        analysis.Transaction.Action is TransactionAction.Rollback or TransactionAction.RollbackToSavepoint;

    private static string KeepTool(string? tool) =>
        tool is null ? ""
        : KnownTools.Named(tool.Split(' ')[0]) is { } known ? $"\n  Or stay with that tool. {known.Advice}"
        : $" To stay with {tool}, give its command as --migrate-command.";

    private static string[] Words(SourceText source, Token comment) =>
        [
            .. source
                .Slice(comment.Start, comment.End)
                .ToLowerInvariant()
                .Replace("(", " ( ", StringComparison.Ordinal)
                .Replace(": ", " : ", StringComparison.Ordinal)
                .Split([' ', '\t', '\r', '\n', '-', '=', '#', '*', '/', ';', '[', ']', '<', '>'], StringSplitOptions.RemoveEmptyEntries)
                .Select(word => word.Length > 1 ? word.TrimEnd(':') : word),
        ];

    /// <param name="Before">How many statements stand above it.</param>
    private sealed record Note(int Start, int Before, string[] Words)
    {
        private readonly string text = string.Join(' ', Words) + " ";

        public bool BeginsWith(string marker) => text.StartsWith(marker, StringComparison.Ordinal) && text[marker.Length] == ' ';

        public bool Is(string marker) => text.Length == marker.Length + 1 && BeginsWith(marker);

        /// <summary>One word must stand by itself, or before a remark: "down (revert)", and not "down to five".</summary>
        public bool IsHeading(string marker) => BeginsWith(marker) && (marker.Contains(' ') || Words is [_] or [_, "(" or ":", ..]);

        /// <summary>Whether it opens with the condition's first word, and has the others anywhere.</summary>
        public bool Holds(string condition) =>
            condition.Split(' ') is var parts
            && Words[0].StartsWith(parts[0], StringComparison.Ordinal)
            && parts.All(part => Words.Any(word => word.StartsWith(part, StringComparison.Ordinal)));
    }
}
