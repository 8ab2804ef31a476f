using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;
using static Wrapper.Migrations.Sql.SqlQuoting;

namespace Wrapper.Sqlite.Mending;

/// <summary>Turns differences into statements. SQLite can add a simple column; for any other change a table is built anew.</summary>
internal sealed class SqliteMender(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences)
{
    private readonly List<MendStep> drops = [];
    private readonly List<MendStep> builds = [];

    public List<MendStep> Steps()
    {
        foreach (var group in differences.GroupBy(difference => TokenReader.FoldCase(RootOf(difference).Label)))
        {
            var (causes, label) = (group.ToList(), group.Key);
            var (wanted, present) = (expected.Find(label), actual.Find(label));
            if (
                wanted is null
                || present is null
                || (causes.Exists(cause => cause.Subject.Parent is null) && !(HasRows(wanted) && HasRows(present)))
            )
            {
                Replace(wanted, present, causes);
            }
            else if (causes.TrueForAll(IsSimple))
            {
                causes.ForEach(cause => Replace(cause.Expected, cause.Actual, [cause]));
            }
            else
            {
                Rebuild(wanted, present, causes);
            }
        }

        return [.. drops, .. builds];
    }

    private static bool HasRows(SchemaObject item) => item.Kind == ObjectKind.Table && !item.Has(Trait.Module);

    private static bool StandsAlone(SchemaObject member) => member.Kind is ObjectKind.Index or ObjectKind.Trigger;

    private static bool IsSimple(Difference difference) =>
        StandsAlone(difference.Subject)
        || (
            difference is { Change: Change.Missing, Subject: { Kind: ObjectKind.Column } column }
            && !column.Has(Trait.Clauses)
            && !column.Has(Trait.Generated)
            && (column[Trait.Default] is { } value ? value is [not ('(' or 'c' or 'C'), ..] : !column.Has(Trait.NotNull))
        );

    private static bool Mentions(IEnumerable<SchemaObject> objects, string keyword) =>
        objects
            .SelectMany(item => item.Traits)
            .Any(trait => SqlTerms.Of(trait.Value, SqliteSyntax.Instance.Rules).Exists(term => term.Is(keyword)));

    private static string Column(SchemaObject column) =>
        Identifier(column.Name)
        + column.Clause(Trait.Type, " ")
        + column.Clause(Trait.NotNull, " NOT NULL")
        + column.Clause(Trait.Default, " DEFAULT ")
        + column.Clause(Trait.Collation, " COLLATE ")
        + column.Clause(Trait.Clauses, " ")
        + column.Clause(Trait.Generated, " GENERATED ALWAYS AS ");

    private static string Create(SchemaObject item, IEnumerable<SchemaObject> members)
    {
        var parts = members
            .Where(member => !StandsAlone(member))
            .OrderBy(member => member.Kind)
            .Select(member => "\n  " + (member.Kind == ObjectKind.Column ? Column(member) : member[Trait.Definition]));
        return item.Kind switch
        {
            ObjectKind.Column => $"ALTER TABLE {Identifier(item.Parent!)} ADD COLUMN {Column(item)}",
            ObjectKind.Table when item.Has(Trait.Module) => $"CREATE VIRTUAL TABLE {Identifier(item.Name)} USING {item[Trait.Module]}",
            ObjectKind.Table => $"CREATE TABLE {Identifier(item.Name)} ({string.Join(',', parts)}\n){item.Clause(Trait.Options, " ")}",
            _ => item[Trait.Definition] ?? "",
        };
    }

    private SchemaObject RootOf(Difference difference) =>
        (difference.Expected is null ? actual : expected).ParentOf(difference.Subject) ?? difference.Subject;

    /// <summary>The expected members, and those that are not expected but ignored.</summary>
    private List<SchemaObject> MembersToKeep(SchemaObject wanted, SchemaObject? present, List<Difference> causes) =>
        [
            .. expected.MembersOf(wanted),
            .. (present is null ? [] : actual.MembersOf(present)).Where(member =>
                expected.Find(member.Label) is null && !causes.Exists(cause => cause.Actual == member)
            ),
        ];

