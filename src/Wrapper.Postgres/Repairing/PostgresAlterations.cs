using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>When a statement runs: first all that is in the way goes, then all that is wanted comes.</summary>
internal enum Stage
{
    /// <summary>Before the transaction.</summary>
    Apart,
    Prepare,
    Remove,
    Build,
    Finish,
    Last,
    Fill,
}

/// <param name="NewLabel">The label that it adds to an enum, which nothing may use in the same transaction.</param>
internal sealed record Alteration(string Sql, Stage Stage = Stage.Build, bool IsDestructive = false, string? NewLabel = null);

/// <summary>The statements that change an object in place.</summary>
internal static class PostgresAlterations
{
    /// <summary>Null if the object has to be dropped and created again. Columns are left to <see cref="PostgresColumns"/>.</summary>
    /// <param name="traits">Those that differ.</param>
    public static IEnumerable<Alteration>? For(SchemaObject wanted, SchemaObject present, IReadOnlyList<string> traits)
    {
        bool Only(params string[] alterable) => traits.All(alterable.Contains);

        var name = wanted.Qualified();
        return wanted.Kind switch
        {
            _ when traits.Count == 0 => [],
            ObjectKind.Extension => [new($"ALTER EXTENSION {name} SET SCHEMA {wanted[SchemaProperty.InstalledIn]}")],
            ObjectKind.Enum => Labels(name, Items(wanted[SchemaProperty.Labels]), Items(present[SchemaProperty.Labels])),
            ObjectKind.Domain when Only(SchemaProperty.Default, SchemaProperty.NotNull) => traits.Select(trait => new Alteration(
                $"ALTER DOMAIN {name} {DefaultOrNull(wanted, trait)}"
            )),
            ObjectKind.Sequence => Sequence(wanted, present, traits),
            ObjectKind.Table when !traits.Any(trait => trait is SchemaProperty.PartitionKey or SchemaProperty.Server) => Table(wanted, present, traits),
            ObjectKind.MaterializedView when Only(SchemaProperty.Options) => TableTrait(
                $"ALTER {wanted.Target()}",
                SchemaProperty.Options,
                wanted[SchemaProperty.Options],
                present[SchemaProperty.Options]
            ),
            ObjectKind.View when Only(SchemaProperty.Definition, SchemaProperty.Options) => [new(PostgresDefinitions.View(wanted, "CREATE OR REPLACE"))],
            ObjectKind.Function or ObjectKind.Procedure when Only(SchemaProperty.Body, SchemaProperty.SqlBody, SchemaProperty.Attributes) =>
            [
                new(PostgresDefinitions.Routine(wanted)),
            ],
            ObjectKind.Trigger or ObjectKind.Rule or ObjectKind.EventTrigger when Only(SchemaProperty.Firing) =>
            [
                new(PostgresDefinitions.Firing(wanted)),
            ],
            _ => null,
        };
    }

    public static string DefaultOrNull(SchemaObject wanted, string trait) =>
        trait == SchemaProperty.NotNull ? $"{(wanted.Has(trait) ? "SET" : "DROP")} NOT NULL"
        : wanted[trait] is { } value ? $"SET DEFAULT {value}"
        : "DROP DEFAULT";

    public static IEnumerable<Alteration> Table(SchemaObject wanted, SchemaObject present, IReadOnlyList<string> traits)
    {
        var (name, alter) = (wanted.Qualified(), $"ALTER TABLE {wanted.Qualified()}");
        var moved = traits.Any(trait => trait is SchemaProperty.PartitionOf or SchemaProperty.PartitionBound);
        if (moved && present[SchemaProperty.PartitionOf] is { } oldParent)
        {
            yield return new($"ALTER TABLE {oldParent} DETACH PARTITION {name}", Stage.Remove);
        }

        // Attaching comes last, because the columns must be right by then.
        if (moved && wanted[SchemaProperty.PartitionOf] is { } parent)
        {
            yield return new($"ALTER TABLE {parent} ATTACH PARTITION {name} {wanted[SchemaProperty.PartitionBound]}", Stage.Finish);
        }

        foreach (var alteration in traits.SelectMany(trait => TableTrait(alter, trait, wanted[trait], present[trait])))
        {
            yield return alteration;
        }
    }

