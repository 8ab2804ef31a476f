using System.Data.Common;

namespace Wrapper.BlackBoxTests.Schemas;

public sealed class HandChangeTests
{
    private const int Rounds = 25;

    [Theory]
    [InlineData(Engine.Postgres, 1, 19)]
    [InlineData(Engine.Postgres, 2, 19)]
    [InlineData(Engine.Sqlite, 1, 6)]
    [InlineData(Engine.Sqlite, 2, 6)]
    public void Random_changes_of_every_kind_are_found_and_the_suggested_SQL_leaves_no_drift(Engine engine, int seed, int kinds)
    {
        using var sandbox = Shop.Migrated(engine).Described();

        var made = Tamper(sandbox, seed, Rounds);

        Assert.Equal(kinds, made.DistinctBy(change => change.Subject.List).Count());
        sandbox.Run("drift").Succeeded();
    }

    [Theory, BothEngines]
    public void A_restore_that_lost_all_indexes_and_keys_is_mended_and_keeps_its_rows(Engine engine)
    {
        using var sandbox = Shop.Migrated(engine).Described();
        var database = sandbox.Database;
        database.Execute("INSERT INTO accounts (email) VALUES ('a@x'), ('b@x'); INSERT INTO orders (account_id, quantity) VALUES (2, 5)");
        var all = Described.In(sandbox.Run("describe", "--json").Json["databases"]![0]!).ToList();
        var lost = all.FindAll(item => item.List is "indexes" or "constraints" && item.Parent!.List != "domains");
        database.Execute(
            string.Join(
                ';',
                engine == Engine.Postgres
                    ? lost.Select(item =>
                        item.List == "indexes"
                            ? $"DROP INDEX {item.Sql}"
                            : $"ALTER TABLE {item.Parent!.Sql} DROP CONSTRAINT IF EXISTS {item.Quoted} CASCADE"
                    )
                    : lost.Select(item => SqliteChanges.WithoutConstraints(item.Parent!.Sql))
                        .Distinct()
                        .Prepend("PRAGMA foreign_keys = OFF")
            )
        );

        Assert.Superset(lost.Select(item => item.Path).ToHashSet(), sandbox.Drifted().ToHashSet());
        sandbox.Mend();
        Assert.Equal(["b@x|5|10"], database.Rows("SELECT '' || email, quantity, doubled FROM accounts a JOIN orders ON account_id = a.id"));
    }

    /// <summary>In each round makes a few changes, checks that each is reported, and mends them. Gives those that were made.</summary>
    internal static List<HandChange> Tamper(Sandbox sandbox, int seed, int rounds)
    {
        var random = new Random(seed);
        var kinds = Described
            .In(sandbox.Run("describe", "--json").Json["databases"]![0]!)
            .SelectMany(item => sandbox.Database.Engine == Engine.Postgres ? PostgresChanges.For(item) : SqliteChanges.For(item))
            .GroupBy(change => change.Subject.List, (_, changes) => changes.ToArray())
            .ToArray();
        var all = new List<HandChange>();
        for (var round = 0; round < rounds; round++)
        {
            // The kinds take turns, so that each is sure to come up, beside a few at random.
            var picks = random
                .GetItems(kinds, random.Next(6))
                .Append(kinds[round % kinds.Length])
                .Append(kinds[(round + 7) % kinds.Length]);
            var made = picks
                .Select(changes => changes[random.Next(changes.Length)])
                .DistinctBy(change => change.Subject.Path)
                .OrderBy(change => change.Act)
                .ToList()
                .FindAll(change => TryMake(sandbox.Database, change.Sql));
            if (made.Count > 0)
            {
                CheckAndMend(sandbox, made, $"Seed {seed}, round {round}:\n{string.Join(";\n", made.Select(change => change.Sql))}");
                all.AddRange(made);
            }
        }

        return all;
    }

    private static void CheckAndMend(Sandbox sandbox, List<HandChange> made, string story)
    {
        try
        {
            var reported = sandbox.Drifted("--expected", "schema.json");
            Assert.All(made, change =>
                Assert.True(
                    reported.Contains(change.Subject.Path) || reported.Contains(change.Subject.Parent?.Path ?? ""),
                    $"{change.Subject.Path} was not reported."
                )
            );
            sandbox.Mend("--expected", "schema.json");
        }
        catch (Exception error) when (error is Xunit.Sdk.XunitException or DbException)
        {
            Assert.Fail($"{story}\n{error.Message}");
        }
    }

    internal static bool TryMake(TestDatabase database, string sql)
    {
        using var connection = database.Open();
        try
        {
            connection.Execute($"BEGIN; {sql}; COMMIT");
            return true;
        }
        catch (DbException)
        {
            return false;
        }
    }
}