    private void Replace(SchemaObject? wanted, SchemaObject? present, List<Difference> causes)
    {
        if (present is not null)
        {
            if (present.Kind == ObjectKind.Table)
            {
                // With foreign keys on, dropping a table deletes the rows that refer to it.
                drops.Add(new("PRAGMA foreign_keys = OFF") { Causes = causes });
            }

            drops.Add(new($"DROP {present.Keyword()} {Identifier(present.Name)}", present.Kind == ObjectKind.Table) { Causes = causes });
        }

        if (wanted is not null)
        {
            var members = MembersToKeep(wanted, present, causes);
            builds.AddRange(
                members
                    .Where(StandsAlone)
                    .Prepend(wanted)
                    .Select(item => new MendStep(Create(item, item == wanted ? members : [])) { Causes = causes })
            );
        }
    }

    /// <summary>
    /// The old table is renamed and not the new one, and the copy rolls back if it fails. So even a client that goes on after an
    /// error then finds no table to drop. The two pragmas keep the rename out of views, triggers and foreign keys.
    /// </summary>
    private void Rebuild(SchemaObject wanted, SchemaObject present, List<Difference> causes)
    {
        var members = MembersToKeep(wanted, present, causes);
        var (name, oldName) = (wanted.Name, $"{SchemaDescription.OwnPrefix}old_{wanted.Name}");
        var losesData = causes.Exists(cause =>
            cause.Actual is { Kind: ObjectKind.Column } column
            && !column.Has(Trait.Generated)
            && (cause.Change == Change.Unexpected || cause.Traits.Any(trait => trait is Trait.Type or Trait.Generated))
        );

        // Names are free for the whole file, so an index may be wanted on another table than the one that has it now.
        drops.AddRange(
            causes
                .Where(cause => cause.Change == Change.Unexpected && StandsAlone(cause.Subject))
                .Select(cause => new MendStep($"DROP {cause.Subject.Keyword()} {Identifier(cause.Subject.Name)}") { Causes = [cause] })
        );
        List<MendStep> steps =
        [
            new("PRAGMA foreign_keys = OFF"),
            new("PRAGMA legacy_alter_table = ON"),
            new("BEGIN"),
            new($"ALTER TABLE {Identifier(name)} RENAME TO {Identifier(oldName)}"),
            new(Create(wanted, members)),
            .. Copy(wanted, present, members, oldName).Select(sql => new MendStep(sql)),
            new($"DROP TABLE {Identifier(oldName)}", losesData),
            .. members.Where(StandsAlone).Select(member => new MendStep(Create(member, []))),
            new("COMMIT"),
            new("PRAGMA legacy_alter_table = OFF"),
        ];
        builds.AddRange(steps.Select(step => step with { Causes = causes }));
    }

    private IEnumerable<string> Copy(SchemaObject wanted, SchemaObject present, List<SchemaObject> members, string oldName)
    {
        var parts = members.FindAll(member => !StandsAlone(member));
        if (Mentions(parts, "AUTOINCREMENT") && Mentions(actual.ColumnsOf(present), "AUTOINCREMENT"))
        {
            yield return $"INSERT INTO sqlite_sequence SELECT {SqliteSyntax.Instance.Literal(wanted.Name)}, seq FROM sqlite_sequence"
                + $" WHERE name = {SqliteSyntax.Instance.Literal(oldName)}";
        }

        // Full-text indexes refer to rows by rowid. An INTEGER PRIMARY KEY is the rowid, and is copied under its own name.
        var names = parts.Where(part =>
            part.Kind == ObjectKind.Column && !part.Has(Trait.Generated) && actual.Find(part.Label) is not null
        );
        var mayNameRowid = parts.Exists(part =>
            Mentions([part], "PRIMARY") && Mentions(part.Kind == ObjectKind.Column ? [part] : parts, "INTEGER")
        );
        string[] rowid = mayNameRowid || Mentions([wanted, present], "ROWID") ? [] : ["rowid"];
        if (string.Join(", ", rowid.Concat(names.Select(column => Identifier(column.Name)))) is { Length: > 0 } list)
        {
            yield return $"INSERT OR ROLLBACK INTO {Identifier(wanted.Name)} ({list}) SELECT {list} FROM {Identifier(oldName)}";
        }
    }
}
