using System.Text;

namespace Wrapper.Formats.SqlMigrate;

/// <summary>
/// Extracts the SQL for one direction from a sql-migrate file. Up applies the migration, and down reverts it. <see cref="SqlMigrateFile"/>
/// uses this class.
/// </summary>
/// <remarks>
/// <para>
/// Like sql-migrate, the builder reads the file line by line and does not parse SQL. A statement ends at a line that ends with a semicolon,
/// except between the commands <c>-- +migrate StatementBegin</c> and <c>-- +migrate StatementEnd</c>.
/// </para>
/// <para>
/// sql-migrate drops every line that starts with <c>"-- "</c>, even inside a string or the body of a function. The builder drops the same
/// lines, so that both tools store the same text in the database. For each dropped line, the builder writes an empty line before the next
/// statement. So each statement starts at the same line number as in the file, and error messages show the right line.
/// </para>
/// </remarks>
internal sealed class SqlMigrateScriptBuilder
{
    private const string CommandPrefix = "-- +migrate ";

    private readonly string requestedSectionName;
    private readonly StringBuilder script = new();

    private bool isInRequestedSection;
    private bool runsWithoutTransaction;

    /// <summary>Whether the current line is between <c>StatementBegin</c> and <c>StatementEnd</c>.</summary>
    private bool isInBlock;

    /// <summary>Whether the script ends with a statement that is not complete yet.</summary>
    private bool isInStatement;

    /// <summary>How many dropped lines still need an empty line in the script.</summary>
    private int droppedLineCount;

    private SqlMigrateScriptBuilder(Direction direction)
    {
        requestedSectionName = direction == Direction.Up ? "Up" : "Down";
    }

    public static SqlBody Build(SourceText source, Direction direction)
    {
        var builder = new SqlMigrateScriptBuilder(direction);
        foreach (var line in source.ToString().Split('\n'))
        {
            builder.ApplyCommand(ParseCommand(line));
            builder.AppendOrDropLine(line);
        }

        var scriptText = SourceText.From(source.Path, builder.script.ToString());
        return new SqlBody(scriptText, NoTransaction: builder.runsWithoutTransaction);
    }

    /// <summary>
    /// Returns the words after <c>-- +migrate</c>. If the line does not start with exactly that text, the result is empty.
    /// </summary>
    public static string[] ParseCommand(string line)
    {
        if (!line.StartsWith(CommandPrefix, StringComparison.Ordinal))
        {
            return [];
        }

        return line[CommandPrefix.Length..].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
    }

    private void ApplyCommand(string[] words)
    {
        var command = words.FirstOrDefault();
        if (command is "Up" or "Down")
        {
            EndOpenStatement();
            isInRequestedSection = command == requestedSectionName;
            if (isInRequestedSection && words.Contains("notransaction"))
            {
                runsWithoutTransaction = true;
            }
        }
        else if (command == "StatementBegin")
        {
            isInBlock = true;
        }
        else if (command == "StatementEnd" && isInBlock)
        {
            // sql-migrate sends a block as it is, so the last statement of the block might lack a semicolon.
            EndOpenStatement();
            isInBlock = false;
        }
    }

    private void EndOpenStatement()
    {
        if (isInStatement)
        {
            script.Append(';');
            isInStatement = false;
        }
    }

    private void AppendOrDropLine(string line)
    {
        if (!isInRequestedSection || line.StartsWith("-- ", StringComparison.Ordinal))
        {
            droppedLineCount++;
            return;
        }

        if (!isInStatement)
        {
            script.Append('\n', droppedLineCount);
            droppedLineCount = 0;
        }

        script.Append(line).Append('\n');
        if (!string.IsNullOrWhiteSpace(line))
        {
            isInStatement = isInBlock || !EndsWithSemicolon(line);
        }
    }

    /// <summary>Tells whether a line ends with a semicolon. A comment can follow the semicolon.</summary>
    private static bool EndsWithSemicolon(string line)
    {
        var textBeforeComment = line.Split(" --")[0];
        return textBeforeComment.TrimEnd().EndsWith(';');
    }
}
