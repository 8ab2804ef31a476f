using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>Writes the PostgreSQL statements that create and drop the objects of a schema description, for a repair script.</summary>
/// <param name="schema">The description that the objects come from. It supplies the columns of a table and the parent of a member.</param>
/// <remarks>
/// <c>OptionalClause(property, before, after)</c> writes the property's value between two texts. It writes nothing if the object lacks the
/// property.
/// </remarks>
internal sealed class PostgresDefinitions(SchemaDescription schema)
{
    /// <summary>
    /// Writes the statements that create an object. A table is created with its columns. The table's other members, such as constraints
    /// and indexes, each need a separate call.
    /// </summary>
    public List<string> Create(SchemaObject schemaObject)
    {
        var statements = new List<string> { BuildCreateStatement(schemaObject) };

        // A new trigger or rule is enabled. EnabledState is set only for another state, such as DISABLE, which needs a second statement.
        if (schemaObject.Has(SchemaProperty.EnabledState))
        {
            statements.Add(SetEnabledState(schemaObject));
        }

        return statements;
    }

    /// <summary>Writes a statement such as <c>DROP VIEW public.busy</c> or <c>ALTER TABLE public.users DROP COLUMN email</c>.</summary>
    public string Drop(SchemaObject schemaObject)
    {
        if (schemaObject.Kind is ObjectKind.Column or ObjectKind.Constraint)
        {
            return $"{AlterParent(schemaObject)} DROP {schemaObject.KindKeyword()} {PostgresNames.Quote(schemaObject.Name)}";
        }

        if (schemaObject.Kind == ObjectKind.Sequence)
        {
            // The sequence is already gone if an earlier statement has dropped the column that owned the sequence.
            return $"DROP SEQUENCE IF EXISTS {schemaObject.SqlName()}";
        }

        return $"DROP {schemaObject.SqlKindAndName()}";
    }

    /// <summary>Writes the start of a statement that changes a column or a constraint, such as <c>ALTER TABLE public.users</c>.</summary>
    public string AlterParent(SchemaObject member)
    {
        var parent = schema.ParentOf(member);
        var keyword = parent?.Kind == ObjectKind.Domain ? "DOMAIN" : "TABLE";
        return $"ALTER {keyword} {member.ParentSqlName()}";
    }

    /// <summary>Writes the statement that creates or replaces a function or a procedure.</summary>
    /// <example><c>CREATE OR REPLACE FUNCTION public.twice(n integer) RETURNS integer LANGUAGE sql AS $$SELECT n * 2$$</c></example>
    public static string CreateOrReplaceRoutine(SchemaObject routine) =>
        $"CREATE OR REPLACE {routine.KindKeyword()} {routine.SqlName()}({routine[SchemaProperty.Arguments]})"
        + routine.OptionalClause(SchemaProperty.Returns, " RETURNS ")
        + routine.OptionalClause(SchemaProperty.Attributes, " ")
        + routine.OptionalClause(SchemaProperty.Body, " AS ")
        + routine.OptionalClause(SchemaProperty.SqlBody, "\n");

    /// <summary>Writes a statement such as <c>CREATE OR REPLACE VIEW public.busy AS SELECT ...</c>.</summary>
    public static string CreateOrReplaceView(SchemaObject view) => $"CREATE OR REPLACE {DefineView(view)}";

    /// <summary>Writes the statement that enables or disables a trigger, a rule or an event trigger.</summary>
    /// <example><c>ALTER TABLE public.users DISABLE TRIGGER touched</c> or <c>ALTER EVENT TRIGGER audit ENABLE</c>.</example>
    public static string SetEnabledState(SchemaObject triggerOrRule)
    {
        var state = triggerOrRule[SchemaProperty.EnabledState] ?? "ENABLE";

        // An event trigger is the only one of the three kinds that does not belong to a table.
        if (triggerOrRule.Parent is null)
        {
            return $"ALTER {triggerOrRule.SqlKindAndName()} {state}";
        }

        var name = PostgresNames.Quote(triggerOrRule.Name);
        return $"ALTER TABLE {triggerOrRule.ParentSqlName()} {state} {triggerOrRule.KindKeyword()} {name}";
    }

