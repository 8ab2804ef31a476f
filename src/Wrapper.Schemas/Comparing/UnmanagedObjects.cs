using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Tells which of the objects that are not expected were never the migrations' business.</summary>
internal sealed class UnmanagedObjects(IComparisonRules rules, SchemaDescription expected, SchemaDescription actual)
{
    // What stays behind when dbwrap takes over from another tool, or runs beside one.
    private static readonly string[] Histories =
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

    private readonly HashSet<string?> schemasInUse = [actual.DefaultSchema, .. expected.Roots.Select(root => root.Schema)];

    public bool Include(SchemaObject item) =>
        rules.IsAnotherPrograms(item)
        || (item.Kind == ObjectKind.Table && Histories.Contains(item.Name, StringComparer.OrdinalIgnoreCase))
        || (item.Kind == ObjectKind.DefaultPrivileges && item.IsOlderThanHistory)
        || (item.Schema is null && (item.IsOlderThanHistory || item.HoldsAnotherHistory))
        || (item.Parent is null && item.Schema is not null && IsInAnothersSchema(item))
        || (actual.Find($"column {item[SchemaProperty.OwnedBy]}") is { } owner && actual.ParentOf(owner) is { } table && IsBystander(table));

    private bool IsBystander(SchemaObject table) => expected.Find(table.Label) is null && Include(table);

    private bool IsInAnothersSchema(SchemaObject item) =>
        actual.Find(item.SchemaLabel) is { } schema
        && (
            schema.HoldsAnotherHistory
            || (
                !schemasInUse.Contains(item.Schema)
                && (item.IsOlderThanHistory || (schema.IsOlderThanHistory && expected.Find(schema.Label) is null))
            )
        );
}
