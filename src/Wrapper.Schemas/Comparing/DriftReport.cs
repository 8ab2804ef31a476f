using System.Text.Json;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>The result of a comparison.</summary>
/// <param name="Notes">Differences that do not count as drift.</param>
public sealed record DriftReport(IReadOnlyList<Difference> Differences, IReadOnlyList<Difference> Notes, RepairPlan Plan)
{
    private const int Margin = 12;

    /// <summary>The statements that mend all of the drift, in the order in which they must run.</summary>
    public IReadOnlyList<RepairStatement> Fix => Plan.All;

    public bool HasDrift => Differences.Count > 0;

    /// <summary>Such as <c>2 differences</c>.</summary>
    public string Summary => MessageText.Count(Differences.Count, "difference");

    /// <summary>For each difference a few lines: the object, expected, actual and the fix.</summary>
    public IReadOnlyList<string> Findings()
    {
        var (steps, shown) = (StepsByCause(), new HashSet<RepairStatement>());
        return
        [
            .. Differences.Select(difference =>
            {
                var fresh = steps[difference].Where(shown.Add).ToList();
                var shared = steps[difference].Any(step => step.IsDestructive) ? "part of a DESTRUCTIVE fix above" : "part of another fix";
                return $"{difference.Headline}{Sides(difference)}{Field("fix", fresh.Count > 0 ? string.Join('\n', fresh) : shared)}";
            }),
        ];
    }

    /// <summary>The findings and the notes; empty if there are none.</summary>
    public string ToText() =>
        string.Join("\n\n", Findings().Concat(Notes.Select(note => $"note: {note.Headline}, but {note.Excuse}{Sides(note)}")));

    /// <summary>Writes the report's fields into the object that is open.</summary>
    public void WriteFields(Utf8JsonWriter json)
    {
        var steps = StepsByCause();
        json.WriteBoolean("drift", HasDrift);
        WriteDifferences(json, "differences", Differences, steps);
        WriteDifferences(json, "notes", Notes, steps);
        WriteSteps(json, Fix);
        json.WriteString("script", Plan.Script(mayLoseData: false));
    }

    private static string Field(string name, string text) => $"\n  {name}:".PadRight(Margin + 1) + SchemaText.Hang(text, Margin);

    private static string Sides(Difference difference)
    {
        string Side(SchemaObject? item) =>
            item is null ? "absent"
            : difference.Change == Change.Changed ? string.Join(", ", difference.Traits.Select(name => SchemaText.Phrase(name, item[name])))
            : SchemaText.Summary(item.With(SchemaProperty.Owner, null).With(SchemaProperty.Grants, null)) is { Length: > 0 } summary ? summary
            : "present";

        return Field("expected", Side(difference.Expected)) + Field("actual", Side(difference.Actual));
    }

    private static void WriteDifferences(Utf8JsonWriter json, string name, IEnumerable<Difference> all, ILookup<Difference, RepairStatement> steps)
    {
        json.WriteStartArray(name);
        foreach (var difference in all)
        {
            json.WriteStartObject();
            json.WriteString("kind", difference.Subject.Kind.Word());
            json.WriteString("object", difference.Subject.Path);
            json.WriteString("change", difference.Change.ToString().ToLowerInvariant());
            WriteSide(json, "expected", difference.Expected, difference);
            WriteSide(json, "actual", difference.Actual, difference);
            if (difference.Excuse is null)
            {
                json.WriteBoolean("destructive", steps[difference].Any(step => step.IsDestructive));
                WriteSteps(json, steps[difference]);
            }
            else
            {
                json.WriteString("reason", difference.Excuse);
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteSide(Utf8JsonWriter json, string name, SchemaObject? item, Difference difference)
    {
        if (item is null)
        {
            json.WriteNull(name);
            return;
        }

        json.WriteStartObject(name);
        SchemaJson.WriteTraits(
            json,
            item.Traits.Where(pair =>
                difference.Change == Change.Changed ? difference.Traits.Contains(pair.Name) : !SchemaProperty.IsPrivilege(pair.Name)
            )
        );
        json.WriteEndObject();
    }

    private static void WriteSteps(Utf8JsonWriter json, IEnumerable<RepairStatement> steps)
    {
        json.WriteStartArray("fix");
        foreach (var step in steps)
        {
            json.WriteStartObject();
            json.WriteString("sql", step.Sql + ";");
            json.WriteBoolean("destructive", step.IsDestructive);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private ILookup<Difference, RepairStatement> StepsByCause() =>
        Fix.SelectMany(step => step.Causes, (step, cause) => (step, cause)).ToLookup(pair => pair.cause, pair => pair.step);
}
