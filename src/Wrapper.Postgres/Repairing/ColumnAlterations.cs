using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the statements of a repair script that change a column in place, so that the column keeps its values. The actual column is the
/// column in the database, and the expected column is what the migrations should have produced.
/// </summary>
/// <remarks>
/// A change of the type or of NOT NULL also applies to the table's partitions and child tables. The type of an inherited column is
/// therefore changed only through the parent table. A default belongs to a single table, so a default is set with <c>ALTER TABLE ONLY</c>.
/// </remarks>
internal static class ColumnAlterations
{
    /// <summary>Whether the column needs <c>ALTER COLUMN ... TYPE</c>, which is also the way to change a collation.</summary>
    public static bool NeedsTypeChange(SchemaObject expectedColumn, SchemaObject actualColumn) =>
        expectedColumn[SchemaProperty.Type] != actualColumn[SchemaProperty.Type]
        || expectedColumn[SchemaProperty.Collation] != actualColumn[SchemaProperty.Collation];

    /// <summary>Writes the statements that turn the actual column into the expected column.</summary>
    /// <param name="detachment">
    /// Whether the column's default, or its default and its type, must be removed first. That is needed when the script drops something
    /// that the column uses, such as an enum type. The column has the type <c>text</c> in the meantime.
    /// </param>
    public static List<StagedStatement> Alter(SchemaObject expectedColumn, SchemaObject actualColumn, ColumnDetachment detachment)
    {
        var statements = DropUnexpectedGeneration(expectedColumn, actualColumn);
        var isInherited = actualColumn.Has(SchemaProperty.Inherited);

        // This variable describes the column as it is after the statements so far.
        var currentColumn = actualColumn;
        if (detachment != ColumnDetachment.Nothing && currentColumn.Has(SchemaProperty.Default))
        {
            statements.Add(new StagedStatement($"{AlterColumnInOneTable(expectedColumn)} DROP DEFAULT", RepairStage.Remove));
            currentColumn = currentColumn.With(SchemaProperty.Default, null);
        }

        if (detachment == ColumnDetachment.DefaultAndType && !isInherited)
        {
            statements.Add(new StagedStatement($"{AlterColumn(expectedColumn)} TYPE text", RepairStage.Remove));
            currentColumn = currentColumn.With(SchemaProperty.Type, "text").With(SchemaProperty.Collation, null);
        }

        if (NeedsTypeChange(expectedColumn, currentColumn) && !isInherited)
        {
            statements.AddRange(ColumnTypeChange.BuildStatements(expectedColumn, currentColumn));
        }

        if (expectedColumn[SchemaProperty.Default] != currentColumn[SchemaProperty.Default])
        {
            statements.Add(new StagedStatement($"{AlterColumnInOneTable(expectedColumn)} {SetOrDropDefault(expectedColumn)}"));
        }

        statements.AddRange(AlterNotNull(expectedColumn, currentColumn));
        statements.AddRange(AddOrAlterIdentity(expectedColumn, currentColumn));
        return statements;
    }

    /// <summary>Writes the end of a statement that sets the expected default: <c>SET DEFAULT 0</c> or <c>DROP DEFAULT</c>.</summary>
    public static string SetOrDropDefault(SchemaObject expectedColumnOrDomain)
    {
        var defaultValue = expectedColumnOrDomain[SchemaProperty.Default];
        return defaultValue is null ? "DROP DEFAULT" : $"SET DEFAULT {defaultValue}";
    }

    /// <summary>
    /// Writes the statements that add, drop or replace a column's NOT NULL. Since PostgreSQL 18, NOT NULL is a constraint that has a name,
    /// and that can have the options <c>NOT VALID</c> and <c>NO INHERIT</c>.
    /// </summary>
    public static List<StagedStatement> AlterNotNull(SchemaObject expectedColumn, SchemaObject actualColumn)
    {
        var isActuallyNotNull = actualColumn.Has(SchemaProperty.NotNull);
        var dropNotNull = new StagedStatement($"{AlterColumn(expectedColumn)} DROP NOT NULL");
        if (!expectedColumn.Has(SchemaProperty.NotNull))
        {
            return isActuallyNotNull ? [dropNotNull] : [];
        }

        var expectedOptions = expectedColumn[SchemaProperty.NotNullOptions];
        var setNotNull = new StagedStatement($"{AlterColumn(expectedColumn)} SET NOT NULL");
        if (!isActuallyNotNull)
        {
            var needsNameOrOptions = expectedColumn.Has(SchemaProperty.NotNullName) || expectedOptions is not null;
            return needsNameOrOptions ? [AddNotNullConstraint(expectedColumn)] : [setNotNull];
        }

        var actualOptions = actualColumn[SchemaProperty.NotNullOptions];
        if (expectedOptions == actualOptions)
        {
            return [];
        }

        // SET NOT NULL validates an existing constraint that is NOT VALID.
        if (expectedOptions is null && actualOptions == "NOT VALID")
        {
            return [setNotNull];
        }

        return [dropNotNull, AddNotNullConstraint(expectedColumn)];
    }

