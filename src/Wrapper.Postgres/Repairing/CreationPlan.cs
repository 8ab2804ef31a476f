using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Collects the objects that a schema repair must create, and writes their CREATE statements. An object is created if it is missing, or if
/// the repair has to drop it first. Comments, tuning settings, owners and grants are added later, by the repair planner.
/// </summary>
internal sealed class CreationPlan(SchemaDescription expectedSchema, SchemaDescription actualSchema)
{
    private readonly SequenceRepair sequenceRepair = new(expectedSchema, actualSchema);

    /// <summary>The objects to create, by labels such as <c>table public.users</c>.</summary>
    private readonly Dictionary<string, PlannedObject> objectsByLabel = [];

    public IEnumerable<PlannedObject> Objects => objectsByLabel.Values;

    /// <summary>Plans to create a missing object together with its members, such as a table's columns and indexes.</summary>
    public void AddMissingObject(SchemaObject expectedObject, Difference cause)
    {
        foreach (var newObject in expectedSchema.ListWithMembers(expectedObject))
        {
            objectsByLabel[newObject.Label] = new PlannedObject(newObject, cause);
        }
    }

    /// <summary>Plans to create an object in place of a dropped object, unless the object is already planned.</summary>
    public void AddReplacement(SchemaObject newObject, Difference cause) =>
        objectsByLabel.TryAdd(newObject.Label, new PlannedObject(newObject, cause));

    /// <summary>Writes the statements for one of the planned objects. Call this method only after all objects have been added.</summary>
    public List<StagedStatement> BuildStatements(SchemaObject newObject)
    {
        var statements = Create(newObject);
        statements.AddRange(BuildFollowUpStatements(newObject));
        return statements;
    }

    private List<StagedStatement> Create(SchemaObject newObject)
    {
        // Default privileges have no CREATE statement. They consist only of their grants.
        if (newObject.Kind == ObjectKind.DefaultPrivileges)
        {
            return [];
        }

        // A column needs no ADD COLUMN if it is inherited, or if its whole table is being created.
        var tableOfColumn = newObject.Kind == ObjectKind.Column ? expectedSchema.ParentOf(newObject) : null;
        if (tableOfColumn is not null)
        {
            if (newObject.Has(SchemaProperty.Inherited))
            {
                return AdjustInheritedColumn(newObject, tableOfColumn);
            }

            var isPartOfCreateTable = objectsByLabel.ContainsKey(tableOfColumn.Label);
            if (isPartOfCreateTable)
            {
                return [];
            }
        }

        // The object might not be in the expected schema. It is then an extra object that the user ignores with --drift-ignore, and that
        // the repair had to drop temporarily. Such an object is created again from its definition in the actual schema.
        var sourceSchema = expectedSchema.Contains(newObject) ? expectedSchema : actualSchema;
        var statements = new PostgresDefinitions(sourceSchema).Create(newObject);
        return statements.ConvertAll(sql => new StagedStatement(sql));
    }

    /// <summary>
    /// Writes the statements that adjust an inherited column. PostgreSQL creates such a column automatically, and copies the default and
    /// the NOT NULL from the parent table's column. Statements are needed only if the expected column differs from that copy.
    /// </summary>
    private List<StagedStatement> AdjustInheritedColumn(SchemaObject expectedColumn, SchemaObject table)
    {
        var columnsOfAncestors = expectedSchema.ListAncestorTables(table).SelectMany(expectedSchema.ColumnsOf);
        var parentColumn = columnsOfAncestors.FirstOrDefault(column => column.Name == expectedColumn.Name) ?? expectedColumn;

        var columnAsInherited = expectedColumn
            .With(SchemaProperty.Default, parentColumn[SchemaProperty.Default])
            .With(SchemaProperty.NotNull, parentColumn[SchemaProperty.NotNull])
            .With(SchemaProperty.NotNullOptions, null);
        return ColumnAlterations.Alter(expectedColumn, columnAsInherited, ColumnDetachment.Nothing);
    }

    /// <summary>Writes the statements that must follow the object's CREATE statement, such as the refresh of a materialized view.</summary>
    private List<StagedStatement> BuildFollowUpStatements(SchemaObject newObject) =>
        newObject.Kind switch
        {
            ObjectKind.Table => TableAlterations.CompleteNewTable(newObject),
            ObjectKind.MaterializedView => [new StagedStatement($"REFRESH {newObject.SqlKindAndName()}", RepairStage.RefreshViews)],
            ObjectKind.Sequence => CompleteSequence(newObject),
            ObjectKind.Column => AddNotNullWithOptions(newObject),
            ObjectKind.Index or ObjectKind.Constraint => RestoreReplicaIdentity(newObject),
            _ => [],
        };

    private List<StagedStatement> CompleteSequence(SchemaObject sequence)
    {
        var statements = SequenceAlterations.SetOwningColumn(sequence, expectedSchema);
        statements.AddRange(sequenceRepair.AdvanceNewSequence(sequence));
        return statements;
    }

    /// <summary>A NOT NULL constraint with options, such as <c>NOT VALID</c>, is not part of the column's definition.</summary>
    private static List<StagedStatement> AddNotNullWithOptions(SchemaObject column)
    {
        if (!column.Has(SchemaProperty.NotNullOptions) || column.Has(SchemaProperty.Inherited))
        {
            return [];
        }

        var columnAsCreated = column.With(SchemaProperty.NotNull, null);
        return ColumnAlterations.AlterNotNull(column, columnAsCreated);
    }

    /// <summary>A table loses its replica identity when the index behind the identity is dropped, so the identity is set again.</summary>
    private List<StagedStatement> RestoreReplicaIdentity(SchemaObject indexOrConstraint)
    {
        var table = expectedSchema.ParentOf(indexOrConstraint);
        var identityUsingIndex = $"USING INDEX {PostgresNames.Quote(indexOrConstraint.Name)}";
        if (table is null || table[SchemaProperty.ReplicaIdentity] != identityUsingIndex)
        {
            return [];
        }

        return [TableAlterations.SetReplicaIdentity(table)];
    }
}
