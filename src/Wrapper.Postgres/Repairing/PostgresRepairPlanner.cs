using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>Turns differences into statements, in an order that the dependencies between the objects allow.</summary>
internal sealed class PostgresRepairPlanner(SchemaDescription expected, SchemaDescription actual, IReadOnlyList<Difference> differences)
{
    private readonly PostgresRemovals removals = new(expected, actual);
    private readonly PostgresDefinitions wantedSql = new(expected);
    private readonly PostgresDefinitions presentSql = new(actual);
    private readonly ObjectOptions fittings = new(expected);
    private readonly Privileges privileges = new(expected, actual);
    private readonly SequenceRepair counters = new(expected, actual);
    private readonly DependencyOrder buildOrder = new(expected);
    private readonly DependencyOrder presentOrder = new(actual);
    private readonly Dictionary<string, (SchemaObject Item, Difference Cause)> created = [];
    private readonly List<(SchemaObject Item, Alteration Alteration, Difference Cause)> statements = [];
    private readonly Dictionary<string, Difference> byLabel = differences.ToDictionary(difference => difference.Subject.Label);

    public List<RepairStatement> Steps()
    {
        foreach (var difference in differences)
        {
            Plan(difference);
        }

        // What was altered and then turned out to be in the way is created as expected, and needs no altering.
        statements.RemoveAll(statement => removals.Dropped.ContainsKey(statement.Item.Label));
        foreach (var (item, cause) in removals.Dropped.Values)
        {
            WriteDrop(item, cause);
        }

        foreach (var (column, release, cause) in removals.Columns.Values.Where(change => !removals.Dropped.ContainsKey(change.Item.Label)))
        {
            // An inherited column that is not expected goes with its parent's.
            if ((expected.Find(column.Label) ?? (column.Has(SchemaProperty.Inherited) ? null : column)) is { } wanted)
            {
                Add(column, PostgresColumns.Alter(wanted, column, release).Concat(counters.ForColumn(wanted, column)), cause);

                // A new type brings its own storage.
                if (release == ColumnDetachment.DefaultAndType || PostgresColumns.NeedsNewType(wanted, column))
                {
                    Add(column, fittings.Set(wanted, wanted.With(SchemaProperty.Storage, null).With(SchemaProperty.Compression, null)), cause);
                }
            }
        }

        foreach (var (item, cause) in created.Values)
        {
            Add(item, Creation(item).Concat(Afterwards(item)).Concat(fittings.Set(item, null)).Concat(privileges.OfNew(item)), cause);
        }

        return InOrder();
    }

    private void Plan(Difference difference)
    {
        List<string> traits = [.. difference.Traits.Where(trait => !ObjectOptions.Include(trait))];
        var goal = difference.Expected is null ? null : expected.Find(difference.Expected.Label);
        if (goal is not null && difference.Actual is { } now)
        {
            Add(goal, fittings.Set(goal, now).Concat(privileges.Change(goal, now)), difference);
        }

        switch (goal, difference.Actual)
        {
            case (null, { Kind: ObjectKind.DefaultPrivileges } present):
                Add(present, privileges.Change(present.With(SchemaProperty.Grants, null), present), difference);
                break;
            case ({ } wanted, null):
                foreach (var item in expected.MembersOf(wanted).Prepend(wanted))
                {
                    created[item.Label] = (item, difference);
                }

                break;
            case (null, { } present) when !IsAboutToBeInherited(present):
                removals.Drop(present, difference);
                break;
            case ({ Kind: ObjectKind.Column } wanted, { } present)
                when !wanted.Has(SchemaProperty.Generated) || traits.TrueForAll(trait => trait is SchemaProperty.NotNull or SchemaProperty.NotNullOptions):
                var changesType = PostgresColumns.NeedsNewType(wanted, present);
                removals.Change(present, changesType ? ColumnDetachment.Default : ColumnDetachment.Nothing, difference, changesType);
                break;
            case ({ } wanted, { } present) when traits is [SchemaProperty.NotValid] && present.Has(SchemaProperty.NotValid):
                Add(wanted, [new($"{wantedSql.AlterParent(wanted)} VALIDATE CONSTRAINT {Quote(wanted.Name)}")], difference);
                break;
            case ({ } wanted, { } present) when PostgresAlterations.For(wanted, present, traits) is { } alterations:
                Add(wanted, alterations.Concat(traits.Contains(SchemaProperty.OwnedBy) ? Ownership(wanted) : []), difference);
                break;
            case (not null, { } present):
                removals.Drop(present, difference);
                break;
        }
    }

