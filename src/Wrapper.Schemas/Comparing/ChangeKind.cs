namespace Wrapper.Schemas.Comparing;

/// <summary>The way in which an object of the actual schema differs from the expected schema.</summary>
public enum ChangeKind
{
    /// <summary>Only the expected schema has the object.</summary>
    Missing,

    /// <summary>Only the actual schema has the object.</summary>
    Unexpected,

    /// <summary>Both schemas have the object, but some of its properties differ.</summary>
    Changed,
}
