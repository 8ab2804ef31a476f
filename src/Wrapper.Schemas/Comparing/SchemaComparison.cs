using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Compares a database's actual schema with its expected schema, and plans the repair. The drift check and <c>dbwrap squash</c> start here.
/// </summary>
/// <remarks>
/// Each difference ends up in one of three groups. Drift is reported and repaired. A note is reported but not repaired. The third group is
/// neither reported nor repaired: the objects that the user ignores, and the objects that the migrations never managed.
/// </remarks>
public static class SchemaComparison
{
    /// <summary>Compares two schema descriptions. This method does not touch a database.</summary>
    /// <param name="coverage">
    /// The optional parts to compare, such as grants. A part is compared only if both descriptions include it.
    /// </param>
    /// <param name="ignorePatterns">Patterns for objects that are allowed to differ, such as <c>events_2*</c>.</param>
    public static DriftReport Compare(
        IComparisonRules rules,
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        OptionalSchemaParts coverage = OptionalSchemaParts.Details,
        params string[] ignorePatterns
    )
    {
        var sharedCoverage = coverage & expectedSchema.Coverage & actualSchema.Coverage;

        // The expected schema might come from another installation, with another login or default schema. It is adapted to this one.
        var adaptedSchema = rules.AdaptExpectedSchema(expectedSchema, actualSchema, sharedCoverage);
        var completedSchema = CopyUncomparedParts(adaptedSchema, actualSchema, sharedCoverage);

        var allDifferences = new DifferenceFinder(rules, completedSchema, actualSchema).FindDifferences();

        var filter = new DriftFilter(rules, completedSchema, actualSchema, ignorePatterns);
        var drift = filter.SelectDrift(allDifferences);
        var notes = filter.SelectNotes(allDifferences);

        // The accepted differences are those that the repair leaves alone. The target schema, which is the schema after the repair,
        // therefore gets their actual values. The order of columns is left out, because it is not a stored property of a table.
        var acceptedDifferences = allDifferences.Except(drift).ToList();
        acceptedDifferences.RemoveAll(DifferenceFinder.IsAboutColumnOrder);

        var targetSchema = RepairTarget.Build(completedSchema, actualSchema, acceptedDifferences);
        var plan = new RepairPlan(rules, targetSchema, actualSchema, drift);
        return new DriftReport(drift, notes, plan);
    }

    /// <summary>
    /// Copies the parts that are not compared, such as grants, from the actual schema into the expected schema. These parts are then equal,
    /// so they are never reported. Also, if a repair drops an object and creates it again, the object gets these parts back.
    /// </summary>
    private static SchemaDescription CopyUncomparedParts(
        SchemaDescription expectedSchema,
        SchemaDescription actualSchema,
        OptionalSchemaParts coverage
    )
    {
        var objects = new List<SchemaObject>();
        foreach (var expectedObject in expectedSchema.Objects)
        {
            if (IsCompared(expectedObject.Kind, coverage))
            {
                objects.Add(CopyUncomparedProperties(expectedObject, actualSchema, coverage));
            }
        }

        var uncomparedObjects = actualSchema.TopLevelObjects.Where(actualObject => !IsCompared(actualObject.Kind, coverage));
        objects.AddRange(uncomparedObjects);
        return expectedSchema.WithObjects(objects, coverage);
    }

    private static SchemaObject CopyUncomparedProperties(
        SchemaObject expectedObject,
        SchemaDescription actualSchema,
        OptionalSchemaParts coverage
    )
    {
        var actualObject = actualSchema.Find(expectedObject.Label);
        if (actualObject is null)
        {
            return expectedObject;
        }

        var comparedProperties = expectedObject.Properties.Where(property => IsCompared(property.Name, coverage));
        var uncomparedProperties = actualObject.Properties.Where(property => !IsCompared(property.Name, coverage));
        return expectedObject with { Properties = [.. comparedProperties, .. uncomparedProperties] };
    }

    private static bool IsCompared(ObjectKind kind, OptionalSchemaParts coverage) => coverage.HasFlag(kind.RequiredCoverage());

    private static bool IsCompared(string property, OptionalSchemaParts coverage) => coverage.HasFlag(SchemaProperty.CoverageOf(property));
}
