using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresAlterations;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>What is set on an object after it was created, and lost when it is dropped: comments, tuning and switches.</summary>
internal sealed class ObjectOptions(SchemaDescription expected)
{
    public static bool Include(string trait) =>
        SchemaProperty.IsHarmless(trait) || SchemaProperty.IsPrivilege(trait) || trait is SchemaProperty.ColumnDefaults or SchemaProperty.Persistence;

    /// <param name="present">Null for an object that was just created.</param>
    public IEnumerable<Alteration> Set(SchemaObject wanted, SchemaObject? present) =>
        wanted
            .Traits.Concat(present?.Traits ?? [])
            .Select(pair => pair.Name)
            .Distinct()
            .Where(trait => wanted[trait] != present?[trait])
            .SelectMany(trait => Statements(wanted, trait, wanted[trait], present?[trait]))
            .Select(sql => new Alteration(sql, Stage.Finish));

    private static string FirstWord(string item) => SqlTerms.Of(item, PostgresSyntax.Instance.Rules) is [var first, ..] ? first.Text : "";

    private static IEnumerable<string> OnColumns(SchemaObject whole, string start, string reset, string? wanted, string? present) =>
        Items(present)
            .Select(FirstWord)
            .Except(Items(wanted).Select(FirstWord))
            .Select(column => $"{column} {reset}")
            .Concat(Items(wanted).Except(Items(present)))
            .Where(item => whole.HasColumn(FirstWord(item)))
            .Select(item => start + item);

    /// <summary>The triggers behind a key have names that nobody knows beforehand.</summary>
    private static string Switch(SchemaObject item, string entry)
    {
        var (how, table) = entry.Split(" ON ", 2) is [var left, var right] ? (left, right) : (entry, item.QualifiedParent());
        if (item.Kind == ObjectKind.Trigger)
        {
            return $"ALTER TABLE ONLY {table} {how} TRIGGER {Quote(item.Name)}";
        }

        var body = $"""
            DECLARE found name; BEGIN
              FOR found IN SELECT tgname FROM pg_trigger t JOIN pg_constraint k ON k.oid = t.tgconstraint
                WHERE tgrelid = {Literal(table)}::regclass AND conname = {Literal(item.Name)}
                  AND conrelid IN (tgrelid, {Literal(item.QualifiedParent())}::regclass)
              LOOP EXECUTE {Literal($"ALTER TABLE ONLY {table} {how} TRIGGER ")} || quote_ident(found); END LOOP;
            END
            """;
        return $"DO {Literal(body)}";
    }

    private IEnumerable<string> Statements(SchemaObject item, string trait, string? wanted, string? present)
    {
        var alter = item.Kind == ObjectKind.Column ? $"ALTER TABLE ONLY {item.QualifiedParent()} ALTER COLUMN {Quote(item.Name)}" : null;
        var target = item.Target(expected.ParentOf(item));
        return trait switch
        {
            SchemaProperty.Comment => [$"COMMENT ON {target} IS {(wanted is null ? "NULL" : Literal(wanted))}"],
            SchemaProperty.ColumnComments => OnColumns(item, $"COMMENT ON COLUMN {item.Qualified()}.", "IS NULL", wanted, present),
            SchemaProperty.ColumnDefaults => OnColumns(item, $"ALTER {target} ALTER COLUMN ", "DROP DEFAULT", wanted, present),
            SchemaProperty.Storage => [$"{alter} SET STORAGE {wanted ?? UsualStorage(item)}"],
            SchemaProperty.Compression => [$"{alter} SET COMPRESSION {wanted ?? "default"}"],
            SchemaProperty.StatisticsTarget => [$"{alter ?? $"ALTER {target}"} SET STATISTICS {wanted ?? "-1"}"],
            SchemaProperty.IndexOptions => Options($"ALTER INDEX {item.Qualified()}", wanted, present),
            SchemaProperty.PlannerOptions or SchemaProperty.ToastOptions => Options(alter ?? $"ALTER {target}", wanted, present),
            SchemaProperty.AccessMethod => [$"ALTER {target} SET ACCESS METHOD {wanted ?? "heap"}"],
            SchemaProperty.Persistence => [$"ALTER {target} SET {wanted ?? "LOGGED"}"],
            SchemaProperty.Clustered when wanted is not null => [$"ALTER TABLE {item.QualifiedParent()} CLUSTER ON {Quote(item.Name)}"],
            SchemaProperty.Clustered when !expected.MembersOf(expected.ParentOf(item)!).Any(other => other.Has(trait)) =>
            [
                $"ALTER TABLE {item.QualifiedParent()} SET WITHOUT CLUSTER",
            ],
            SchemaProperty.Switched => Items(wanted).Select(entry => Switch(item, entry)),
            _ => [],
        };
    }

    /// <summary><c>SET STORAGE DEFAULT</c> is newer than PostgreSQL 15. Only types of varying length can have another.</summary>
    private string UsualStorage(SchemaObject column) =>
        expected.BaseType(column).Split('(')[0] switch
        {
            _ when column[SchemaProperty.Type]?.EndsWith(']') == true => "EXTENDED",
            "numeric" or "inet" or "cidr" => "MAIN",
            "tsquery" => "PLAIN",
            _ => "EXTENDED",
        };
}
