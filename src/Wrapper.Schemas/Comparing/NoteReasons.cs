using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Recognises differences that can arise although nobody has changed the schema by hand. The report shows such a difference as a note,
/// and the difference does not count as drift. Each method returns the reason to print, or null if the difference is real drift, which
/// means that it should be repaired.
/// </summary>
internal sealed class NoteReasons(IComparisonRules rules, SchemaDescription expectedSchema, SchemaDescription actualSchema)
{
    private const string DateFormat = "yyyyMMdd";

    /// <summary>Returns the reason why a missing or unexpected object is only a note.</summary>
    public static string? ForUnmatchedObject(SchemaObject schemaObject)
    {
        // dbwrap gets the expected schema by running the migrations again. A migration that creates "today's partition" creates a different
        // partition on each day. Applications also drop their old partitions.
        var isDailyPartition = schemaObject.Has(SchemaProperty.PartitionOf) && ContainsDate(schemaObject.Name);
        return isDailyPartition ? "partitions that are named after a day come and go" : null;
    }

    /// <summary>Returns the reason why a property that differs between two objects is only a note.</summary>
    public string? ForProperty(string property, SchemaObject expectedObject, SchemaObject actualObject)
    {
        if (property == SchemaProperty.Version)
        {
            return "an extension's version depends on the server";
        }

        if (property == SchemaProperty.NotNullName)
        {
            return "the name of a NOT NULL constraint depends on the server that made it";
        }

        var expectedValue = expectedObject[property];
        var actualValue = actualObject[property];
        if (expectedValue is null || actualValue is null)
        {
            return null;
        }

        // A default such as 'now()' in quotes is evaluated once, when the migration runs. Each database then has a different constant.
        var hasFrozenTime = expectedObject.Has(SchemaProperty.FrozenTime);
        if (FrozenTimeDefaults.DifferOnlyInFrozenTimes(expectedValue, actualValue, hasFrozenTime))
        {
            return "the difference is only the time at which the migration ran";
        }

        var expectedMajor = expectedSchema.ServerMajor;
        var actualMajor = actualSchema.ServerMajor;
        if (expectedMajor != actualMajor && rules.MayBeEquivalentAcrossVersions(property, expectedValue, actualValue))
        {
            return $"{actualSchema.Engine.Title} {expectedMajor} and {actualMajor} may print the same definition differently";
        }

        return null;
    }

    /// <summary>
    /// Whether a name contains a date between the years 2000 and 2099, as <c>events_20250301</c> and <c>events_2025_03_01</c> do.
    /// </summary>
    private static bool ContainsDate(string name)
    {
        var compactName = name.Replace("_", "", StringComparison.Ordinal);
        for (var start = 0; start + DateFormat.Length <= compactName.Length; start++)
        {
            var candidate = compactName.AsSpan(start, DateFormat.Length);
            if (DateOnly.TryParseExact(candidate, DateFormat, out var date) && date.Year is >= 2000 and < 2100)
            {
                return true;
            }
        }

        return false;
    }
}
