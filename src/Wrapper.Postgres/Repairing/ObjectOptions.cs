using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the statements that repair an object's options. Here an option is a property that is set by a separate statement after the
/// object is created: a comment, a tuning setting such as a column's storage, or the disabled state of the triggers behind a foreign key.
/// </summary>
/// <remarks>Options are lost when an object is dropped, so the repair planner also sets them on every object that it creates.</remarks>
internal sealed class ObjectOptions(SchemaDescription expectedSchema)
{
    /// <summary>
    /// Whether this class or <see cref="PrivilegeRepair"/> repairs a difference in the property. The object then does not have to be
    /// dropped, or altered in any other way.
    /// </summary>
    /// <remarks>
    /// The result is deliberately false for the state of a foreign key's triggers. A disabled key must be dropped and added again. Adding
    /// the key checks the rows that were written while the key was disabled.
    /// </remarks>
    public static bool IsOptionOrPrivilege(string property) =>
        SchemaProperty.IsHarmless(property) // Comments and tuning settings.
        || SchemaProperty.IsPrivilege(property)
        || property is SchemaProperty.ColumnDefaults or SchemaProperty.Persistence;

    /// <summary>Writes the statements that set all options of an object that the script has just created.</summary>
    public List<StagedStatement> SetOnNewObject(SchemaObject schemaObject)
    {
        var objectWithoutProperties = schemaObject with { Properties = [] };
        return Alter(schemaObject, objectWithoutProperties);
    }

    /// <summary>Writes the statements for the options that differ between the expected object and the actual object.</summary>
    public List<StagedStatement> Alter(SchemaObject expectedObject, SchemaObject actualObject)
    {
        var allProperties = expectedObject.ListPropertyNames().Union(actualObject.ListPropertyNames());
        var statements = new List<string>();
        foreach (var property in allProperties)
        {
            if (expectedObject[property] != actualObject[property])
            {
                statements.AddRange(AlterOption(expectedObject, property, actualObject[property]));
            }
        }

        return statements.ConvertAll(sql => new StagedStatement(sql, RepairStage.Configure));
    }

    /// <summary>Writes the statements for one property. The list is empty if the property is not an option.</summary>
    private List<string> AlterOption(SchemaObject expectedObject, string property, string? actualValue)
    {
        // A null value means that the option is not set. The statement then restores PostgreSQL's default.
        var expectedValue = expectedObject[property];
        var alterObject = StartAlterStatement(expectedObject);
        return property switch
        {
            SchemaProperty.Comment => [SetComment(expectedObject)],
            SchemaProperty.ColumnComments => AlterColumnComments(expectedObject, actualValue),
            SchemaProperty.ColumnDefaults => AlterColumnDefaults(expectedObject, actualValue),
            SchemaProperty.Storage => [$"{alterObject} SET STORAGE {expectedValue ?? GetDefaultStorage(expectedObject)}"],
            SchemaProperty.Compression => [$"{alterObject} SET COMPRESSION {expectedValue ?? "default"}"],
            SchemaProperty.StatisticsTarget => [$"{alterObject} SET STATISTICS {expectedValue ?? "-1"}"],
            SchemaProperty.AccessMethod => [$"{alterObject} SET ACCESS METHOD {expectedValue ?? "heap"}"],
            SchemaProperty.Persistence => [$"{alterObject} SET {expectedValue ?? "LOGGED"}"],
            SchemaProperty.PlannerOptions or SchemaProperty.ToastOptions => OptionList.Alter(alterObject, expectedValue, actualValue),

            // The object is a primary key or a unique constraint. The index behind such a constraint has the constraint's name.
            SchemaProperty.IndexOptions => OptionList.Alter($"ALTER INDEX {expectedObject.SqlName()}", expectedValue, actualValue),
            SchemaProperty.Clustered => AlterClustering(expectedObject),

            // This property lists the tables on which the triggers of a foreign key, or the copies of a trigger, were disabled or enabled.
            SchemaProperty.TriggerStatesByTable => TriggerStates.Restore(expectedObject),
            _ => [],
        };
    }

    private static string StartAlterStatement(SchemaObject schemaObject)
    {
        if (schemaObject.Kind == ObjectKind.Column)
        {
            return ColumnAlterations.AlterColumnInOneTable(schemaObject);
        }

        return $"ALTER {schemaObject.SqlKindAndName()}";
    }

