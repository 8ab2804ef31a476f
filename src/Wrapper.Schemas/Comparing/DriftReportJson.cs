using System.Text.Json;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Writes a <see cref="DriftReport"/> as the JSON that <c>dbwrap drift --json</c> prints for one database.</summary>
/// <example>
/// <code>
/// "drift": true,
/// "differences": [
///   {
///     "kind": "column", "object": "public.users.email", "change": "changed",
///     "expected": { "not_null": true }, "actual": {},
///     "destructive": false, "fix": [{ "sql": "ALTER TABLE ...;", "destructive": false }]
///   }
/// ],
/// "notes": [],
/// "fix": [{ "sql": "ALTER TABLE ...;", "destructive": false }],
/// "script": "BEGIN;\n..."
/// </code>
/// </example>
internal sealed class DriftReportJson(Utf8JsonWriter json, DriftReport report)
{
    private readonly StatementsByDifference statementsByDifference = new(report.Plan.AllStatements);

    /// <summary>Writes the report's fields into a JSON object that the caller has started.</summary>
    public void WriteFields()
    {
        json.WriteBoolean("drift", report.HasDrift);
        WriteDifferences("differences", report.Differences);
        WriteDifferences("notes", report.Notes);
        WriteFix(report.Plan.AllStatements);
        json.WriteString("script", report.Plan.BuildScript(mayLoseData: false));
    }

    private void WriteDifferences(string fieldName, IEnumerable<Difference> differences)
    {
        json.WriteStartArray(fieldName);
        foreach (var difference in differences)
        {
            WriteDifference(difference);
        }

        json.WriteEndArray();
    }

    private void WriteDifference(Difference difference)
    {
        json.WriteStartObject();
        json.WriteString("kind", difference.Subject.Kind.ToDisplayName());
        json.WriteString("object", difference.Subject.Path);
        json.WriteString("change", FormatChange(difference.Change));
        WriteProperties("expected", difference.Expected, difference);
        WriteProperties("actual", difference.Actual, difference);

        // A note is a difference that needs no repair. A note has a reason, and every other difference has a fix.
        if (difference.NoteReason is null)
        {
            json.WriteBoolean("destructive", statementsByDifference.IsDestructive(difference));
            WriteFix(statementsByDifference.GetAll(difference));
        }
        else
        {
            json.WriteString("reason", difference.NoteReason);
        }

        json.WriteEndObject();
    }

    /// <summary>
    /// Writes the properties of the expected or the actual object, or writes null if that schema does not have the object.
    /// </summary>
    private void WriteProperties(string fieldName, SchemaObject? schemaObject, Difference difference)
    {
        if (schemaObject is null)
        {
            json.WriteNull(fieldName);
            return;
        }

        var reportedProperties = schemaObject.Properties.Where(property => IsReported(property.Name, difference));
        json.WriteStartObject(fieldName);
        SchemaJson.WriteProperties(json, reportedProperties);
        json.WriteEndObject();
    }

    private void WriteFix(IEnumerable<RepairStatement> statements)
    {
        json.WriteStartArray("fix");
        foreach (var statement in statements)
        {
            json.WriteStartObject();
            json.WriteString("sql", statement.Sql + ";");
            json.WriteBoolean("destructive", statement.IsDestructive);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static bool IsReported(string property, Difference difference)
    {
        if (difference.Change == ChangeKind.Changed)
        {
            return difference.ChangedProperties.Contains(property);
        }

        // A missing or unexpected object is shown with all of its properties except its owner and its grants.
        return !SchemaProperty.IsPrivilege(property);
    }

    private static string FormatChange(ChangeKind change) =>
        change switch
        {
            ChangeKind.Missing => "missing",
            ChangeKind.Unexpected => "unexpected",
            _ => "changed",
        };
}