    /// <summary>Writes the clause that makes a column an identity column.</summary>
    /// <example><c>GENERATED ALWAYS AS IDENTITY (START WITH 1 INCREMENT BY 1 ...)</c></example>
    public static string DefineIdentity(SchemaObject column) =>
        $"GENERATED {column[SchemaProperty.Identity]} AS IDENTITY ({FormatSequenceOptions(column)})";

    /// <summary>
    /// Writes the options of a sequence. A description separates the options with commas, but SQL does not allow commas there.
    /// </summary>
    public static string FormatSequenceOptions(SchemaObject sequenceOrIdentityColumn)
    {
        var options = sequenceOrIdentityColumn[SchemaProperty.Options] ?? "";
        return options.Replace(",", "", StringComparison.Ordinal);
    }

    private string BuildCreateStatement(SchemaObject schemaObject)
    {
        var name = schemaObject.SqlName();
        return schemaObject.Kind switch
        {
            ObjectKind.Schema => $"CREATE SCHEMA {name}",
            ObjectKind.Extension => $"CREATE EXTENSION {name}" + schemaObject.OptionalClause(SchemaProperty.InstalledIn, " SCHEMA "),
            ObjectKind.Enum => $"CREATE TYPE {name} AS ENUM ({schemaObject[SchemaProperty.EnumLabels]})",
            ObjectKind.Domain => $"CREATE DOMAIN {name} AS {DefineTypeAndClauses(schemaObject)}",
            ObjectKind.Type => $"CREATE TYPE {name} AS {schemaObject[SchemaProperty.Definition]}",
            ObjectKind.Sequence => $"CREATE SEQUENCE {name} AS {schemaObject[SchemaProperty.Type]} {FormatSequenceOptions(schemaObject)}",
            ObjectKind.Table => CreateTable(schemaObject),
            ObjectKind.View => $"CREATE {DefineView(schemaObject)}",
            ObjectKind.MaterializedView => $"CREATE {DefineView(schemaObject)}\nWITH NO DATA",
            ObjectKind.Function or ObjectKind.Procedure => CreateOrReplaceRoutine(schemaObject),
            ObjectKind.Aggregate => CreateAggregate(schemaObject),
            ObjectKind.Column => $"{AlterParent(schemaObject)} ADD COLUMN {DefineColumn(schemaObject)}",
            ObjectKind.Constraint => AddConstraint(schemaObject),
            ObjectKind.Policy => CreatePolicy(schemaObject),

            // For all other kinds, such as indexes and triggers, the definition is the whole CREATE statement.
            _ => schemaObject[SchemaProperty.Definition] ?? "",
        };
    }

    /// <summary>Writes a statement such as <c>CREATE UNLOGGED TABLE public.events (...) PARTITION BY RANGE (day)</c>.</summary>
    private string CreateTable(SchemaObject table)
    {
        var unlogged = table.OptionalClause(SchemaProperty.Unlogged, "UNLOGGED ");
        return $"CREATE {unlogged}{table.KindKeyword()} {table.SqlName()} {DefineTableBody(table)}"
            + table.OptionalClause(SchemaProperty.Inherits, " INHERITS (", ")")
            + table.OptionalClause(SchemaProperty.PartitionKey, " PARTITION BY ")
            + table.OptionalClause(SchemaProperty.Options, " WITH (", ")")
            + table.OptionalClause(SchemaProperty.ForeignServer, " SERVER ");
    }

