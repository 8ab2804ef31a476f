namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// The optional parts that a <see cref="SchemaDescription"/> includes. Every description has the basic parts, such as tables, columns
/// and indexes.
/// </summary>
/// <remarks>
/// The coverage tells "absent" from "not recorded". If a description without <see cref="Grants"/> lists no grants, the database may
/// still have had some. Two descriptions are therefore compared only in the parts that both include. The names of the members are
/// stored in JSON, in lower case.
/// </remarks>
[Flags]
public enum Coverage
{
    /// <summary>Only the basic parts.</summary>
    None = 0,

    /// <summary>Comments, tuning options, disabled keys, and rare kinds of object such as collations and operators.</summary>
    Details = 1,

    /// <summary>The privileges on each object, and the default privileges for new objects.</summary>
    Grants = 2,

    /// <summary>The role that owns each object.</summary>
    Owners = 4,

    All = Details | Grants | Owners,
}
