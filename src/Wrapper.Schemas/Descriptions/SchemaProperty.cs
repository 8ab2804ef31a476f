namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// The names of the properties that a <see cref="SchemaObject"/> can have. For example, a column can have <see cref="Type"/> =
/// <c>text</c> and the flag <see cref="NotNull"/>. The names are the keys in stored JSON descriptions, so they must never change.
/// </summary>
public static class SchemaProperty
{
    /// <summary>The value of a flag (a yes-or-no property) that is on. A flag that is off is not stored at all.</summary>
    public const string FlagOn = "true";

    // These are the basic properties, which every description includes.
    public const string Collation = "collation";
    public const string Default = "default";
    public const string NotNull = "not_null";
    public const string Options = "options";
    public const string PartitionKey = "partition_key";
    public const string PartitionOf = "partition_of";
    public const string Returns = "returns";
    public const string RowSecurity = "row_security";
    public const string Type = "type";
    public const string Unlogged = "unlogged";

    /// <summary>The parameters of a routine (a function or a procedure), with their names and defaults.</summary>
    public const string Arguments = "arguments";

    /// <summary>The options of a routine, such as its language and its volatility.</summary>
    public const string Attributes = "attributes";

    /// <summary>The source code of a routine whose body is a quoted string.</summary>
    public const string Body = "body";

    /// <summary>The condition that a row security policy puts on new rows.</summary>
    public const string Check = "check";

    /// <summary>The columns that a view returns.</summary>
    public const string ViewColumns = "result_columns";

    /// <summary>In SQLite, the remaining clauses of a column's definition, for which there is no separate property.</summary>
    public const string Clauses = "clauses";

    /// <summary>The SQL that defines an object, such as a view's query or a constraint's text.</summary>
    public const string Definition = "definition";

    /// <summary>The state of a trigger or a rule, such as <c>DISABLE</c> or <c>ENABLE ALWAYS</c>. Absent if it is simply enabled.</summary>
    public const string EnabledState = "firing";

    /// <summary>A flag: row security also applies to the table's owner.</summary>
    public const string ForceRowSecurity = "force_row_security";

    /// <summary>The expression of a generated column.</summary>
    public const string Generated = "generated";

    /// <summary>How an identity column generates its numbers.</summary>
    public const string Identity = "identity";

    /// <summary>A flag: the column comes from a parent table.</summary>
    public const string Inherited = "inherited";

    /// <summary>The parent tables of a table.</summary>
    public const string Inherits = "inherits";

    /// <summary>The schema that contains an extension's objects.</summary>
    public const string InstalledIn = "installed_in";

    /// <summary>A flag: the index was not built completely and cannot be used.</summary>
    public const string Invalid = "invalid";

    /// <summary>The values of an enum.</summary>
    public const string EnumLabels = "labels";

    /// <summary>The module that implements a virtual table, with its arguments.</summary>
    public const string Module = "module";

    /// <summary>A flag: the existing rows have not been checked against the constraint.</summary>
    public const string NotValid = "not_valid";

    /// <summary>The column to which a sequence belongs.</summary>
    public const string OwnedBy = "owned_by";

    /// <summary>The values that a partition contains.</summary>
    public const string PartitionBound = "partition_bound";

    /// <summary>The columns that identify a row in logical replication.</summary>
    public const string ReplicaIdentity = "replica_identity";

    /// <summary>The commands and the roles to which a row security policy applies.</summary>
    public const string Scope = "scope";

    /// <summary>The foreign server of a foreign table.</summary>
    public const string ForeignServer = "server";

    /// <summary>The source code of a routine whose body is SQL without quotes around it.</summary>
    public const string SqlBody = "sql_body";

    /// <summary>The condition that a row security policy puts on existing rows.</summary>
    public const string Using = "using";

    /// <summary>The version of an extension.</summary>
    public const string Version = "version";

    // These are the optional properties. A description includes them only on request. CoverageOf says which optional part (details, grants
    // or owners) each property belongs to.
    public const string AccessMethod = "access_method";
    public const string Comment = "comment";
    public const string Compression = "compression";
    public const string Grants = "grants";
    public const string Owner = "owner";
    public const string PlannerOptions = "planner_options";
    public const string StatisticsTarget = "statistics_target";
    public const string Storage = "storage";

    /// <summary>A flag: the table is clustered on this index.</summary>
    public const string Clustered = "clustered";

    /// <summary>The comments on the columns of a view or a similar object. Such columns are not described as separate objects.</summary>
    public const string ColumnComments = "column_comments";

    /// <summary>The defaults of the columns of a view or a similar object. Such columns are not described as separate objects.</summary>
    public const string ColumnDefaults = "column_defaults";

    /// <summary>A flag: the object contains the time at which its migration ran (see <see cref="FrozenTimeDefaults"/>).</summary>
    public const string FrozenTime = "frozen_time";

    /// <summary>The storage options of the index behind a primary key or a unique constraint.</summary>
    public const string IndexOptions = "index_options";

    /// <summary>The name of a column's NOT NULL constraint.</summary>
    public const string NotNullName = "not_null_name";

    /// <summary>The options of a column's NOT NULL constraint, such as NOT VALID.</summary>
    public const string NotNullOptions = "not_null_options";

    /// <summary>Says that a sequence is unlogged.</summary>
    public const string Persistence = "persistence";

    /// <summary>The storage options for a table's oversized values.</summary>
    public const string ToastOptions = "toast_options";

    /// <summary>
    /// Lists the tables on which a trigger was disabled or enabled separately, such as <c>DISABLE ON public.orders</c>. Foreign keys (which
    /// work through triggers) and the triggers of partitioned tables can have this property.
    /// </summary>
    public const string TriggerStatesByTable = "switched";

    /// <summary>Whether a property is a flag, whose only possible value is <see cref="FlagOn"/>.</summary>
    public static bool IsFlag(string property) =>
        property is ForceRowSecurity or Inherited or Invalid or NotNull or NotValid or RowSecurity or Unlogged or Clustered or FrozenTime;

    /// <summary>Whether a property says who is allowed to use the object, or who owns it.</summary>
    public static bool IsPrivilege(string property) => property is Grants or Owner;

    /// <summary>Whether a difference in the property cannot change the result of any statement.</summary>
    public static bool IsHarmless(string property) => IsComment(property) || IsTuningOption(property);

    /// <summary>Returns the optional part of a description to which a property belongs, or <c>None</c> for a basic property.</summary>
    public static OptionalSchemaParts CoverageOf(string property)
    {
        if (IsComment(property) || IsTuningOption(property))
        {
            return OptionalSchemaParts.Details;
        }

        return property switch
        {
            Grants => OptionalSchemaParts.Grants,
            Owner => OptionalSchemaParts.Owners,
            ColumnDefaults or FrozenTime or NotNullName or NotNullOptions or Persistence or TriggerStatesByTable =>
                OptionalSchemaParts.Details,
            _ => OptionalSchemaParts.None,
        };
    }

    private static bool IsComment(string property) => property is Comment or ColumnComments;

    private static bool IsTuningOption(string property) =>
        property
            is AccessMethod or Clustered or Compression or IndexOptions or PlannerOptions or StatisticsTarget or Storage or ToastOptions;
}