    /// <summary>A table can only be attached if it has its parent's checks, which then stop being its own.</summary>
    private bool IsAboutToBeInherited(SchemaObject member) =>
        member.Kind == ObjectKind.Constraint
        && member[SchemaProperty.Definition]?.StartsWith("CHECK", StringComparison.Ordinal) == true
        && expected.ParentOf(member) is { } table
        && Ancestors(table).SelectMany(expected.MembersOf).Any(other => other.Kind == member.Kind && other.Name == member.Name);

    private IEnumerable<SchemaObject> Ancestors(SchemaObject table)
    {
        var found = new List<SchemaObject> { table };
        for (var next = 0; next < found.Count; next++)
        {
            var needed = found[next].DependsOn.Select(expected.Find).OfType<SchemaObject>();
            found.AddRange([.. needed.Where(item => item.Kind == ObjectKind.Table).Except(found)]);
        }

        return found.Skip(1);
    }

    private void WriteDrop(SchemaObject item, Difference cause)
    {
        var parent = actual.ParentOf(item);
        var goesWithParent = parent is not null && removals.Dropped.ContainsKey(parent.Label);
        if (!item.Has(SchemaProperty.Inherited) && (!goesWithParent || (item.Kind != ObjectKind.Column && HoldsAnother(item, parent!))))
        {
            var holdsData =
                item.Kind is ObjectKind.Table or ObjectKind.Sequence or ObjectKind.Extension
                || (item.Kind is ObjectKind.MaterializedView or ObjectKind.Publication && expected.Find(item.Label) is null)
                || (item.Kind == ObjectKind.Column && !item.Has(SchemaProperty.Generated));
            Add(item, [new(presentSql.Drop(item), Stage.Remove, holdsData)], cause);
        }

        // An object that is ignored, and was only in the way, comes back as it was. A table's rows would not.
        var isUnwanted =
            item.Has(SchemaProperty.Inherited)
            || IsUnexpected(item)
            || (parent is not null && IsUnexpected(parent))
            || (goesWithParent ? parent! : item).Kind == ObjectKind.Table;
        if ((expected.Find(item.Label) ?? (isUnwanted ? null : item)) is { } wanted)
        {
            created.TryAdd(wanted.Label, (wanted, cause));
        }
    }

    private bool IsUnexpected(SchemaObject item) => byLabel.GetValueOrDefault(item.Label)?.Change == Change.Unexpected;

    /// <summary>Whether a member keeps something other than its own parent from being dropped.</summary>
    private bool HoldsAnother(SchemaObject member, SchemaObject parent) =>
        member.DependsOn.Any(label =>
            removals.Dropped.TryGetValue(label, out var other) && (actual.ParentOf(other.Item) ?? other.Item).Label != parent.Label
        );

    private IEnumerable<Alteration> Creation(SchemaObject item)
    {
        var table = item.Kind == ObjectKind.Column ? expected.ParentOf(item) : null;
        if (table is not null && item.Has(SchemaProperty.Inherited))
        {
            var source = Ancestors(table).SelectMany(expected.ColumnsOf).FirstOrDefault(column => column.Name == item.Name) ?? item;
            return PostgresColumns.Alter(
                item,
                item.With(SchemaProperty.Default, source[SchemaProperty.Default])
                    .With(SchemaProperty.NotNull, source[SchemaProperty.NotNull])
                    .With(SchemaProperty.NotNullOptions, null),
                ColumnDetachment.Nothing
            );
        }

        if (item.Kind == ObjectKind.DefaultPrivileges || (table is not null && created.ContainsKey(table.Label)))
        {
            return [];
        }

        var definitions = expected.Find(item.Label) is null ? presentSql : wantedSql;
        return definitions.Create(item).Select(sql => new Alteration(sql));
    }

