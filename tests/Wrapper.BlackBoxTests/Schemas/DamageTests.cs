using System.Globalization;
using Wrapper.BlackBoxTests.Harness;
using Xunit.Abstractions;

namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>
/// Draws a schema with rows, damages copies of it at random, and holds <c>drift</c> and its scripts against a <see cref="Witness"/>.
/// For a long run set DBWRAP_DAMAGE_SEEDS, such as <c>100-160</c>. DBWRAP_DAMAGE_FOLDER takes a folder of migrations for the schema.
/// </summary>
public sealed class DamageTests(ITestOutputHelper output)
{
    private const int RoundsPerSeed = 5;

    // One that is missing shows in a dump, and is no drift.
    private const string DatedPartitions = """
        SELECT 'DROP TABLE IF EXISTS ' || oid::regclass FROM pg_class WHERE relispartition AND relkind IN ('r', 'p') AND relname ~ '\d{8}'
        """;

    private static readonly string[] Everything = ["--drift-include", "grants,owners"];

    private readonly Dictionary<string, int> counts = [];

    [Theory, BothEngines]
    public void Drift_sees_what_a_dump_sees_and_its_scripts_restore_the_schema_around_the_rows(Engine engine)
    {
        var range = (Environment.GetEnvironmentVariable("DBWRAP_DAMAGE_SEEDS") ?? "1-3").Split('-');
        var (first, last) = (int.Parse(range[0], CultureInfo.InvariantCulture), int.Parse(range[^1], CultureInfo.InvariantCulture));
        var folder = Environment.GetEnvironmentVariable("DBWRAP_DAMAGE_FOLDER");
        var failures = new List<string>();
        foreach (var seeds in Enumerable.Range(first, last - first + 1).Chunk(folder is null ? 1 : int.MaxValue))
        {
            using var sandbox = Migrated(engine, new Random(seeds[0]), folder);
            var (whole, changes) = (Witness.Schema(sandbox.Database), PossibleChanges(sandbox));
            foreach (var round in seeds.SelectMany(seed => Enumerable.Range(seed * RoundsPerSeed, RoundsPerSeed)))
            {
                using var copy = CopyOf(sandbox, round);
                var made = Damage(copy, changes, new Random(round));
                try
                {
                    Check(sandbox, copy, whole);
                }
                catch (Xunit.Sdk.XunitException error)
                {
                    failures.Add($"Seed {round / RoundsPerSeed}:\n{string.Join(";\n", made)}\n{error.Message}");
                }
            }
        }

        output.WriteLine(string.Join(", ", counts.Select(pair => $"{pair.Key}: {pair.Value}")));
        Assert.True(failures.Count == 0, string.Join("\n\n", failures));
        Assert.Contains("mended", counts);
    }

    private static Sandbox Migrated(Engine engine, Random random, string? folder)
    {
        var sandbox = new Sandbox(engine);
        if (folder is not null)
        {
            sandbox.Variables["DBWRAP_DIR"] = folder;
        }
        else if (engine == Engine.Postgres)
        {
            sandbox.Migration("001_drawn.sql", DrawnSchema.Postgres(random, PostgresServer.Shared.Major));
        }
        else
        {
            sandbox.Migration("001_drawn.sql", DrawnSchema.Sqlite(random));
        }

        sandbox.Run("up").Succeeded();
        sandbox.Run(["drift", .. Everything]).Succeeded();
        if (engine == Engine.Postgres)
        {
            sandbox.Database.Rows(DatedPartitions).ToList().ForEach(sql => sandbox.Database.Execute(sql));
        }

        return sandbox.Write("schema.json", sandbox.Run(["describe", "--json", .. Everything]).Succeeded().Output);
    }

    /// <summary>By kind, so that a schema's many columns do not crowd out the rest.</summary>
    private static string[][] PossibleChanges(Sandbox sandbox)
    {
        var isPostgres = sandbox.Database.Engine == Engine.Postgres;
        var objects = Described.In(System.Text.Json.Nodes.JsonNode.Parse(sandbox.Read("schema.json"))!["databases"]![0]!).ToList();

        // A dump does not show an invalid index or a key's triggers, which have tests of their own.
        var kinds = objects
            .SelectMany(item => isPostgres ? PostgresChanges.For(item) : SqliteChanges.For(item))
            .Where(change => !change.Sql.StartsWith("UPDATE pg_index", StringComparison.Ordinal))
            .GroupBy(change => change.Subject.List, change => change.Sql)
            .Select(kind => kind.ToArray());
        var fittings = objects.GroupBy(item => item.List, (_, kind) => kind.SelectMany(PostgresFittingChanges.For).ToArray());
        return [.. (isPostgres ? kinds.Concat(fittings).Append(PostgresFittingChanges.Rare) : kinds).Where(kind => kind.Length > 0)];
    }

