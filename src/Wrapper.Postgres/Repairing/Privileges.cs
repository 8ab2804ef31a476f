using Wrapper.Postgres.Describing;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>One item of <see cref="SchemaProperty.Grants"/>: a right that was given, or one that an object has by itself and was taken.</summary>
/// <param name="Right">With its column, on a view.</param>
internal sealed record Grant(string Right, bool IsGiven, string Role, bool MayPassOn)
{
    public bool IsOnColumn => Right.EndsWith(')');

    public Grant Opposite => new(Right, !IsGiven, Role, MayPassOn: false);

    public string Column => Right[(Right.IndexOf('(', StringComparison.Ordinal) + 1)..^1];

    public static List<Grant> On(SchemaObject? item) => PostgresAlterations.Items(item?[SchemaProperty.Grants]).ConvertAll(Read);

    public static string? List(IEnumerable<Grant> grants) =>
        string.Join(", ", grants.Select(grant => grant.ToString()).Distinct().Order(StringComparer.Ordinal)) is { Length: > 0 } list
            ? list
            : null;

    public override string ToString() => $"{Right} {(IsGiven ? "TO" : "FROM")} {Role}{(MayPassOn ? " WITH GRANT OPTION" : "")}";

    private static Grant Read(string text)
    {
        var terms = SqlTerms.Of(text, PostgresSyntax.Instance.Rules);
        var at = terms.FindIndex(term => term.Is("TO", "FROM"));
        return at > 0 && at + 1 < terms.Count
            ? new(text[..terms[at - 1].End], terms[at].Is("TO"), terms[at + 1].Text, at + 2 < terms.Count)
            : throw new WrapperException(ExitCode.Unfit, $"The expected schema has '{text}' for a grant.", SchemaJson.HowToRewrite);
    }
}

/// <summary>The statements that give objects their owners and grants.</summary>
internal sealed class Privileges(SchemaDescription expected, SchemaDescription actual)
{
    public static IEnumerable<string> Declare(SchemaObject defaults, IEnumerable<Grant> grants) =>
        Sql(defaults, grants, defaults.Signature, Stage.Build).Select(alteration => alteration.Sql);

    public IEnumerable<Alteration> Change(SchemaObject wanted, SchemaObject present)
    {
        var (goal, now) = (Grant.On(wanted), Grant.On(present));
        var followsItsTable = wanted.Has(SchemaProperty.OwnedBy) && wanted[SchemaProperty.OwnedBy] == present[SchemaProperty.OwnedBy];
        var owner = followsItsTable || wanted[SchemaProperty.Owner] == present[SchemaProperty.Owner] ? null : OwnerOf(wanted);
        var statements = Statements(wanted, [.. now.Except(goal)], [.. goal.Except(now)], owner);
        if (owner is null)
        {
            return statements;
        }

        // The rights that the old owner was given on columns would pass to the new one.
        IEnumerable<Alteration> OnColumns(SchemaDescription side, SchemaObject whole, bool isGiven, Stage stage) =>
            side.ColumnsOf(whole)
                .Prepend(whole)
                .SelectMany(item =>
                {
                    var grants = Grant.On(item).Where(grant => grant.Role == present[SchemaProperty.Owner] && (item != whole || grant.IsOnColumn));
                    return Sql(item, grants.Select(grant => isGiven ? grant : grant.Opposite), owner, stage);
                });

        return [.. OnColumns(actual, present, false, Stage.Prepare), .. statements, .. OnColumns(expected, wanted, true, Stage.Last)];
    }