    /// <summary>Writes a statement such as <c>COMMENT ON TABLE public.users IS 'One row for each login'</c>.</summary>
    private string SetComment(SchemaObject expectedObject)
    {
        var parent = expectedSchema.ParentOf(expectedObject);
        var comment = expectedObject[SchemaProperty.Comment];
        var commentSql = comment is null ? "NULL" : PostgresNames.Literal(comment);
        return $"COMMENT ON {expectedObject.SqlKindAndName(parent)} IS {commentSql}";
    }

    /// <summary>
    /// Writes statements such as <c>COMMENT ON COLUMN public.busy.email IS 'The login'</c>, for a view or a composite type.
    /// </summary>
    private static List<string> AlterColumnComments(SchemaObject expectedObject, string? actualList)
    {
        var expectedList = expectedObject[SchemaProperty.ColumnComments];
        var changes = ListColumnChanges(expectedObject, expectedList, actualList, resetClause: "IS NULL");
        return changes.ConvertAll(change => $"COMMENT ON COLUMN {expectedObject.SqlName()}.{change}");
    }

    /// <summary>Writes statements such as <c>ALTER VIEW public.busy ALTER COLUMN id SET DEFAULT 9</c>.</summary>
    private static List<string> AlterColumnDefaults(SchemaObject expectedView, string? actualList)
    {
        var expectedList = expectedView[SchemaProperty.ColumnDefaults];
        var changes = ListColumnChanges(expectedView, expectedList, actualList, resetClause: "DROP DEFAULT");
        return changes.ConvertAll(change => $"ALTER {expectedView.SqlKindAndName()} ALTER COLUMN {change}");
    }

    /// <summary>
    /// Compares two lists of settings on the columns of a view or a composite type. Each item of a list is a column's name followed by a
    /// clause, such as <c>email IS 'The login'</c>. The result has an item of the same form for each column that must change.
    /// </summary>
    /// <param name="resetClause">The clause that removes the setting from a column.</param>
    private static List<string> ListColumnChanges(SchemaObject viewOrType, string? expectedList, string? actualList, string resetClause)
    {
        var expectedItems = SqlList.Split(expectedList);
        var actualItems = SqlList.Split(actualList);

        var columnsToReset = actualItems.Select(ReadColumnName).Except(expectedItems.Select(ReadColumnName));
        var changes = columnsToReset.Select(columnName => $"{columnName} {resetClause}").ToList();
        changes.AddRange(expectedItems.Except(actualItems));

        // A list can name a column that the repaired object does not have.
        return changes.FindAll(change => viewOrType.HasColumn(ReadColumnName(change)));
    }

    private static string ReadColumnName(string item)
    {
        var tokens = SqlTerms.Tokenize(item, PostgresSyntax.Instance.Rules);
        return tokens.Count > 0 ? tokens[0].Text : "";
    }

    /// <summary>Returns the storage that a column has by default. PostgreSQL 15 and older do not have <c>SET STORAGE DEFAULT</c>.</summary>
    private string GetDefaultStorage(SchemaObject column)
    {
        var type = column[SchemaProperty.Type] ?? "";
        var isArray = type.EndsWith(']');
        if (isArray)
        {
            return "EXTENDED";
        }

        // Types of a fixed length need no entry here, because their storage cannot be changed.
        return expectedSchema.GetBaseTypeName(column) switch
        {
            "numeric" or "inet" or "cidr" => "MAIN",
            "tsquery" => "PLAIN",
            _ => "EXTENDED",
        };
    }

    /// <summary>Marks or unmarks an index, or the index of a constraint, as the index on which its table is clustered.</summary>
    private List<string> AlterClustering(SchemaObject expectedIndex)
    {
        var alterTable = $"ALTER TABLE {expectedIndex.ParentSqlName()}";
        if (expectedIndex.Has(SchemaProperty.Clustered))
        {
            return [$"{alterTable} CLUSTER ON {PostgresNames.Quote(expectedIndex.Name)}"];
        }

        // A table is clustered on at most one index. If another index is the expected one, the repair of that index writes CLUSTER ON. That
        // statement also unmarks this index, so nothing is needed here. An index always has a parent table.
        var table = expectedSchema.ParentOf(expectedIndex)!;
        var isClusteredOnAnotherIndex = expectedSchema.MembersOf(table).Any(member => member.Has(SchemaProperty.Clustered));
        return isClusteredOnAnotherIndex ? [] : [$"{alterTable} SET WITHOUT CLUSTER"];
    }
}
