using System.Text.Json;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// The result of comparing a database's actual schema with its expected schema. <c>dbwrap drift</c> prints the report, and
/// <c>dbwrap run --check-drift</c> uses the report to decide whether the application is allowed to start.
/// </summary>
/// <param name="Differences">The drift, which means the differences that should be repaired.</param>
/// <param name="Notes">The differences that are shown but do not count as drift, such as a different order of a table's columns.</param>
/// <param name="Plan">The SQL that repairs the drift.</param>
public sealed record DriftReport(IReadOnlyList<Difference> Differences, IReadOnlyList<Difference> Notes, RepairPlan Plan)
{
    public bool HasDrift => Differences.Count > 0;

    /// <summary>The number of differences in words, such as <c>2 differences</c>.</summary>
    public string Summary => MessageText.Count(Differences.Count, "difference");

    /// <summary>
    /// Formats each difference as a few lines: the object, the expected state, the actual state and the SQL to repair it.
    /// </summary>
    public IReadOnlyList<string> FormatDifferences() => DriftReportText.FormatDifferences(this);

    /// <summary>Formats the differences and then the notes, with blank lines between them. The text is empty if there are none.</summary>
    public string ToText()
    {
        var paragraphs = DriftReportText.FormatDifferences(this);
        paragraphs.AddRange(Notes.Select(DriftReportText.FormatNote));
        return string.Join("\n\n", paragraphs);
    }

    /// <summary>Writes the report's fields into a JSON object that the caller has started.</summary>
    public void WriteFields(Utf8JsonWriter json) => new DriftReportJson(json, this).WriteFields();
}
