using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Turns the differences between a PostgreSQL database's actual schema and its expected schema into SQL that repairs them.
/// </summary>
/// <remarks>
/// The planner first decides for each difference whether the object is created, dropped or altered in place. An object that cannot be
/// altered is dropped and created again. So is every object that would block a change. For example, a view blocks a change of its column's
/// type. When all decisions are made, the planner writes the statements. <see cref="StatementSchedule"/> then sorts them by their
/// dependencies. An instance plans one repair.
/// </remarks>
internal sealed class PostgresRepairPlanner(
    SchemaDescription expectedSchema,
    SchemaDescription actualSchema,
    IReadOnlyList<Difference> differences
)
{
    /// <summary>
    /// The objects to drop, and the columns to change in place. Both are in one plan, because both can force other objects to be dropped.
    /// </summary>
    private readonly RemovalPlan removals = new(expectedSchema, actualSchema);

    private readonly CreationPlan creations = new(expectedSchema, actualSchema);
    private readonly StatementSchedule schedule = new(expectedSchema, actualSchema, differences);
    private readonly ObjectOptions options = new(expectedSchema);
    private readonly PrivilegeRepair privileges = new(expectedSchema, actualSchema);
    private readonly SequenceRepair sequenceRepair = new(expectedSchema, actualSchema);

    /// <summary>Returns the statements that repair the differences, in the order in which the statements must run.</summary>
    public List<RepairStatement> Plan()
    {
        foreach (var difference in differences)
        {
            PlanDifference(difference);
        }

        // An object might have ALTER statements already, and then be dropped because it blocks another repair. The object is created again
        // with its expected definition, so those ALTER statements are removed.
        schedule.RemoveStatementsFor(removals.IsDropped);

        ScheduleDrops();
        ScheduleColumnChanges();
        ScheduleCreations();
        return schedule.Sort();
    }

    private void PlanDifference(Difference difference)
    {
        // The expected object is looked up again by its label, such as "table public.users", because difference.Expected might be out of
        // date. The caller can exclude a property from the repair by copying its actual value into the expected schema.
        var expectedObject = difference.Expected is null ? null : expectedSchema.Find(difference.Expected.Label);
        var actualObject = difference.Actual;

        if (expectedObject is not null && actualObject is not null)
        {
            PlanChangedObject(expectedObject, actualObject, difference);
        }
        else if (expectedObject is not null)
        {
            creations.AddMissingObject(expectedObject, difference);
        }
        else if (actualObject is not null)
        {
            PlanUnexpectedObject(actualObject, difference);
        }
    }

    private void PlanUnexpectedObject(SchemaObject actualObject, Difference difference)
    {
        if (actualObject.Kind == ObjectKind.DefaultPrivileges)
        {
            // Default privileges have no DROP statement. They disappear when all of their grants are undone.
            var objectWithoutGrants = actualObject.With(SchemaProperty.Grants, null);
            schedule.Add(actualObject, privileges.Alter(objectWithoutGrants, actualObject), difference);
        }
        else if (!IsCheckOfExpectedParentTable(actualObject))
        {
            removals.Drop(actualObject, difference);
        }
    }

    /// <summary>
    /// Whether the object is a check constraint that its table should inherit from a parent table. While the table is detached from the
    /// parent, the constraint looks unexpected. But it must stay, because PostgreSQL attaches a table only if it has the parent's checks.
    /// </summary>
    private bool IsCheckOfExpectedParentTable(SchemaObject actualObject)
    {
        var definition = actualObject[SchemaProperty.Definition] ?? "";
        var isCheck = actualObject.Kind == ObjectKind.Constraint && definition.StartsWith("CHECK", StringComparison.Ordinal);
        var expectedTable = expectedSchema.ParentOf(actualObject);
        if (!isCheck || expectedTable is null)
        {
            return false;
        }

        var membersOfAncestors = expectedSchema.ListAncestorTables(expectedTable).SelectMany(expectedSchema.MembersOf);
        return membersOfAncestors.Any(member => member.Kind == ObjectKind.Constraint && member.Name == actualObject.Name);
    }

    private void PlanChangedObject(SchemaObject expectedObject, SchemaObject actualObject, Difference difference)
    {
        // Comments, tuning, owners and grants can always be changed in place.
        var optionStatements = options.Alter(expectedObject, actualObject);
        var privilegeStatements = privileges.Alter(expectedObject, actualObject);
        schedule.Add(expectedObject, optionStatements.Concat(privilegeStatements), difference);

        var remainingProperties = difference.ChangedProperties.Where(property => !ObjectOptions.IsOptionOrPrivilege(property)).ToList();
        if (expectedObject.Kind == ObjectKind.Column && CanAlterColumn(expectedObject, remainingProperties))
        {
            PlanColumnChange(expectedObject, actualObject, difference);
            return;
        }

        var statements = TryAlter(expectedObject, actualObject, remainingProperties);
        if (statements is null)
        {
            // ScheduleDrops later adds the expected object to the objects that are created.
            removals.Drop(actualObject, difference);
        }
        else
        {
            schedule.Add(expectedObject, statements, difference);
        }
    }

    /// <summary>
    /// Whether the column can be changed in place. For a generated column, that is possible only if nothing but NOT NULL differs.
    /// </summary>
    private static bool CanAlterColumn(SchemaObject expectedColumn, List<string> changedProperties) =>
        !expectedColumn.Has(SchemaProperty.Generated)
        || changedProperties.TrueForAll(property => property is SchemaProperty.NotNull or SchemaProperty.NotNullOptions);

    private void PlanColumnChange(SchemaObject expectedColumn, SchemaObject actualColumn, Difference difference)
    {
        if (ColumnAlterations.NeedsTypeChange(expectedColumn, actualColumn))
        {
            // The default is dropped during the change, because the old default might not fit the new type.
            removals.ChangeColumnType(actualColumn, ColumnDetachment.Default, difference);
        }
        else
        {
            removals.ChangeColumn(actualColumn, ColumnDetachment.Nothing, difference);
        }
    }

    /// <summary>
    /// Writes the statements that alter an object in place. Returns null if the object must be dropped and created again.
    /// </summary>
    private List<StagedStatement>? TryAlter(SchemaObject expectedObject, SchemaObject actualObject, List<string> changedProperties)
    {
        var onlyNeedsValidation = changedProperties is [SchemaProperty.NotValid] && actualObject.Has(SchemaProperty.NotValid);
        if (onlyNeedsValidation)
        {
            var alterParent = new PostgresDefinitions(expectedSchema).AlterParent(expectedObject);
            return [new StagedStatement($"{alterParent} VALIDATE CONSTRAINT {PostgresNames.Quote(expectedObject.Name)}")];
        }

        var statements = ObjectAlterations.TryAlter(expectedObject, actualObject, changedProperties);
        if (statements is not null && changedProperties.Contains(SchemaProperty.OwnedBy))
        {
            statements.AddRange(SequenceAlterations.SetOwningColumn(expectedObject, expectedSchema));
        }

        return statements;
    }

    private void ScheduleDrops()
    {
        var droppedObjects = new DroppedObjects(expectedSchema, actualSchema, removals, differences);
        foreach (var (actualObject, cause) in removals.Drops)
        {
            schedule.Add(actualObject, droppedObjects.BuildStatements(actualObject), cause);

            var replacement = droppedObjects.FindReplacement(actualObject);
            if (replacement is not null)
            {
                creations.AddReplacement(replacement, cause);
            }
        }
    }

    private void ScheduleColumnChanges()
    {
        foreach (var change in removals.ColumnChanges)
        {
            var expectedColumn = expectedSchema.Find(change.ActualColumn.Label);
            if (expectedColumn is not null)
            {
                ScheduleColumnChange(change, expectedColumn);
            }
            else if (!change.ActualColumn.Has(SchemaProperty.Inherited))
            {
                // This unexpected column is not dropped, so its current definition is restored. An unexpected inherited column needs no
                // statements, because it is dropped together with the parent table's column.
                ScheduleColumnChange(change, targetColumn: change.ActualColumn);
            }
        }
    }

    private void ScheduleColumnChange(PlannedColumnChange change, SchemaObject targetColumn)
    {
        var actualColumn = change.ActualColumn;
        var statements = ColumnAlterations.Alter(targetColumn, actualColumn, change.Detachment);
        statements.AddRange(sequenceRepair.AdvanceSequencesOfColumn(targetColumn, actualColumn));

        // A change of type resets the column's storage and compression, so these two options are set again.
        var isConvertedToTextFirst = change.Detachment == ColumnDetachment.DefaultAndType;
        if (isConvertedToTextFirst || ColumnAlterations.NeedsTypeChange(targetColumn, actualColumn))
        {
            var columnAfterTypeChange = targetColumn.With(SchemaProperty.Storage, null).With(SchemaProperty.Compression, null);
            statements.AddRange(options.Alter(targetColumn, columnAfterTypeChange));
        }

        schedule.Add(actualColumn, statements, change.Cause);
    }

    private void ScheduleCreations()
    {
        foreach (var (newObject, cause) in creations.Objects)
        {
            var statements = creations.BuildStatements(newObject);
            statements.AddRange(options.SetOnNewObject(newObject));
            statements.AddRange(privileges.SetOnNewObject(newObject));
            schedule.Add(newObject, statements, cause);
        }
    }
}
