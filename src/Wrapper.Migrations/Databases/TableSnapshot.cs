using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// A table as a <see cref="TableCensus"/> listed it at one moment. dbwrap compares the lists from before and after a
/// migration to find the tables that the migration has dropped or emptied.
/// </summary>
/// <param name="Id">
/// Identifies the table within one list. The id survives a rename only on a database engine that has ids for tables.
/// </param>
/// <param name="Storage">Identifies the table's storage. The value changes when the table is truncated or rewritten.</param>
/// <param name="HoldsRows">Whether the table stores rows itself. It is false for a partitioned table, whose partitions store them.</param>
/// <param name="IsReadable">Whether this login sees all rows of the table.</param>
public sealed record TableSnapshot(string Id, string Storage, QualifiedName Name, bool HoldsRows, bool IsReadable)
{
    /// <summary>Whether a statement finds this table by its name alone, without the schema.</summary>
    public bool IsOnSearchPath { get; init; }

    /// <summary>Whether the table is a search index (such as a full-text index), whose rows are copied from other tables.</summary>
    public bool IsSearchIndex { get; init; }

    /// <summary>The number of rows according to the engine's statistics. It is used only for a table that is not readable.</summary>
    public long EstimatedRows { get; init; }

    /// <summary>Returns whether a name in a statement refers to this table.</summary>
    public bool MatchesName(QualifiedName name)
    {
        var isSameSchema = name.Schema is null ? IsOnSearchPath : name.Schema == Name.Schema;
        return isSameSchema && name.Name == Name.Name;
    }
}
