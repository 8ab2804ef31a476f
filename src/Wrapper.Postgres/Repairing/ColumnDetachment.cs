namespace Wrapper.Postgres.Repairing;

/// <summary>
/// What a column gives up for a while during a schema repair, so that an object that the column uses can be dropped. The column keeps its
/// values, and gets its expected default and type later in the same script. Each member includes the members before it.
/// </summary>
internal enum ColumnDetachment
{
    /// <summary>The column gives up nothing.</summary>
    Nothing,

    /// <summary>The column's default is dropped, for example because the default calls a function that is going to be dropped.</summary>
    Default,

    /// <summary>The default is dropped and the column is converted to <c>text</c>, because its type is going to be dropped.</summary>
    DefaultAndType,
}