    /// <summary>The items of a list that has commas between them, outside brackets.</summary>
    public static List<string> Items(string? list)
    {
        var (commas, depth) = (new List<Term>(), 0);
        foreach (var term in SqlTerms.Of(list ?? "", PostgresSyntax.Instance.Rules))
        {
            depth += term.Is("(", "[") ? 1 : term.Is(")", "]") ? -1 : 0;
            if (depth == 0 && term.Is(","))
            {
                commas.Add(term);
            }
        }

        return list is null
            ? []
            :
            [
                .. commas
                    .Select(comma => comma.End)
                    .Prepend(0)
                    .Zip(commas.Select(comma => comma.Start).Append(list.Length), (start, end) => list[start..end].Trim()),
            ];
    }

    public static IEnumerable<string> Options(string alter, string? wanted, string? present) =>
        Items(present)
            .Except(Items(wanted))
            .Select(option => $"{alter} RESET ({option.Split('=')[0]})")
            .Concat(Items(wanted).Except(Items(present)).Select(option => $"{alter} SET ({option})"));

    private static IEnumerable<Alteration> TableTrait(string alter, string trait, string? wanted, string? present) =>
        trait switch
        {
            SchemaProperty.Unlogged => [new($"{alter} SET {(wanted is null ? "LOGGED" : "UNLOGGED")}")],
            SchemaProperty.RowSecurity => [new($"{alter} {(wanted is null ? "DISABLE" : "ENABLE")} ROW LEVEL SECURITY")],
            SchemaProperty.ForceRowSecurity => [new($"{alter} {(wanted is null ? "NO FORCE" : "FORCE")} ROW LEVEL SECURITY")],
            SchemaProperty.ReplicaIdentity => [new($"{alter} REPLICA IDENTITY {wanted ?? "DEFAULT"}", Stage.Finish)],
            SchemaProperty.Options => Options(alter, wanted, present).Select(sql => new Alteration(sql)),
            SchemaProperty.Inherits => Items(present)
                .Select(parent => new Alteration($"{alter} NO INHERIT {parent}", Stage.Remove))
                .Concat(Items(wanted).Select(parent => new Alteration($"{alter} INHERIT {parent}", Stage.Finish))),
            _ => [],
        };

    private static IEnumerable<Alteration> Sequence(SchemaObject wanted, SchemaObject present, IReadOnlyList<string> traits)
    {
        var alter = $"ALTER SEQUENCE {wanted.Qualified()}";
        if (traits.Any(trait => trait != SchemaProperty.OwnedBy))
        {
            yield return new($"{alter} AS {wanted[SchemaProperty.Type]} {PostgresDefinitions.SequenceOptions(wanted)}");
        }

        // Released early, or it would be dropped together with an owner that is not expected.
        if (traits.Contains(SchemaProperty.OwnedBy) && present.Has(SchemaProperty.OwnedBy))
        {
            yield return new($"{alter} OWNED BY NONE", Stage.Prepare);
        }
    }

    /// <summary>Labels can be added and renamed, but neither removed nor moved.</summary>
    private static IEnumerable<Alteration>? Labels(string name, List<string> wanted, List<string> present)
    {
        if (wanted.Where(present.Contains).SequenceEqual(present))
        {
            return wanted
                .Index()
                .Where(label => !present.Contains(label.Item))
                .Select(label => new Alteration(
                    $"ALTER TYPE {name} ADD VALUE {label.Item}"
                        + (
                            label.Index > 0 ? $" AFTER {wanted[label.Index - 1]}"
                            : present.Count > 0 ? $" BEFORE {present[0]}"
                            : ""
                        ),
                    NewLabel: label.Item
                ));
        }

        var renamed = present.Zip(wanted).Where(pair => pair.First != pair.Second).ToList();
        return wanted.Count == present.Count && renamed.TrueForAll(pair => !wanted.Contains(pair.First) && !present.Contains(pair.Second))
            ? renamed.Select(pair => new Alteration($"ALTER TYPE {name} RENAME VALUE {pair.First} TO {pair.Second}"))
            : null;
    }
}
