using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Formats the differences of a <see cref="DriftReport"/> as the text that <c>dbwrap drift</c> prints.</summary>
/// <example>
/// <code>
/// column public.users.email differs
///   expected: not null
///   actual:   nullable
///   fix:      ALTER TABLE public.users ALTER COLUMN email SET NOT NULL;
/// </code>
/// </example>
internal static class DriftReportText
{
    /// <summary>The width of <c>"  expected: "</c>. The values of all fields start at this position, so that they line up.</summary>
    private const int ValueIndent = 12;

    /// <summary>Formats one paragraph for each difference that counts as drift.</summary>
    public static List<string> FormatDifferences(DriftReport report)
    {
        var statements = new StatementsByDifference(report.Plan.AllStatements);
        var paragraphs = new List<string>();
        foreach (var difference in report.Differences)
        {
            // One statement can repair several differences. It is printed only with the first of them.
            var unprintedStatements = statements.TakeUnprinted(difference);
            var fix = FormatFix(unprintedStatements, statements.IsDestructive(difference));
            paragraphs.Add(difference.Headline + FormatExpectedAndActual(difference) + FormatField("fix", fix));
        }

        return paragraphs;
    }

    /// <summary>Formats the paragraph for a difference that does not count as drift. A note has a reason, and has no fix.</summary>
    public static string FormatNote(Difference note) => $"note: {note.Headline}, but {note.NoteReason}{FormatExpectedAndActual(note)}";

    private static string FormatFix(List<RepairStatement> unprintedStatements, bool isDestructive)
    {
        if (unprintedStatements.Count > 0)
        {
            return string.Join('\n', unprintedStatements);
        }

        // The statements that are printed for another difference repair this difference too.
        return isDestructive ? "part of a DESTRUCTIVE fix above" : "part of another fix";
    }

    private static string FormatExpectedAndActual(Difference difference)
    {
        var expectedState = DescribeState(difference.Expected, difference);
        var actualState = DescribeState(difference.Actual, difference);
        return FormatField("expected", expectedState) + FormatField("actual", actualState);
    }

    /// <summary>Describes the expected or the actual object of a difference. The object is null if that schema does not have it.</summary>
    private static string DescribeState(SchemaObject? schemaObject, Difference difference)
    {
        if (schemaObject is null)
        {
            return "absent";
        }

        if (difference.Change == ChangeKind.Changed)
        {
            var phrases = difference.ChangedProperties.Select(property => SchemaText.FormatProperty(property, schemaObject[property]));
            return string.Join(", ", phrases);
        }

        var objectWithoutPrivileges = schemaObject.With(SchemaProperty.Owner, null).With(SchemaProperty.Grants, null);
        var summary = SchemaText.FormatProperties(objectWithoutPrivileges);
        return summary.Length > 0 ? summary : "present";
    }

    /// <summary>Formats a line break followed by one field. If the value has several lines, all of the lines are indented alike.</summary>
    private static string FormatField(string name, string value)
    {
        var heading = $"  {name}:".PadRight(ValueIndent);
        return "\n" + heading + SchemaText.IndentFollowingLines(value, ValueIndent);
    }
}
