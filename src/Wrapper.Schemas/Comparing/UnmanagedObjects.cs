using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>
/// Recognises database objects that the migrations never managed. Examples are the schemas of a hosting service, and the history table of
/// another migration tool. Such an object is not in the expected schema, but <see cref="DriftFilter"/> does not report it as a difference.
/// </summary>
/// <remarks>
/// The history is the table of applied migrations. dbwrap creates that table before the first migration runs, so an object that is "older
/// than the history" was not created by a migration. <c>HoldsAnotherHistory</c> marks a schema with a separate history table. That schema
/// belongs to another installation of dbwrap, such as a second tenant.
/// </remarks>
internal sealed class UnmanagedObjects(IComparisonRules rules, SchemaDescription expectedSchema, SchemaDescription actualSchema)
{
    /// <summary>The history tables that stay in a database when dbwrap replaces another migration tool, or runs beside that tool.</summary>
    private static readonly string[] HistoryTablesOfOtherTools =
    [
        "__diesel_schema_migrations",
        "__EFMigrationsHistory",
        "_prisma_migrations",
        "_sqlx_migrations",
        "alembic_version",
        "databasechangelog",
        "databasechangeloglock",
        "django_migrations",
        "flyway_schema_history",
        "goose_db_version",
    ];

    /// <summary>The names of the schemas in which the migrations create objects.</summary>
    private readonly HashSet<string?> managedSchemaNames =
    [
        actualSchema.DefaultSchema,
        .. expectedSchema.TopLevelObjects.Select(expectedObject => expectedObject.Schema),
    ];

    /// <summary>Whether an object that only the actual schema has is unmanaged.</summary>
    public bool Contains(SchemaObject unexpectedObject) =>
        rules.IsThirdPartyObject(unexpectedObject)
        || IsHistoryTableOfOtherTool(unexpectedObject)
        || IsPreexistingDefaultPrivileges(unexpectedObject)
        || IsUnmanagedDatabaseWideObject(unexpectedObject)
        || IsInUnmanagedSchema(unexpectedObject)
        || IsSequenceOfUnmanagedTable(unexpectedObject);

    private static bool IsHistoryTableOfOtherTool(SchemaObject unexpectedObject) =>
        unexpectedObject.Kind == ObjectKind.Table
        && HistoryTablesOfOtherTools.Contains(unexpectedObject.Name, StringComparer.OrdinalIgnoreCase);

    private static bool IsPreexistingDefaultPrivileges(SchemaObject unexpectedObject) =>
        unexpectedObject.Kind == ObjectKind.DefaultPrivileges && unexpectedObject.IsOlderThanHistory;

    /// <summary>Checks an object that is not inside a schema, such as an extension, an event trigger or a schema itself.</summary>
    private static bool IsUnmanagedDatabaseWideObject(SchemaObject unexpectedObject)
    {
        if (unexpectedObject.Schema is not null)
        {
            return false;
        }

        return unexpectedObject.IsOlderThanHistory || unexpectedObject.HoldsAnotherHistory;
    }

    /// <summary>Checks an object that is directly inside a schema, such as a table or a function.</summary>
    private bool IsInUnmanagedSchema(SchemaObject unexpectedObject)
    {
        var isDirectlyInSchema = unexpectedObject.Schema is not null && unexpectedObject.Parent is null;
        if (!isDirectlyInSchema)
        {
            return false;
        }

        var containingSchema = actualSchema.Find(unexpectedObject.SchemaLabel);
        if (containingSchema is null)
        {
            return false;
        }

        if (containingSchema.HoldsAnotherHistory)
        {
            return true;
        }

        // In a schema that the migrations use, every extra object is reported, however old it is.
        if (managedSchemaNames.Contains(unexpectedObject.Schema))
        {
            return false;
        }

        var isPreexistingSchema = containingSchema.IsOlderThanHistory && !expectedSchema.Contains(containingSchema);
        return isPreexistingSchema || unexpectedObject.IsOlderThanHistory;
    }

    private bool IsSequenceOfUnmanagedTable(SchemaObject unexpectedObject)
    {
        var owningTable = actualSchema.FindOwningTable(unexpectedObject);
        return owningTable is not null && !expectedSchema.Contains(owningTable) && Contains(owningTable);
    }
}
