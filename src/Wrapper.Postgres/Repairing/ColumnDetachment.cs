namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Says what a schema repair script temporarily removes from a column, so that the script can drop a function or a type that the column
/// uses. The column keeps its values, and gets its expected default and type later in the same script. The values of this enum are ordered:
/// a higher value removes everything that a lower value removes.
/// </summary>
internal enum ColumnDetachment
{
    /// <summary>Nothing is removed from the column.</summary>
    Nothing,

    /// <summary>The column's default is dropped, for example because the default calls a function that is going to be dropped.</summary>
    Default,

    /// <summary>The default is dropped and the column is converted to <c>text</c>, because its type is going to be dropped.</summary>
    DefaultAndType,
}