    /// <summary>What the statement that creates an object has no words for.</summary>
    private IEnumerable<Alteration> Afterwards(SchemaObject item)
    {
        string[] switches = [SchemaProperty.RowSecurity, SchemaProperty.ForceRowSecurity, SchemaProperty.ReplicaIdentity];
        return item.Kind switch
        {
            ObjectKind.Table => PostgresAlterations.Table(item, item with { Traits = [] }, [.. switches.Where(item.Has)]),
            // Its query may need grants and functions that come after it.
            ObjectKind.MaterializedView => [new($"REFRESH {item.Target()}", Stage.Fill)],
            ObjectKind.Sequence => Ownership(item).Concat(counters.ForSequence(item)),
            ObjectKind.Column when item.Has(SchemaProperty.NotNullOptions) && !item.Has(SchemaProperty.Inherited) => PostgresColumns.NotNull(
                item,
                item.With(SchemaProperty.NotNull, null)
            ),
            ObjectKind.Index or ObjectKind.Constraint
                when expected.ParentOf(item) is { } table && table[SchemaProperty.ReplicaIdentity] == $"USING INDEX {Quote(item.Name)}" =>
                PostgresAlterations.Table(table, table, [SchemaProperty.ReplicaIdentity]),
            _ => [],
        };
    }

    private SchemaObject? Owner(SchemaObject sequence) => sequence[SchemaProperty.OwnedBy] is { } path ? expected.Find($"column {path}") : null;

    private IEnumerable<Alteration> Ownership(SchemaObject sequence) =>
        Owner(sequence) is { } column
            ? [new($"ALTER SEQUENCE {sequence.Qualified()} OWNED BY {column.QualifiedParent()}.{Quote(column.Name)}", Stage.Finish)]
            : [];

    private void Add(SchemaObject item, IEnumerable<Alteration> alterations, Difference cause)
    {
        statements.AddRange(alterations.Select(alteration => (item, alteration, cause)));

        // The catalog does not say what the body of an SQL function uses, so it may come before that.
        if (
            item.Has(SchemaProperty.Body)
            && item[SchemaProperty.Attributes]?.StartsWith("LANGUAGE sql", StringComparison.Ordinal) == true
            && expected.Find(item.Label) is not null
        )
        {
            statements.Add(
                (new SchemaObject(ObjectKind.Schema, null, null, ""), new("SET check_function_bodies = off", Stage.Prepare), cause)
            );
        }
    }

    private bool IsNeededAtOnce(SchemaObject type, Alteration alteration) =>
        alteration.NewLabel is { } label
        && statements.Exists(other =>
            other.Item.Label != type.Label
            && Array.Exists([label, type.Qualified()], text => other.Alteration.Sql.Contains(text, StringComparison.Ordinal))
        );

    private List<RepairStatement> InOrder() =>
        [
            .. statements
                .Select(each =>
                    IsNeededAtOnce(each.Item, each.Alteration)
                        ? each with
                        {
                            Alteration = each.Alteration with { Stage = Stage.Apart },
                        }
                        : each
                )
                .OrderBy(each => each.Alteration.Stage)
                .ThenBy(each => each.Alteration.Stage == Stage.Remove ? -presentOrder.RankOf(each.Item) : buildOrder.RankOf(each.Item))
                .GroupBy(each => each.Alteration, each => new[] { each.Cause, byLabel.GetValueOrDefault(each.Item.Label) })
                .Select(same => new RepairStatement(same.Key.Sql, same.Key.IsDestructive)
                {
                    Placement = same.Key.Stage == Stage.Apart ? Placement.First : Placement.InOrder,
                    Causes = [.. same.SelectMany(causes => causes).OfType<Difference>().Distinct()],
                }),
        ];
}
