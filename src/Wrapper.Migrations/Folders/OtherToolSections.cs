using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// Refuses a SQL file that contains the section comments of another migration tool. For example:
/// <code>
/// -- migrate:up
/// CREATE TABLE users (id int);
/// -- migrate:down
/// DROP TABLE users;
/// </code>
/// This file is for the tool dbmate, which runs only one of the two sections. The two comments are called markers. In a folder of plain SQL
/// files, dbwrap would run both statements. So it would create the table and drop it again. This class also refuses a comment that makes
/// another tool run SQL only under a condition.
/// </summary>
public static class OtherToolSections
{
    /// <summary>A comment with more bytes than this is prose, and not a marker.</summary>
    private const int MaxMarkerLength = 400;

    /// <summary>Throws if a script has a section for the opposite direction, or a condition, in the syntax of any known tool.</summary>
    /// <param name="script">
    /// The SQL that is about to run. If the folder belongs to a supported tool, that tool's other section has been removed already.
    /// </param>
    /// <param name="direction">Whether the script applies or reverts its migration.</param>
    public static void ThrowIfPresent(SqlScript script, Direction direction)
    {
        var comments = FindPossibleMarkers(script);
        if (comments.Count == 0)
        {
            return;
        }

        foreach (var markers in ToolMarkers.All)
        {
            RefuseMarkersOfTool(script, direction, markers, comments);
        }
    }

    /// <summary>Lists the comments that could be markers: they are outside statements, begin their line, and are short.</summary>
    private static List<MarkerComment> FindPossibleMarkers(SqlScript script)
    {
        var possibleMarkers = new List<MarkerComment>();
        foreach (var (token, statementsBefore) in script.FindComments())
        {
            if (token.End - token.Start > MaxMarkerLength || !script.Source.BeginsLine(token.Start))
            {
                continue;
            }

            var comment = new MarkerComment(script.Source.Slice(token.Start, token.End), token.Start, statementsBefore);
            if (comment.HasWords)
            {
                possibleMarkers.Add(comment);
            }
        }

        return possibleMarkers;
    }

    private static void RefuseMarkersOfTool(SqlScript script, Direction direction, ToolMarkers markers, List<MarkerComment> comments)
    {
        var sameDirectionMarkers = direction == Direction.Up ? markers.Up : markers.Down;
        var oppositeMarkers = direction == Direction.Up ? markers.Down : markers.Up;

        // An opener is a comment that begins a section which should run, such as "-- migrate:up" when the migration is applied.
        var openers = comments.FindAll(comment => sameDirectionMarkers.Any(marker => IsOpener(comment, marker, markers)));
        var hasOpener = openers.Count > 0;

        // For some tools, a marker such as "-- rollback" counts only if the file also has an opener. NeedsUp is true for those tools.
        if (markers.NeedsUp && !hasOpener)
        {
            return;
        }

        foreach (var comment in comments)
        {
            var beginsOppositeSection = oppositeMarkers.Any(marker => BeginsOppositeSection(comment, marker, markers, hasOpener));
            if (beginsOppositeSection && HasSqlInSection(script, comment, openers) && !DescribesRollback(script, comment, markers))
            {
                throw CreateOppositeSectionError(script.Source, comment, direction, markers.Tool);
            }
        }

        foreach (var comment in comments)
        {
            var hasStatementBelow = comment.StatementsBefore < script.Statements.Count;
            if (hasStatementBelow && markers.Conditions.Any(comment.MatchesCondition))
            {
                throw CreateConditionError(script.Source, comment, markers.Tool);
            }
        }
    }

    /// <summary>
    /// Returns whether a comment begins a section that should run. <c>MayBeProse</c> means that the tool's markers are ordinary words, such
    /// as "up". Such a marker counts only if the comment looks like a heading.
    /// </summary>
    private static bool IsOpener(MarkerComment comment, string marker, ToolMarkers markers) =>
        markers.MayBeProse ? comment.IsHeading(marker) : comment.BeginsWith(marker);

    /// <summary>
    /// Returns whether a comment begins a section that should not run. A marker such as "+goose down" is certain. A word such as "down"
    /// might also be an ordinary comment, so it counts only if the comment really divides the file.
    /// </summary>
    private static bool BeginsOppositeSection(MarkerComment comment, string marker, ToolMarkers markers, bool hasOpener)
    {
        if (!markers.MayBeProse)
        {
            return comment.BeginsWith(marker);
        }

        var hasStatementAbove = comment.StatementsBefore > 0;
        if (comment.IsExactly(marker))
        {
            return hasOpener || hasStatementAbove;
        }

        // A comment with more words than the marker is weaker evidence, so it needs both an opener and a statement above it.
        return comment.IsHeading(marker) && hasOpener && hasStatementAbove;
    }

    /// <summary>Returns whether a section contains a statement. The section ends at the next opener or at the end of the file.</summary>
    private static bool HasSqlInSection(SqlScript script, MarkerComment sectionStart, List<MarkerComment> openers)
    {
        var nextOpener = openers.Find(opener => opener.Offset > sectionStart.Offset);
        var statementsBeforeSectionEnd = nextOpener?.StatementsBefore ?? script.Statements.Count;
        return sectionStart.StatementsBefore < statementsBeforeSectionEnd;
    }

    /// <summary>Returns whether a comment such as "-- undo" only describes the rollback statement that follows the comment.</summary>
    private static bool DescribesRollback(SqlScript script, MarkerComment comment, ToolMarkers markers)
    {
        if (!markers.MayBeProse)
        {
            return false;
        }

        var nextStatement = script.Statements[comment.StatementsBefore];
        var action = script.Analyze(nextStatement).Transaction.Action;
        return action is TransactionAction.Rollback or TransactionAction.RollbackToSavepoint;
    }

    private static WrapperException CreateOppositeSectionError(SourceText source, MarkerComment comment, Direction direction, string? tool)
    {
        var sectionName = direction == Direction.Up ? "down" : "up";
        var sectionDescription = tool is null ? $"a {sectionName} section" : $"{tool}'s {sectionName} section";
        return new WrapperException(
            ExitCode.InvalidMigrations,
            source.Describe(comment.Offset, $"this opens {sectionDescription}, which would run with the rest of the file"),
            $"Move that section into the migration's {sectionName} file, or remove it. "
                + $"If it should run, reword the comment.{AdviseKeepingTool(tool)}"
        );
    }

    private static WrapperException CreateConditionError(SourceText source, MarkerComment comment, string? tool)
    {
        return new WrapperException(
            ExitCode.InvalidMigrations,
            source.Describe(comment.Offset, $"{tool} decides by this what runs, and dbwrap would run all of it"),
            $"Remove the condition, and any SQL that is not meant for this database.{AdviseKeepingTool(tool)}"
        );
    }

    /// <summary>Returns the advice on letting dbwrap start the other tool. The text is empty if the tool is not known (null).</summary>
    private static string AdviseKeepingTool(string? tool)
    {
        if (tool is null)
        {
            return "";
        }

        // The name can list several tools, as in "MyBatis or dbdeploy". The advice is about the first tool.
        var firstToolName = tool.Split(' ')[0];
        var knownTool = KnownTools.FindByName(firstToolName);
        if (knownTool is null)
        {
            return $" To stay with {tool}, give its command as --migrate-command.";
        }

        return $"\n  Or stay with that tool. {knownTool.Advice}";
    }
}
