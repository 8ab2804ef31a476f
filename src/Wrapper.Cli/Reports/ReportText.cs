namespace Wrapper.Cli.Reports;

/// <summary>Small pieces of text that the results of several commands have in common.</summary>
internal static class ReportText
{
    /// <summary>Gets the first line of a message, so that the message fits into a table cell. Returns an empty string for null.</summary>
    public static string GetFirstLine(string? message) => message is null ? "" : message.Split('\n')[0];

    /// <summary>Counts equal labels, in the order of their first appearance. The result looks like "3 applied, 1 pending".</summary>
    public static string CountLabels(IEnumerable<string> labels)
    {
        var countsByLabel = labels.CountBy(label => label);
        return string.Join(", ", countsByLabel.Select(labelAndCount => $"{labelAndCount.Value} {labelAndCount.Key}"));
    }
}