    private static TestDatabase CopyOf(Sandbox sandbox, int round)
    {
        var source = sandbox.Database;
        if (source.Engine == Engine.Sqlite)
        {
            source.Execute($"VACUUM INTO '{sandbox.PathOf($"{round}.db")}'");
            return TestDatabase.Sqlite(sandbox.PathOf($"{round}.db"));
        }

        var (admin, name) = (TestDatabase.Existing(PostgresServer.Shared, "postgres"), $"{source.Name}_{round}");
        admin.Execute($"CREATE DATABASE {name} TEMPLATE {source.Name}");
        return TestDatabase.Existing(PostgresServer.Shared, name, () => admin.Execute($"DROP DATABASE {name} WITH (FORCE)"));
    }

    private static List<string> Damage(TestDatabase database, string[][] changes, Random random) =>
        [
            .. random
                .GetItems(changes, random.Next(1, 7))
                .Select(kind => kind[random.Next(kind.Length)])
                .Where(sql => HandChangeTests.TryMake(database, sql)),
        ];

    private static void AssertSame(HashSet<string> expected, TestDatabase database, string when)
    {
        var actual = Witness.Schema(database);
        var lines = expected.Except(actual).Select(text => $"- {text}").Concat(actual.Except(expected).Select(text => $"+ {text}"));
        Assert.True(expected.SetEquals(actual), $"{string.Join('\n', lines)}\n{when}");
    }

    private static void Empty(TestDatabase database) =>
        database.Execute(
            string.Concat(
                database
                    .Rows(
                        database.Engine == Engine.Postgres
                            ? "SELECT 'TRUNCATE ' || oid::regclass || ' CASCADE;' FROM pg_class WHERE relkind = 'r' AND oid >= 16384"
                            : "SELECT 'DELETE FROM \"' || name || '\";' FROM pragma_table_list"
                                + " WHERE type = 'table' AND name NOT LIKE 'sqlite_%'"
                    )
                    .Prepend(database.Engine == Engine.Sqlite ? "PRAGMA foreign_keys = OFF;" : "")
            )
        );

    private void Check(Sandbox sandbox, TestDatabase database, HashSet<string> whole)
    {
        string[] drift = ["drift", "--expected", "schema.json", "--url", database.Url, .. Everything];
        var (report, isDamaged) = (sandbox.Run(drift), !Witness.Schema(database).SetEquals(whole));
        Assert.True(report.ExitCode == (isDamaged ? 1 : 0), $"The dump {(isDamaged ? "differs" : "is the same")}.\n{report}");
        Count(isDamaged ? "damaged" : "unharmed");
        if (!isDamaged)
        {
            return;
        }

        // First the script that may lose nothing, then the one for what it has left.
        var script = Mend(sandbox, database, [.. drift, "--sql"], mayLoseData: false);
        if (script.Contains("-- Left out", StringComparison.Ordinal))
        {
            Count("with a part left out");
            script += Mend(sandbox, database, [.. drift, "--sql", "--allow-data-loss"], mayLoseData: true);
        }

        AssertSame(whole, database, $"after\n{script}");
        sandbox.Run(drift).Succeeded();
        Count("mended");
    }

    private string Mend(Sandbox sandbox, TestDatabase database, string[] drift, bool mayLoseData)
    {
        var (script, schema, values) = (sandbox.Run(drift).Output, Witness.Schema(database), Witness.Values(database));
        var (run, after) = (sandbox.RunScript(database, script), Witness.Values(database));
        var isSpared = (string column) => !mayLoseData || run.ExitCode != 0 || (after.ContainsKey(column) && !IsConverted(column));

        // A label that is renamed back takes its rows along.
        var label = script
            .Split('\n')
            .FirstOrDefault(line => line.StartsWith("ALTER TYPE", StringComparison.Ordinal) && line.Contains(" RENAME VALUE "));
        foreach (
            var (column, before) in values.Where(pair =>
                isSpared(pair.Key) && !(label is not null && pair.Value.Contains(label.Split('\'')[1]))
            )
        )
        {
            Assert.True(
                before == after.GetValueOrDefault(column),
                $"{column} was {before}, and is {after.GetValueOrDefault(column)}\n{script}"
            );
        }

        if (run.ExitCode != 0)
        {
            // Only the rows may be in the way: without them the same script must work.
            Count("refused by the rows");
            AssertSame(schema, database, $"after a failure of\n{script}");
            Empty(database);
            var again = sandbox.RunScript(database, script);
            Assert.True(again.ExitCode == 0, $"{again.Error.Split('\n')[0]}\n{script}");
        }

        return script;

        bool IsConverted(string column) =>
            script.Split('\n').Any(line => line.EndsWith("-- DESTRUCTIVE", StringComparison.Ordinal) && Names(line, column));

        // SQLite's script marks the table, and PostgreSQL's the column.
        bool Names(string line, string column) =>
            line.Contains(
                database.Engine == Engine.Sqlite ? column.Split('"')[1] : $"COLUMN {column.Split('.')[^1]}",
                StringComparison.Ordinal
            );
    }

    private void Count(string outcome) => counts[outcome] = counts.GetValueOrDefault(outcome) + 1;
}
