using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Decides whether PostgreSQL can change an existing object in place, and writes the statements if it can. Otherwise the repair planner
/// drops the object and creates it again. Columns are handled by <see cref="ColumnAlterations"/>.
/// </summary>
internal static class ObjectAlterations
{
    /// <summary>Writes the statements that turn the actual object into the expected object.</summary>
    /// <returns>The statements, or null if the object cannot be changed in place.</returns>
    public static List<StagedStatement>? TryAlter(
        SchemaObject expectedObject,
        SchemaObject actualObject,
        IReadOnlyList<string> changedProperties
    )
    {
        if (changedProperties.Count == 0)
        {
            return [];
        }

        if (!CanAlterAll(expectedObject.Kind, changedProperties))
        {
            return null;
        }

        return expectedObject.Kind switch
        {
            ObjectKind.Extension => [MoveExtension(expectedObject)],
            ObjectKind.Enum => EnumAlterations.TryAlter(expectedObject, actualObject),
            ObjectKind.Domain => AlterDomain(expectedObject, changedProperties),
            ObjectKind.Sequence => SequenceAlterations.Alter(expectedObject, actualObject, changedProperties),
            ObjectKind.Table => TableAlterations.Alter(expectedObject, actualObject, changedProperties),
            ObjectKind.MaterializedView => TableAlterations.AlterStorageOptions(expectedObject, actualObject),
            ObjectKind.View => [new StagedStatement(PostgresDefinitions.CreateOrReplaceView(expectedObject))],
            ObjectKind.Function or ObjectKind.Procedure =>
            [
                new StagedStatement(PostgresDefinitions.CreateOrReplaceRoutine(expectedObject)),
            ],
            ObjectKind.Trigger or ObjectKind.Rule or ObjectKind.EventTrigger =>
            [
                new StagedStatement(PostgresDefinitions.SetEnabledState(expectedObject)),
            ],
            _ => null,
        };
    }

    private static bool CanAlterAll(ObjectKind kind, IReadOnlyList<string> properties) =>
        properties.All(property => CanAlter(kind, property));

    /// <summary>Whether PostgreSQL has a statement that changes this property on an existing object of this kind.</summary>
    /// <remarks><c>EnabledState</c> says whether a trigger or a rule is enabled.</remarks>
    private static bool CanAlter(ObjectKind kind, string property) =>
        kind switch
        {
            ObjectKind.Extension or ObjectKind.Enum or ObjectKind.Sequence => true,
            ObjectKind.Domain => property is SchemaProperty.Default or SchemaProperty.NotNull,
            ObjectKind.Table => property is not (SchemaProperty.PartitionKey or SchemaProperty.ForeignServer),
            ObjectKind.MaterializedView => property is SchemaProperty.Options,
            ObjectKind.View => property is SchemaProperty.Definition or SchemaProperty.Options,
            ObjectKind.Function or ObjectKind.Procedure =>
                property is SchemaProperty.Body or SchemaProperty.SqlBody or SchemaProperty.Attributes,
            ObjectKind.Trigger or ObjectKind.Rule or ObjectKind.EventTrigger => property is SchemaProperty.EnabledState,
            _ => false,
        };

    private static StagedStatement MoveExtension(SchemaObject expectedExtension)
    {
        var schemaName = expectedExtension[SchemaProperty.InstalledIn];
        return new StagedStatement($"ALTER EXTENSION {expectedExtension.SqlName()} SET SCHEMA {schemaName}");
    }

    /// <summary>Writes statements such as <c>ALTER DOMAIN public.cents SET DEFAULT 0</c>.</summary>
    private static List<StagedStatement> AlterDomain(SchemaObject expectedDomain, IReadOnlyList<string> changedProperties)
    {
        var statements = new List<StagedStatement>();
        foreach (var property in changedProperties)
        {
            string action;
            if (property == SchemaProperty.NotNull)
            {
                action = expectedDomain.Has(SchemaProperty.NotNull) ? "SET NOT NULL" : "DROP NOT NULL";
            }
            else
            {
                action = ColumnAlterations.SetOrDropDefault(expectedDomain);
            }

            statements.Add(new StagedStatement($"ALTER DOMAIN {expectedDomain.SqlName()} {action}"));
        }

        return statements;
    }
}