    /// <summary>A new object belongs to whoever runs the script, and has what that role's default privileges give it.</summary>
    public IEnumerable<Alteration> OfNew(SchemaObject item)
    {
        var (goal, owner) = (Grant.On(item), OwnerOf(item));
        var isKnown = expected.Coverage.HasFlag(Coverage.Grants) || actual.Find(item.Label) is not null;
        var given = actual
            .Roots.Concat(expected.Roots)
            .Where(rule => isKnown && rule.Kind == ObjectKind.DefaultPrivileges && (rule.Schema ?? item.Schema) == item.Schema)
            .Where(rule => rule.Name.Equals($"{ClassOf(item)}s", StringComparison.OrdinalIgnoreCase))
            .SelectMany(Grant.On)
            .Where(grant => grant.Role != owner);
        return Statements(item, [.. given.Except(goal)], goal.FindAll(grant => !grant.IsOnColumn || item.HasColumn(grant.Column)), owner);
    }

    private static string? ClassOf(SchemaObject item) =>
        item.Kind switch
        {
            ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView => "TABLE",
            ObjectKind.Function or ObjectKind.Procedure or ObjectKind.Aggregate => "FUNCTION",
            ObjectKind.Enum or ObjectKind.Domain or ObjectKind.Type => "TYPE",
            ObjectKind.Sequence => "SEQUENCE",
            ObjectKind.Schema => "SCHEMA",
            _ => null,
        };

    private static IEnumerable<Alteration> Sql(SchemaObject item, IEnumerable<Grant> grants, string? owner, Stage stage)
    {
        var (prefix, target) = item.Kind switch
        {
            ObjectKind.DefaultPrivileges => (
                $"ALTER DEFAULT PRIVILEGES FOR ROLE {item.Signature} {(item.Schema is null ? "" : $"IN SCHEMA {Quote(item.Schema)} ")}",
                item.Name.ToUpperInvariant()
            ),
            ObjectKind.Column => ("", item.QualifiedParent()),
            _ when ClassOf(item) == "FUNCTION" => ("", $"ROUTINE {item.Qualified()}({item.Signature})"),
            _ => ("", $"{ClassOf(item)} {item.Qualified()}"),
        };
        var column = item.Kind == ObjectKind.Column ? $" ({Quote(item.Name)})" : "";
        return grants
            .GroupBy(grant => grant with { Right = "", Role = grant.Role == Annotations.Owner ? owner ?? "CURRENT_USER" : grant.Role })
            .Select(same => new Alteration(
                $"{prefix}{(same.Key.IsGiven ? "GRANT" : "REVOKE")} {string.Join(", ", same.Select(grant => grant.Right + column))}"
                    + $" ON {target}{same.Key}",
                stage
            ));
    }

    /// <summary>A sequence that a column owns must belong to the owner of that table.</summary>
    private string? OwnerOf(SchemaObject item) =>
        item.Kind == ObjectKind.DefaultPrivileges ? item.Signature
        : expected.Find($"column {item[SchemaProperty.OwnedBy]}") is { } column && expected.ParentOf(column) is { } table ? OwnerOf(table)
        : item[SchemaProperty.Owner] ?? (ClassOf(item) is null ? null : actual.Migrator);

    // Rights are taken before the owner changes, or the new owner could lose its own.
    private List<Alteration> Statements(SchemaObject item, List<Grant> undone, List<Grant> done, string? newOwner)
    {
        var owner = OwnerOf(item);
        var opposites = undone.ToLookup(grant => grant.IsGiven, grant => grant.Opposite);
        List<Alteration> all = [.. Sql(item, opposites[true], owner, Stage.Build)];
        if (newOwner is not null && item.Kind != ObjectKind.DefaultPrivileges)
        {
            all.Add(new($"ALTER {item.Target()} OWNER TO {newOwner}"));
        }

        all.AddRange(Sql(item, opposites[false].Concat(done), owner, Stage.Finish));

        // Taking a right on a table takes it on each column as well.
        if (opposites[true].Concat(done).Any(grant => !grant.IsGiven))
        {
            all.AddRange(Sql(item, Grant.On(item).Where(grant => grant.IsOnColumn && item.HasColumn(grant.Column)), owner, Stage.Finish));
            all.AddRange(expected.ColumnsOf(item).SelectMany(column => Sql(column, Grant.On(column), owner, Stage.Last)));
        }

        return all;
    }
}
