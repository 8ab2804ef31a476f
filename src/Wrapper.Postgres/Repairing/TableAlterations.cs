using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the <c>ALTER TABLE</c> statements that repair the properties of a table itself, such as its parent table or its row security.
/// The table's columns, constraints and indexes are separate objects, and are repaired separately.
/// </summary>
internal static class TableAlterations
{
    /// <summary>Writes the statements that give the changed properties of a table their expected values.</summary>
    public static List<StagedStatement> Alter(SchemaObject expectedTable, SchemaObject actualTable, IReadOnlyList<string> changedProperties)
    {
        var statements = new List<StagedStatement>();
        if (changedProperties.Contains(SchemaProperty.PartitionOf) || changedProperties.Contains(SchemaProperty.PartitionBound))
        {
            statements.AddRange(MovePartition(expectedTable, actualTable));
        }

        foreach (var property in changedProperties)
        {
            statements.AddRange(AlterProperty(property, expectedTable, actualTable));
        }

        return statements;
    }

    /// <summary>Writes the statements for those properties of a new table that <c>CREATE TABLE</c> cannot set.</summary>
    public static List<StagedStatement> CompleteNewTable(SchemaObject table)
    {
        var statements = new List<StagedStatement>();
        if (table.Has(SchemaProperty.RowSecurity))
        {
            statements.Add(SetRowSecurity(table));
        }

        if (table.Has(SchemaProperty.ForceRowSecurity))
        {
            statements.Add(SetForcedRowSecurity(table));
        }

        if (table.Has(SchemaProperty.ReplicaIdentity))
        {
            statements.Add(SetReplicaIdentity(table));
        }

        return statements;
    }

    /// <summary>Writes a statement such as <c>ALTER TABLE public.users REPLICA IDENTITY FULL</c>.</summary>
    public static StagedStatement SetReplicaIdentity(SchemaObject expectedTable)
    {
        // The replica identity can name an index, so the statement runs after the indexes are built.
        var identity = expectedTable[SchemaProperty.ReplicaIdentity] ?? "DEFAULT";
        return new StagedStatement($"ALTER TABLE {expectedTable.SqlName()} REPLICA IDENTITY {identity}", RepairStage.Configure);
    }

    /// <summary>
    /// Writes statements such as <c>ALTER TABLE public.users SET (fillfactor='90')</c>, for a table or a materialized view.
    /// </summary>
    public static List<StagedStatement> AlterStorageOptions(SchemaObject expectedObject, SchemaObject actualObject)
    {
        var keyword = expectedObject.Kind == ObjectKind.MaterializedView ? "MATERIALIZED VIEW" : "TABLE";
        var statements = OptionList.Alter(
            $"ALTER {keyword} {expectedObject.SqlName()}",
            expectedObject[SchemaProperty.Options],
            actualObject[SchemaProperty.Options]
        );
        return statements.ConvertAll(sql => new StagedStatement(sql));
    }

    private static List<StagedStatement> AlterProperty(string property, SchemaObject expectedTable, SchemaObject actualTable) =>
        property switch
        {
            SchemaProperty.Unlogged => [SetLogging(expectedTable)],
            SchemaProperty.RowSecurity => [SetRowSecurity(expectedTable)],
            SchemaProperty.ForceRowSecurity => [SetForcedRowSecurity(expectedTable)],
            SchemaProperty.ReplicaIdentity => [SetReplicaIdentity(expectedTable)],
            SchemaProperty.Options => AlterStorageOptions(expectedTable, actualTable),
            SchemaProperty.Inherits => ReplaceInheritedTables(expectedTable, actualTable),
            _ => [],
        };

    /// <summary>Detaches a table from its actual parent, and attaches the table to its expected parent with the expected bounds.</summary>
    private static List<StagedStatement> MovePartition(SchemaObject expectedTable, SchemaObject actualTable)
    {
        var name = expectedTable.SqlName();
        var statements = new List<StagedStatement>();

        var actualParent = actualTable[SchemaProperty.PartitionOf];
        if (actualParent is not null)
        {
            statements.Add(new StagedStatement($"ALTER TABLE {actualParent} DETACH PARTITION {name}", RepairStage.Remove));
        }

        // A table can be attached only if its columns match the parent's columns, so this statement runs after the columns are repaired.
        var expectedParent = expectedTable[SchemaProperty.PartitionOf];
        if (expectedParent is not null)
        {
            var bounds = expectedTable[SchemaProperty.PartitionBound];
            statements.Add(new StagedStatement($"ALTER TABLE {expectedParent} ATTACH PARTITION {name} {bounds}", RepairStage.Configure));
        }

        return statements;
    }

    /// <summary>Ends the inheritance from all actual parent tables, and then inherits from all expected parent tables in order.</summary>
    private static List<StagedStatement> ReplaceInheritedTables(SchemaObject expectedTable, SchemaObject actualTable)
    {
        var alterTable = $"ALTER TABLE {expectedTable.SqlName()}";
        var statements = new List<StagedStatement>();
        foreach (var actualParent in SqlList.Split(actualTable[SchemaProperty.Inherits]))
        {
            statements.Add(new StagedStatement($"{alterTable} NO INHERIT {actualParent}", RepairStage.Remove));
        }

        foreach (var expectedParent in SqlList.Split(expectedTable[SchemaProperty.Inherits]))
        {
            statements.Add(new StagedStatement($"{alterTable} INHERIT {expectedParent}", RepairStage.Configure));
        }

        return statements;
    }

    private static StagedStatement SetLogging(SchemaObject expectedTable)
    {
        var logging = expectedTable.Has(SchemaProperty.Unlogged) ? "UNLOGGED" : "LOGGED";
        return new StagedStatement($"ALTER TABLE {expectedTable.SqlName()} SET {logging}");
    }

    private static StagedStatement SetRowSecurity(SchemaObject expectedTable)
    {
        var action = expectedTable.Has(SchemaProperty.RowSecurity) ? "ENABLE" : "DISABLE";
        return new StagedStatement($"ALTER TABLE {expectedTable.SqlName()} {action} ROW LEVEL SECURITY");
    }

    private static StagedStatement SetForcedRowSecurity(SchemaObject expectedTable)
    {
        var action = expectedTable.Has(SchemaProperty.ForceRowSecurity) ? "FORCE" : "NO FORCE";
        return new StagedStatement($"ALTER TABLE {expectedTable.SqlName()} {action} ROW LEVEL SECURITY");
    }
}