    /// <summary>
    /// Writes the start of a statement that changes a column, but not the copies of the column in partitions and child tables.
    /// </summary>
    public static string AlterColumnInOneTable(SchemaObject column) =>
        $"ALTER TABLE ONLY {column.ParentSqlName()} ALTER COLUMN {PostgresNames.Quote(column.Name)}";

    /// <summary>Writes a statement such as <c>ALTER TABLE public.users ADD CONSTRAINT has_email NOT NULL email NOT VALID</c>.</summary>
    private static StagedStatement AddNotNullConstraint(SchemaObject column)
    {
        var constraintName = column.OptionalClause(SchemaProperty.NotNullName, " CONSTRAINT ");
        var columnName = PostgresNames.Quote(column.Name);
        var options = column.OptionalClause(SchemaProperty.NotNullOptions, " ");
        return new StagedStatement($"ALTER TABLE {column.ParentSqlName()} ADD{constraintName} NOT NULL {columnName}{options}");
    }

    /// <summary>Turns a generated column or an identity column into a plain column, if a plain column is expected.</summary>
    private static List<StagedStatement> DropUnexpectedGeneration(SchemaObject expectedColumn, SchemaObject actualColumn)
    {
        var statements = new List<StagedStatement>();

        var hasUnexpectedExpression = actualColumn.Has(SchemaProperty.Generated) && !expectedColumn.Has(SchemaProperty.Generated);
        if (hasUnexpectedExpression && !actualColumn.Has(SchemaProperty.Inherited))
        {
            statements.Add(new StagedStatement($"{AlterColumn(expectedColumn)} DROP EXPRESSION", RepairStage.Remove));
        }

        // Dropping an identity is destructive, because the current value of the identity's sequence is lost.
        var hasUnexpectedIdentity = actualColumn.Has(SchemaProperty.Identity) && !expectedColumn.Has(SchemaProperty.Identity);
        if (hasUnexpectedIdentity)
        {
            statements.Add(new StagedStatement($"{AlterColumn(expectedColumn)} DROP IDENTITY", RepairStage.Remove, IsDestructive: true));
        }

        return statements;
    }

    /// <summary>Adds a missing identity, or sets those settings of an existing identity that differ.</summary>
    /// <example><c>ALTER TABLE public.users ALTER COLUMN id SET GENERATED ALWAYS SET INCREMENT BY 10</c></example>
    private static List<StagedStatement> AddOrAlterIdentity(SchemaObject expectedColumn, SchemaObject actualColumn)
    {
        if (!expectedColumn.Has(SchemaProperty.Identity))
        {
            return [];
        }

        if (!actualColumn.Has(SchemaProperty.Identity))
        {
            return [new StagedStatement($"{AlterColumn(expectedColumn)} ADD {PostgresDefinitions.DefineIdentity(expectedColumn)}")];
        }

        var changedSettings = ListIdentitySettings(expectedColumn).Except(ListIdentitySettings(actualColumn)).ToList();
        if (changedSettings.Count == 0)
        {
            return [];
        }

        var setClauses = string.Concat(changedSettings.Select(setting => $" SET {setting}"));
        return [new StagedStatement(AlterColumn(expectedColumn) + setClauses)];
    }

    /// <summary>Lists settings such as <c>GENERATED ALWAYS</c>, <c>START WITH 1</c> and <c>INCREMENT BY 1</c>.</summary>
    private static List<string> ListIdentitySettings(SchemaObject column)
    {
        var sequenceOptions = SqlList.Split(column[SchemaProperty.Options]);
        return [$"GENERATED {column[SchemaProperty.Identity]}", .. sequenceOptions];
    }

    private static string AlterColumn(SchemaObject column) =>
        $"ALTER TABLE {column.ParentSqlName()} ALTER COLUMN {PostgresNames.Quote(column.Name)}";
}