    /// <summary>Writes the list of columns in parentheses or, for a partition, <c>PARTITION OF public.events FOR VALUES ...</c>.</summary>
    private string DefineTableBody(SchemaObject table)
    {
        if (table.Has(SchemaProperty.PartitionOf))
        {
            return $"PARTITION OF {table[SchemaProperty.PartitionOf]} {table[SchemaProperty.PartitionBound]}";
        }

        var declaredColumns = schema.ColumnsOf(table).Where(column => !column.Has(SchemaProperty.Inherited));
        var lines = declaredColumns.Select(column => $"\n  {DefineColumn(column)}");
        return $"({string.Join(',', lines)}\n)";
    }

    /// <summary>Writes a statement such as <c>ALTER TABLE public.users ADD CONSTRAINT adult CHECK (age >= 18) NOT VALID</c>.</summary>
    private string AddConstraint(SchemaObject constraint) =>
        $"{AlterParent(constraint)} ADD CONSTRAINT {PostgresNames.Quote(constraint.Name)} {constraint[SchemaProperty.Definition]}"
        + constraint.OptionalClause(SchemaProperty.NotValid, " NOT VALID");

    /// <summary>Writes a statement such as <c>CREATE POLICY mine ON public.orders FOR ALL TO PUBLIC USING (...)</c>.</summary>
    private static string CreatePolicy(SchemaObject policy) =>
        $"CREATE POLICY {PostgresNames.Quote(policy.Name)} ON {policy.ParentSqlName()} {policy[SchemaProperty.Scope]}"
        + policy.OptionalClause(SchemaProperty.Using, " USING (", ")")
        + policy.OptionalClause(SchemaProperty.Check, " WITH CHECK (", ")");

    /// <summary>Writes a statement such as <c>CREATE AGGREGATE public.total(integer) (SFUNC = int4pl, STYPE = integer)</c>.</summary>
    private static string CreateAggregate(SchemaObject aggregate)
    {
        // An aggregate without arguments is written with a star, as count(*) is.
        var arguments = aggregate[SchemaProperty.Arguments] ?? "*";
        return $"CREATE AGGREGATE {aggregate.SqlName()}({arguments}) ({aggregate[SchemaProperty.Attributes]})";
    }

    /// <summary>Writes the words after <c>CREATE</c> for a view, such as <c>MATERIALIZED VIEW public.totals AS SELECT ...</c>.</summary>
    private static string DefineView(SchemaObject view)
    {
        var options = view.OptionalClause(SchemaProperty.Options, " WITH (", ")");
        return $"{view.KindKeyword()} {view.SqlName()}{options} AS\n{view[SchemaProperty.Definition]}";
    }

    private static string DefineColumn(SchemaObject column) => $"{PostgresNames.Quote(column.Name)} {DefineTypeAndClauses(column)}";

    /// <summary>Writes what follows the name of a column or a domain, such as <c>text COLLATE "C" DEFAULT 'x' NOT NULL</c>.</summary>
    private static string DefineTypeAndClauses(SchemaObject columnOrDomain)
    {
        var sql = columnOrDomain[SchemaProperty.Type] ?? "";
        sql += columnOrDomain.OptionalClause(SchemaProperty.Collation, " COLLATE ");
        sql += columnOrDomain.OptionalClause(SchemaProperty.Default, " DEFAULT ");
        sql += columnOrDomain.OptionalClause(SchemaProperty.Generated, " GENERATED ALWAYS AS ");

        if (columnOrDomain.Has(SchemaProperty.Identity))
        {
            sql += " " + DefineIdentity(columnOrDomain);
        }

        // A NOT NULL constraint with options, such as NOT VALID, is added afterwards by a separate statement.
        if (columnOrDomain.Has(SchemaProperty.NotNull) && !columnOrDomain.Has(SchemaProperty.NotNullOptions))
        {
            sql += columnOrDomain.OptionalClause(SchemaProperty.NotNullName, " CONSTRAINT ");
            sql += " NOT NULL";
        }

        return sql;
    }
}
