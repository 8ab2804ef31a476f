using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;
using static Wrapper.Sqlite.Dialect.SqliteDialect;

namespace Wrapper.Sqlite.Repairing;

/// <summary>Turns differences into statements. SQLite can add a simple column; for any other change a table is built anew.</summary>
internal sealed class SqliteRepairPlanner(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences)
{
    private readonly List<RepairStatement> drops = [];
    private readonly List<RepairStatement> builds = [];
    private readonly List<RepairStatement> closing = [];

    public List<RepairStatement> Steps()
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

        return [.. drops, .. builds, .. closing];
    }

    private static bool HasRows(SchemaObject item) => item.Kind == ObjectKind.Table && !item.Has(SchemaProperty.Module);

    private static bool StandsAlone(SchemaObject member) => member.Kind is ObjectKind.Index or ObjectKind.Trigger;

    private static bool IsSimple(Difference difference) =>
        StandsAlone(difference.Subject)
        || (
            difference is { Change: Change.Missing, Subject: { Kind: ObjectKind.Column } column }
            && !column.Has(SchemaProperty.Clauses)
            && !column.Has(SchemaProperty.Generated)
            && (column[SchemaProperty.Default] is { } value ? value is [not ('(' or 'c' or 'C'), ..] : !column.Has(SchemaProperty.NotNull))
        );

    private static bool Mentions(IEnumerable<SchemaObject> objects, string keyword) =>
        objects
            .SelectMany(item => item.Traits)
            .Any(trait => SqlTerms.Of(trait.Value, SqliteSyntax.Instance.Rules).Exists(term => term.Is(keyword)));

    private static string Column(SchemaObject column) =>
        Quote(column.Name)
        + column.Clause(SchemaProperty.Type, " ")
        + column.Clause(SchemaProperty.NotNull, " NOT NULL")
        + column.Clause(SchemaProperty.Default, " DEFAULT ")
        + column.Clause(SchemaProperty.Collation, " COLLATE ")
        + column.Clause(SchemaProperty.Clauses, " ")
        + column.Clause(SchemaProperty.Generated, " GENERATED ALWAYS AS ");

    private static string Create(SchemaObject item, IEnumerable<SchemaObject> members)
    {
        var parts = members
            .Where(member => !StandsAlone(member))
            .OrderBy(member => member.Kind)
            .Select(member => "\n  " + (member.Kind == ObjectKind.Column ? Column(member) : member[SchemaProperty.Definition]));
        return item.Kind switch
        {
            ObjectKind.Column => $"ALTER TABLE {Quote(item.Parent!)} ADD COLUMN {Column(item)}",
            ObjectKind.Table when item.Has(SchemaProperty.Module) => $"CREATE VIRTUAL TABLE {Quote(item.Name)} USING {item[SchemaProperty.Module]}",
            ObjectKind.Table => $"CREATE TABLE {Quote(item.Name)} ({string.Join(',', parts)}\n){item.Clause(SchemaProperty.Options, " ")}",
            _ => item[SchemaProperty.Definition] ?? "",
        };
    }

    private static RepairStatement Creation(SchemaObject item, IEnumerable<SchemaObject> members) =>
        new(Create(item, members))
        {
            // These are the ones that the rows, or a module that the client lacks, can make fail.
            Proof =
                item.Kind == ObjectKind.Column ? $"{Literal(item.Name)} IN (SELECT name FROM pragma_table_xinfo({Literal(item.Parent!)}))"
                : item.Kind is ObjectKind.Index or ObjectKind.Table ? $"{Literal(item.Name)} IN (SELECT name FROM sqlite_master)"
                : null,
        };

    private static RepairStatement Frame(string sql) => new(sql) { Placement = Placement.Frame };

    private static string Literal(string text) => SqliteSyntax.Instance.Literal(text);

    /// <summary>A full-text index of rows that stand elsewhere, which is empty when it is new.</summary>
    private static bool IndexesAnotherTable(SchemaObject table) =>
        SqlTerms.Of(table[SchemaProperty.Module] ?? "", SqliteSyntax.Instance.Rules) is [var module, ..] terms
        && module.Is("fts4", "fts5")
        && terms.Zip(terms.Skip(1), terms.Skip(2)).Any(at => at.First.Is("content") && at.Second.Is("=") && at.Third.Bare.Length > 0);

    /// <summary>A copy into another affinity converts what it can, such as the text 007 to the number 7.</summary>
    private static bool LosesData(Difference cause) =>
        cause.Actual is { Kind: ObjectKind.Column } column
        && !column.Has(SchemaProperty.Generated)
        && (
            cause.Expected is not { } wanted
            || wanted.Has(SchemaProperty.Generated)
            || (Affinity.Of(wanted[SchemaProperty.Type]) is var affinity and not "blob" && affinity != Affinity.Of(column[SchemaProperty.Type]))
        );

    private static bool IsWholeKey(SchemaObject part, SchemaObject column) =>
        Mentions([part], "PRIMARY")
        && (
            part == column
            || (
                SqlTerms.Of(part[SchemaProperty.Definition] ?? "", SqliteSyntax.Instance.Rules) is var terms
                && !terms.Exists(term => term.Is(","))
                && terms.Exists(term => term.Bare.Equals(column.Name, StringComparison.OrdinalIgnoreCase))
            )
        );

    private static IEnumerable<string> Referenced(SchemaObject? item)
    {
        var terms = SqlTerms.Of(item?[SchemaProperty.Clauses] ?? item?[SchemaProperty.Definition] ?? "", SqliteSyntax.Instance.Rules);
        return terms.Zip(terms.Skip(1)).Where(at => at.First.Is("REFERENCES")).Select(at => TokenReader.FoldCase(at.Second.Bare));
    }

    /// <summary>The copy is made with foreign keys off. Only those that come back are checked: the others may never have held.</summary>
    private static IEnumerable<RepairStatement> KeyChecks(string table, List<Difference> causes) =>
        causes
            .SelectMany(cause => Referenced(cause.Expected))
            .Except(causes.SelectMany(cause => Referenced(cause.Actual)))
            .Select(parent => $"SELECT * FROM pragma_foreign_key_check({Literal(table)}) WHERE parent = {Literal(parent)} COLLATE NOCASE")
            .Select(orphans => new RepairStatement(orphans) { Proof = $"NOT EXISTS ({orphans})", Causes = causes });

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
                drops.Add(Frame("PRAGMA foreign_keys = OFF") with { Causes = causes });
            }

            drops.Add(new($"DROP {present.Keyword()} {Quote(present.Name)}", present.Kind == ObjectKind.Table) { Causes = causes });
        }

        if (wanted is not null)
        {
            var members = MembersToKeep(wanted, present, causes);
            builds.AddRange(
                members
                    .Where(StandsAlone)
                    .Prepend(wanted)
                    .Select(item => Creation(item, item == wanted ? members : []) with { Causes = causes })
            );
            if (IndexesAnotherTable(wanted))
            {
                closing.Add(
                    new($"INSERT INTO {Quote(wanted.Name)} ({Quote(wanted.Name)}) VALUES ('rebuild')") { Causes = causes }
                );
            }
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
        var lossy = causes.FindAll(LosesData);

        // Names are free for the whole file, so an index may be wanted on another table than the one that has it now.
        drops.AddRange(
            causes
                .Where(cause => cause.Change == Change.Unexpected && StandsAlone(cause.Subject))
                .Select(cause => new RepairStatement($"DROP {cause.Subject.Keyword()} {Quote(cause.Subject.Name)}") { Causes = [cause] })
        );
        List<RepairStatement> steps =
        [
            Frame("PRAGMA foreign_keys = OFF"),
            Frame("PRAGMA legacy_alter_table = ON"),
            Frame("BEGIN"),
            new($"ALTER TABLE {Quote(name)} RENAME TO {Quote(oldName)}") { Placement = Placement.First },
            new(Create(wanted, members)),
            .. Copy(wanted, present, members, oldName),
            new($"DROP TABLE {Quote(oldName)}", lossy.Count > 0) { LossCauses = lossy },
            .. members.Where(StandsAlone).Select(member => Creation(member, [])),
            Frame("COMMIT"),
            Frame("PRAGMA legacy_alter_table = OFF"),
        ];
        builds.AddRange(steps.Select(step => step with { Causes = causes }));
        closing.AddRange(KeyChecks(name, causes));
    }

    private IEnumerable<RepairStatement> Copy(SchemaObject wanted, SchemaObject present, List<SchemaObject> members, string oldName)
    {
        var parts = members.FindAll(member => !StandsAlone(member));
        if (Mentions(parts, "AUTOINCREMENT") && Mentions(actual.MembersOf(present), "AUTOINCREMENT"))
        {
            yield return new(
                $"INSERT INTO sqlite_sequence SELECT {Literal(wanted.Name)}, seq FROM sqlite_sequence WHERE name = {Literal(oldName)}"
            );
        }

        // Full-text indexes refer to rows by rowid. An INTEGER PRIMARY KEY is the rowid, and is copied under its own name.
        var names = parts.Where(part =>
            part.Kind == ObjectKind.Column && !part.Has(SchemaProperty.Generated) && actual.Find(part.Label) is not null
        );
        var mayNameRowid = names.Any(column => Mentions([column], "INTEGER") && parts.Exists(part => IsWholeKey(part, column)));
        string[] rowid = mayNameRowid || Mentions([wanted, present], "ROWID") ? [] : ["rowid"];
        if (string.Join(", ", rowid.Concat(names.Select(column => Quote(column.Name)))) is { Length: > 0 } list)
        {
            var (source, copy) = (Quote(oldName), Quote(wanted.Name));
            yield return new($"{SqliteRepairScript.InsertOrRollBack} INTO {copy} ({list}) SELECT {list} FROM {source}")
            {
                Proof = $"(SELECT count(*) FROM {copy}) = (SELECT count(*) FROM {source})",
            };
        }
    }
}
