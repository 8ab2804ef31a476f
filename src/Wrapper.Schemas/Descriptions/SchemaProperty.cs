namespace Wrapper.Schemas.Descriptions;

/// <summary>The names of what is known about an object. They are the keys of stored descriptions, and so never change.</summary>
public static class SchemaProperty
{
    public const string Arguments = "arguments";
    public const string Attributes = "attributes";
    public const string Body = "body";
    public const string Check = "check";
    public const string Collation = "collation";
    public const string Columns = "result_columns";
    public const string Clauses = "clauses";
    public const string Default = "default";
    public const string Definition = "definition";
    public const string Firing = "firing";
    public const string ForceRowSecurity = "force_row_security";
    public const string Generated = "generated";
    public const string Identity = "identity";
    public const string Inherited = "inherited";
    public const string Inherits = "inherits";
    public const string InstalledIn = "installed_in";
    public const string Invalid = "invalid";
    public const string Labels = "labels";
    public const string Module = "module";
    public const string NotNull = "not_null";
    public const string NotValid = "not_valid";
    public const string Options = "options";
    public const string OwnedBy = "owned_by";
    public const string PartitionBound = "partition_bound";
    public const string PartitionKey = "partition_key";
    public const string PartitionOf = "partition_of";
    public const string ReplicaIdentity = "replica_identity";
    public const string Returns = "returns";
    public const string RowSecurity = "row_security";
    public const string Scope = "scope";
    public const string Server = "server";
    public const string SqlBody = "sql_body";
    public const string Type = "type";
    public const string Unlogged = "unlogged";
    public const string Using = "using";
    public const string Version = "version";

    // Those from here on are stored by DetailsJson.
    public const string AccessMethod = "access_method";
    public const string Clustered = "clustered";
    public const string ColumnComments = "column_comments";
    public const string ColumnDefaults = "column_defaults";
    public const string Comment = "comment";
    public const string Compression = "compression";
    public const string FrozenTime = "frozen_time";
    public const string Grants = "grants";
    public const string IndexOptions = "index_options";
    public const string NotNullName = "not_null_name";
    public const string NotNullOptions = "not_null_options";
    public const string Owner = "owner";
    public const string Persistence = "persistence";
    public const string PlannerOptions = "planner_options";
    public const string StatisticsTarget = "statistics_target";
    public const string Storage = "storage";
    public const string ToastOptions = "toast_options";

    /// <summary>The tables on which the triggers behind a key, or a trigger's copies on partitions, were switched.</summary>
    public const string Switched = "switched";

    /// <summary>The value of a flag that is set. One that is not set is absent.</summary>
    public const string Set = "true";

    public static bool IsFlag(string trait) =>
        trait is ForceRowSecurity or Inherited or Invalid or NotNull or NotValid or RowSecurity or Unlogged or Clustered or FrozenTime;

    public static bool IsPrivilege(string trait) => trait is Grants or Owner;

    /// <summary>Whether the trait has no bearing on what a statement does.</summary>
    public static bool IsHarmless(string trait) =>
        trait is Comment or ColumnComments or AccessMethod or Clustered or Compression
        || trait is IndexOptions or PlannerOptions or StatisticsTarget or Storage or ToastOptions;

    public static Coverage CoverageOf(string trait) =>
        trait switch
        {
            Grants => Coverage.Grants,
            Owner => Coverage.Owners,
            ColumnDefaults or FrozenTime or NotNullName or NotNullOptions or Persistence or Switched => Coverage.Details,
            _ => IsHarmless(trait) ? Coverage.Details : Coverage.None,
        };
}
