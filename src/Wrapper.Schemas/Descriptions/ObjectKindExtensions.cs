namespace Wrapper.Schemas.Descriptions;

/// <summary>Provides the printed names and other fixed facts for each <see cref="ObjectKind"/>.</summary>
public static class ObjectKindExtensions
{
    /// <summary>Returns the name of the kind in messages and in the labels of objects, such as <c>materialized view</c>.</summary>
    public static string ToDisplayName(this ObjectKind kind) =>
        kind switch
        {
            ObjectKind.MaterializedView => "materialized view",
            ObjectKind.TextSearchDictionary => "text search dictionary",
            ObjectKind.TextSearchConfiguration => "text search configuration",
            ObjectKind.EventTrigger => "event trigger",
            ObjectKind.DefaultPrivileges => "default privileges",
            _ => kind.ToString().ToLowerInvariant(),
        };

    /// <summary>Returns the JSON key for the list of all objects of the kind, such as <c>materialized_views</c>.</summary>
    public static string ToJsonListKey(this ObjectKind kind) =>
        kind switch
        {
            ObjectKind.TextSearchDictionary => "text_search_dictionaries",
            ObjectKind.DefaultPrivileges => "default_privileges",
            ObjectKind.Index => "indexes",
            ObjectKind.Policy => "policies",
            ObjectKind.Statistics => "statistics",
            _ => kind.ToDisplayName().Replace(' ', '_') + "s",
        };

    /// <summary>
    /// A schema description can leave out optional parts, such as grants or rare kinds of object. This method returns the part to which
    /// objects of the kind belong. The result is <c>None</c> for the kinds that every description includes.
    /// </summary>
    public static OptionalSchemaParts RequiredCoverage(this ObjectKind kind) =>
        kind switch
        {
            ObjectKind.DefaultPrivileges => Descriptions.OptionalSchemaParts.Grants,

            // This range of the enum has the rare kinds, such as collations, operators and casts.
            >= ObjectKind.Collation and <= ObjectKind.Publication => Descriptions.OptionalSchemaParts.Details,
            _ => Descriptions.OptionalSchemaParts.None,
        };

    /// <summary>Whether objects of the kind belong to a table, a view or a domain, as columns and indexes do.</summary>
    /// <remarks>These kinds come last in the enum, starting with <see cref="ObjectKind.Column"/>.</remarks>
    public static bool IsMember(this ObjectKind kind) => kind >= ObjectKind.Column;

    /// <summary>Whether objects of the kind can have members, such as columns or constraints.</summary>
    public static bool HasMembers(this ObjectKind kind) =>
        kind is ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView or ObjectKind.Domain;
}
