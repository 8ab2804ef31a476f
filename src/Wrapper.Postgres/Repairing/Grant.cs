using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// A privilege that was granted or revoked on a database object. PostgreSQL's built-in default privileges are the starting point, so they
/// are not listed.
/// </summary>
/// <remarks>
/// A schema description stores these as a list in the <see cref="SchemaProperty.Grants"/> property. An item such as <c>SELECT TO app</c>
/// is a privilege that was granted. An item such as <c>EXECUTE FROM PUBLIC</c> is a built-in privilege that was revoked.
/// </remarks>
/// <param name="Privilege">For example <c>SELECT</c>. A privilege on a view's column includes the column: <c>UPDATE (email)</c>.</param>
/// <param name="IsGranted">True if the privilege was granted, and false if the privilege was revoked.</param>
/// <param name="Role">The role as SQL writes it, or <c>PUBLIC</c>, or <c>OWNER</c> for whichever role owns the object.</param>
/// <param name="HasGrantOption">Whether the role is allowed to grant the privilege to other roles.</param>
internal sealed record Grant(string Privilege, bool IsGranted, string Role, bool HasGrantOption)
{
    /// <summary>
    /// Whether the privilege is on one column of a view. A table's columns are separate objects that have their own grants.
    /// </summary>
    public bool IsOnViewColumn => Privilege.EndsWith(')');

    /// <summary>The column between the parentheses. Use this property only if <see cref="IsOnViewColumn"/> is true.</summary>
    public string ViewColumn
    {
        get
        {
            var columnStart = Privilege.IndexOf('(', StringComparison.Ordinal) + 1;
            return Privilege[columnStart..^1];
        }
    }

    /// <summary>The item that undoes this item: a revocation for a granted privilege, and a grant for a revoked privilege.</summary>
    public Grant Opposite => new(Privilege, !IsGranted, Role, HasGrantOption: false);

    /// <summary>The end of a GRANT or REVOKE statement, such as <c>TO app WITH GRANT OPTION</c> or <c>FROM PUBLIC</c>.</summary>
    public string RoleClause
    {
        get
        {
            var preposition = IsGranted ? "TO" : "FROM";
            var grantOption = HasGrantOption ? " WITH GRANT OPTION" : "";
            return $"{preposition} {Role}{grantOption}";
        }
    }

    /// <summary>Reads the list of grants that an object has. A null object has no grants.</summary>
    public static List<Grant> ReadAll(SchemaObject? schemaObject)
    {
        var items = SqlList.Split(schemaObject?[SchemaProperty.Grants]);
        return items.ConvertAll(Parse);
    }

    /// <summary>Formats grants as the sorted list that a schema description stores. Returns null if there are no grants.</summary>
    public static string? FormatList(IEnumerable<Grant> grants)
    {
        var items = grants.Select(grant => grant.ToString());
        var sortedItems = new SortedSet<string>(items, StringComparer.Ordinal);
        return sortedItems.Count == 0 ? null : string.Join(", ", sortedItems);
    }

    /// <summary>Formats the grant as an item of the stored list, such as <c>SELECT TO app</c>.</summary>
    public override string ToString() => $"{Privilege} {RoleClause}";

    private static Grant Parse(string item)
    {
        var tokens = SqlTerms.Tokenize(item, PostgresSyntax.Instance.Rules);
        var prepositionIndex = tokens.FindIndex(token => token.Is("TO", "FROM"));
        var roleIndex = prepositionIndex + 1;

        var hasPrivilegeAndRole = prepositionIndex > 0 && roleIndex < tokens.Count;
        if (!hasPrivilegeAndRole)
        {
            var problem = $"The expected schema has '{item}' for a grant.";
            throw new WrapperException(ExitCode.InvalidMigrations, problem, SchemaJson.HowToRewrite);
        }

        var privilegeEnd = tokens[prepositionIndex - 1].End;

        // The only words that can follow the role are WITH GRANT OPTION.
        var hasWordsAfterRole = roleIndex + 1 < tokens.Count;
        return new Grant(
            Privilege: item[..privilegeEnd],
            IsGranted: tokens[prepositionIndex].Is("TO"),
            Role: tokens[roleIndex].Text,
            HasGrantOption: hasWordsAfterRole
        );
    }
}
