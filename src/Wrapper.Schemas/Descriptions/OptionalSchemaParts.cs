namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// The optional parts that a <see cref="SchemaDescription"/> includes. Every description has the basic parts, such as tables, columns
/// and indexes.
/// </summary>
/// <remarks>
/// A description that lists no grants can mean two things: the database had no grants, or the grants were not recorded. The coverage says
/// which of the two is true. Two descriptions are compared only in the parts that both include. The names of this enum's values are stored
/// in JSON, in lower case.
/// </remarks>
[Flags]
public enum OptionalSchemaParts
{
    /// <summary>Only the basic parts.</summary>
    None = 0,

    /// <summary>Comments, tuning options, disabled foreign keys, and rare kinds of object such as collations and operators.</summary>
    Details = 1,

    /// <summary>The privileges on each object, and the default privileges for new objects.</summary>
    Grants = 2,

    /// <summary>The role that owns each object.</summary>
    Owners = 4,

    All = Details | Grants | Owners,
}
